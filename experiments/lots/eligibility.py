"""A pass counts only if it is the bearing's own, under the lot's conditions.

Each function here gives its objections by the run's place among the attempts.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.findings.wording import conditions_text
from experiments.lots.copies import is_copy
from experiments.lots.history import Attempt
from experiments.procedure.file import parse_procedure
from experiments.records.kinds import LotRecord
from experiments.records.names import name_key
from models.arrays import Floats

# Two bearings' loads may each lie 5 % off the step that they share.
SAME_SHARE = 0.105
SAME_TEMPERATURE_C = 10.0
_JUDGED = ("pass", "fail", "inconclusive")
_NAMES = ("load_n", "radial_n", "speed_rpm", "temperature_c")

Objections = Iterator[tuple[int, Finding]]


class _Demand(NamedTuple):
    places: Floats  # a row for each, with a column for each of `_NAMES`
    asked_by: str
    heaviest: Floats | None = None  # the place of the lot's greatest load

    def unmet_by(self, tested: Floats) -> list[str]:
        lacking = self.places[~_covers(tested, self.places)]
        words = [
            _words(place)
            for at, place in enumerate(lacking)
            if not _covers(lacking[:at], lacking[[at]])
        ]
        # Many short tests must not outvote a full one: none may stop well under half of its load.
        reach_n = 2 * (1 + SAME_SHARE) * tested[:, 0].max(initial=0)
        if not words and self.heaviest is not None and reach_n < self.heaviest[0]:
            return [_words(self.heaviest)]
        return words


def with_objections(attempts: Sequence[Attempt], opened: LotRecord | None) -> list[Attempt]:
    """The same runs, each pass with whatever keeps it from counting."""
    objections = defaultdict(list)
    for place, finding in (*_copied(attempts), *_untested(attempts, opened), *_shed(attempts)):
        objections[place].append(finding)
    return [
        replace(attempt, objections=tuple(objections[place]) * (attempt.outcome == "pass"))
        for place, attempt in enumerate(attempts)
    ]


def moments_of(attempt: Attempt) -> frozenset[str]:
    """To as many digits as survive another unit, or another order of the rows."""
    points = attempt.comparison.points if attempt.comparison else ()
    return frozenset(f"{point.measured_nmm:.7g}" for point in points if point.verdict)


def _copied(attempts: Sequence[Attempt]) -> Objections:
    """Runs that the rig sealed at different times are two measurements, whatever they read."""
    moments = [moments_of(attempt) for attempt in attempts]
    holders = defaultdict(set)
    for place, own in enumerate(moments):
        for moment in own:
            holders[moment].add(place)
    bearings = len({name_key(attempt.serial) for attempt in attempts})
    twins = defaultdict(set)
    for place, attempt in enumerate(attempts):
        if moments[place] and is_copy(attempt.coincidence, bearings):
            for other in set.intersection(*(holders[moment] for moment in moments[place])):
                times = {attempt.started_utc, attempts[other].started_utc}
                apart = len(times) == 2 and None not in times
                if not apart and name_key(attempts[other].serial) != name_key(attempt.serial):
                    twins[place].add(attempts[other].serial)
                    twins[other].add(attempt.serial)
    for place, others in twins.items():
        yield place, found.COPIED_READINGS(others=sorted(others))


def _untested(attempts: Sequence[Attempt], opened: LotRecord | None) -> Objections:
    by_serial = defaultdict(list)
    for attempt in attempts:
        by_serial[name_key(attempt.serial)].append(attempt)
    of_lot = _lot_demand(list(by_serial.values()), opened)
    for place, attempt in enumerate(attempts):
        if attempt.outcome != "pass" or not attempt.comparison:
            continue
        doubted = [
            _places(run, "fail", "inconclusive") for run in by_serial[name_key(attempt.serial)]
        ]
        own = _Demand(np.vstack(doubted), "where another run of it did not pass")
        for demand in (of_lot, own):
            if lacking := demand.unmet_by(_places(attempt)):
                yield place, found.CONDITIONS_NOT_MET(conditions=lacking, asked_by=demand.asked_by)
                break


def _lot_demand(bearings: Sequence[Sequence[Attempt]], opened: LotRecord | None) -> _Demand:
    """What the lot's procedure or bearing file states. Failing that, what its bearings show."""
    if opened:
        steps = parse_procedure(opened.procedure_text, opened.procedure_file).plan()
        places = [(step.load_n, np.nan, step.speed_rpm, np.nan) for step in steps]
        return _Demand(np.array(places, dtype=float), "as the lot's procedure asks")
    judged = [run.comparison for runs in bearings for run in runs if run.comparison]
    tested = [np.vstack([_places(run, *_JUDGED) for run in runs]) for runs in bearings]
    tested = [places for places in tested if len(places)]
    if not tested or judged[0].bearing.conditions.loads_n:
        return _Demand(np.empty((0, len(_NAMES))), "")  # each run's own verdict holds it to those
    candidates = _distinct(np.vstack(tested))
    usual = 2 * sum(_covers(places, candidates).astype(int) for places in tested) >= len(tested)
    heaviest = candidates[candidates[:, 0].argmax()]
    return _Demand(candidates[usual], "as others of the lot were", heaviest)


def _shed(attempts: Sequence[Attempt]) -> Objections:
    """No fail is left behind by a correction, or by a move to another lot."""
    failed = {name_key(it.serial) for it in attempts if it.outcome == "fail"}
    for place, attempt in enumerate(attempts):
        if attempt.corrected and name_key(attempt.serial) in failed:
            yield place, found.CORRECTED_ONTO_FAIL(file=attempt.file.name)
        if lots := sorted({run.lot or "" for run in attempt.failed_elsewhere}):
            yield place, found.FAILED_IN_ANOTHER_LOT(serial=attempt.serial, lots=lots)


def _places(attempt: Attempt, *verdicts: str) -> Floats:
    """The conditions of a run's points, or of those with these verdicts. NaN is not stated."""
    points = attempt.comparison.points if attempt.comparison else ()
    rows = [
        (point.load_n, point.radial_n or 0.0, point.speed_rpm, point.temperature_c)
        for point in points
        if not verdicts or point.verdict in verdicts
    ]
    return np.array(rows, dtype=float).reshape(-1, len(_NAMES))


def _covers(tested: Floats, wanted: Floats) -> np.ndarray:
    """For each wanted place, whether some tested one is near it in all that both state."""
    reach = SAME_SHARE * np.abs(wanted)
    reach[:, :2] += 0.005 * np.nanmax(wanted[:, :2], initial=0)  # a sensor's noise at no load
    reach[:, 3] = SAME_TEMPERATURE_C
    far = np.abs(tested[:, None] - wanted) > reach
    return np.asarray((~far.any(axis=2)).any(axis=0))


def _distinct(places: Floats) -> Floats:
    """One of each kind, so that the work grows with the lot and not with its square."""
    cells = np.nan_to_num(np.log1p(np.abs(places)) / 0.02, nan=-1).round()
    return places[np.sort(np.unique(cells, axis=0, return_index=True)[1])]


def _words(place: Floats) -> str:
    values = zip(_NAMES, place.tolist(), strict=True)
    stated = {name: float(f"{v:.3g}") for name, v in values if v == v and (v or name == "load_n")}
    return conditions_text(stated).replace(", ", " and ")

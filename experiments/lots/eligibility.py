"""A pass counts only if it is the bearing's own, under the lot's conditions.

Each function here gives its objections by the run's place among the attempts.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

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
SAME_SPEED_SHARE = 0.2  # a shaft that is turned by hand keeps no closer
SAME_TEMPERATURE_C = 10.0
_JUDGED = ("pass", "fail", "inconclusive")
_NAMES = ("load_n", "radial_n", "speed_rpm", "temperature_c")

Objections = Iterator[tuple[int, Finding]]


@dataclass(frozen=True)
class _Demand:
    places: Floats  # a row for each, with a column for each of `_NAMES`
    asked_by: str
    heaviest: Floats | None = None  # the place of the lot's greatest load

    @cached_property
    def varies(self) -> np.ndarray:
        """For each condition, whether places at one load lie too far apart for one to meet all."""
        places = self.places
        at_one_load = np.abs(places[:, None, 0] - places[:, 0]) <= SAME_SHARE * places[:, 0]
        far = np.abs(places[:, None] - places) > _reach(places) + _reach(places)[:, None]
        return np.asarray(far[at_one_load].any(axis=0))

    def unmet_by(self, tested: Floats) -> list[str]:
        # One point that states no speed cannot stand for two speeds, nor for two temperatures.
        unstated = np.isnan(tested) & ~np.isnan(self.places).all(axis=0)
        shown = np.where(unstated & self.varies, np.inf, tested) if unstated.any() else tested
        lacking = self.places[~_covers(shown, self.places)]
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
    serials = [name_key(attempt.serial) for attempt in attempts]
    holders = defaultdict(set)
    for place, own in enumerate(moments):
        for moment in own:
            holders[moment].add(place)
    bearings = len(set(serials))
    twins = defaultdict(set)
    for place, attempt in enumerate(attempts):
        if not moments[place] or not is_copy(attempt.coincidence, bearings, bearings):
            continue
        alike = [
            other
            for other in set.intersection(*(holders[moment] for moment in moments[place]))
            if serials[other] != serials[place]
            and len({attempt.started_utc, attempts[other].started_utc} - {None}) < 2
        ]
        if is_copy(attempt.coincidence, 1 + len({serials[it] for it in alike}), bearings):
            for other in alike:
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
    """What the lot's procedure states. Failing that, what its bearings show."""
    if opened:
        steps = parse_procedure(opened.procedure_text, opened.procedure_file).plan()
        places = [(step.load_n, np.nan, step.speed_rpm, np.nan) for step in steps]
        return _Demand(np.array(places, dtype=float), "as the lot's procedure asks")
    judged = [run.comparison for runs in bearings for run in runs if run.comparison]
    tested = [np.vstack([_places(run, *_JUDGED) for run in runs]) for runs in bearings]
    tested = [places for places in tested if len(places)]
    if not tested:
        return _Demand(np.empty((0, len(_NAMES))), "")
    candidates = _distinct(np.vstack(tested))
    # A run that states no speed or temperature has no vote for one.
    stated = [np.where(np.isnan(own), np.inf, own) for own in tested]
    usual = 2 * sum(_covers(own, candidates).astype(int) for own in stated) >= len(tested)
    heaviest: Floats | None = candidates[candidates[:, 0].argmax()]
    if loads_n := judged[0].bearing.conditions.loads_n:  # these need no more loads, and no less
        asked = np.array([(load_n, np.nan, np.nan, np.nan) for load_n in loads_n])
        usual, heaviest = usual & _covers(asked, candidates), None
    return _Demand(
        _centred(candidates[usual], np.vstack(stated)), "as others of the lot were", heaviest
    )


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
    far = np.abs(tested[:, None] - wanted) > _reach(wanted)
    return np.asarray((~far.any(axis=2)).any(axis=0))


def _reach(wanted: Floats) -> Floats:
    reach = SAME_SHARE * np.abs(wanted)
    reach[:, :2] += 0.005 * np.nanmax(wanted[:, :2], initial=0)  # a sensor's noise at no load
    reach[:, 2] = SAME_SPEED_SHARE * np.abs(wanted[:, 2])
    reach[:, 3] = SAME_TEMPERATURE_C
    return reach


def _centred(places: Floats, tested: Floats) -> Floats:
    """Each moved to the middle of the points near it, so that the edge of a scatter is no step."""
    moved = places.copy()
    for place, reach in zip(moved, _reach(places), strict=True):
        for _ in range(3):  # from the very edge, one move does not reach the middle
            if len(near := tested[~(np.abs(tested - place) > reach).any(axis=1)]):
                place[:] = np.where(np.isnan(place), np.nan, np.median(near, axis=0))
    return moved


def _distinct(places: Floats) -> Floats:
    """One of each kind, so that the work grows with the lot and not with its square."""
    cells = np.nan_to_num(np.log1p(np.abs(places)) / 0.02, nan=-1).round()
    return places[np.sort(np.unique(cells, axis=0, return_index=True)[1])]


def _words(place: Floats) -> str:
    values = zip(_NAMES, place.tolist(), strict=True)
    stated = {name: float(f"{v:.3g}") for name, v in values if v == v and (v or name == "load_n")}
    return conditions_text(stated).replace(", ", " and ")

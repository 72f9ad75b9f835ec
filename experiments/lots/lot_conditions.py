"""The conditions under which a lot's bearings must be tested, and which of them a run lacks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.findings.wording import conditions_text
from experiments.lots.history import Attempt
from experiments.procedure.file import parse_procedure
from experiments.records.kinds import LotRecord
from models.arrays import Floats

# Two bearings' loads may each lie 5 % off the step that they share.
SAME_SHARE = 0.105
SAME_SPEED_SHARE = 0.2  # a shaft that is turned by hand keeps no closer
SAME_TEMPERATURE_C = 10.0
_JUDGED = ("pass", "fail", "inconclusive")
_NAMES = ("load_n", "radial_n", "speed_rpm", "temperature_c")


@dataclass(frozen=True)
class Demand:
    places: Floats  # a row for each, with a column for each of `_NAMES`
    asked_by: str

    @cached_property
    def varies(self) -> np.ndarray:
        """For each condition, whether places at one load lie too far apart for one to meet all."""
        places = self.places
        at_one_load = np.abs(places[:, None, 0] - places[:, 0]) <= SAME_SHARE * places[:, 0]
        far = np.abs(places[:, None] - places) > _reach(places) + _reach(places)[:, None]
        return np.asarray(far[at_one_load].any(axis=0))

    def unmet_by(self, attempt: Attempt) -> Finding | None:
        tested = _places(attempt)
        if any(attempt.swept_n):  # such a point stands for each load that it passed through
            along_n = np.outer(attempt.swept_n, [1, 0, 0, 0])
            tested = np.vstack([tested + share * along_n for share in np.linspace(-1, 1, 9)])
        # One point that states no speed cannot stand for two speeds, nor for two temperatures.
        unstated = np.isnan(tested) & ~np.isnan(self.places).all(axis=0)
        shown = np.where(unstated & self.varies, np.inf, tested) if unstated.any() else tested
        lacking = self.places[~_covers(shown, self.places)]
        words = [
            _words(place)
            for at, place in enumerate(lacking)
            if not _covers(lacking[:at], lacking[[at]])
        ]
        return found.CONDITIONS_NOT_MET(conditions=words, asked_by=self.asked_by) if words else None


def retest_demand(runs: Sequence[Attempt]) -> Demand:
    """Of one bearing's runs."""
    doubted = [_places(run, "fail", "inconclusive") for run in runs]
    return Demand(np.vstack(doubted), "where another run of it did not pass")


def lot_demand(bearings: Sequence[Sequence[Attempt]], opened: LotRecord | None) -> Demand:
    """What the lot's procedure states. Failing that, what its bearings show."""
    if opened:
        steps = parse_procedure(opened.procedure_text, opened.procedure_file).plan()
        planned = [(step.load_n, np.nan, step.speed_rpm, np.nan) for step in steps]
        return Demand(np.array(planned, dtype=float), "as the lot's procedure asks")
    judged = [run.comparison for runs in bearings for run in runs if run.comparison]
    tested = [np.vstack([_meant_places(run) for run in runs]) for runs in bearings]
    tested = [places for places in tested if len(places)]
    if not tested:
        return Demand(np.empty((0, len(_NAMES))), "")
    candidates = _distinct(np.vstack(tested))
    # A run that states no speed or temperature has no vote for one.
    stated = [np.where(np.isnan(own), np.inf, own) for own in tested]
    usual = 2 * sum(_covers(own, candidates).astype(int) for own in stated) >= len(tested)
    places = candidates[usual]
    if loads_n := judged[0].bearing.conditions.loads_n:
        places, asked_by = places[_covers(_at_loads(loads_n), places)], "as others of the lot were"
    else:  # many short tests must not outvote a full one
        places = np.vstack([places, _at_loads(candidates[:, 0])])
        asked_by = "as another of the lot was, and the bearing file has no conditions.loads_n"
    return Demand(_centred(places, np.vstack(stated)), asked_by)


def _meant_places(attempt: Attempt) -> Floats:
    """A test in steps gets points on its ramps by chance. A sweep holds at most its two ends."""
    points = attempt.comparison.points if attempt.comparison else ()
    judged = np.array([point.verdict in _JUDGED for point in points], dtype=bool)
    held = judged & (np.array(attempt.swept_n) == 0)
    return np.compress(held if held.sum() > 2 else judged, _places(attempt), axis=0)


def _at_loads(loads_n: Sequence[float] | Floats) -> Floats:
    return np.array([(load_n, np.nan, np.nan, np.nan) for load_n in loads_n])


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

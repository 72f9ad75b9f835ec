"""Noticing runs that do not belong in one lot."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence

from calibration.errors import InputError
from experiments.findings.wording import listed
from experiments.lots.history import LotBearing, name_key
from experiments.lots.judging import JudgedRun
from experiments.lots.records import LotRecord
from experiments.specification.bearing_file import BearingFile, parse_bearing

# What a scanner or a hand gives under the wrong keyboard layout, and what it looks like.
_LOOK_ALIKES = str.maketrans("авекмнорстухo", "abekmh0pctyx0", " -_")


def lot_name(runs: Sequence[JudgedRun]) -> str | None:
    """The one lot that the runs name, if any does."""
    names = {name_key(run.attempt.lot): run.attempt.lot for run in runs if run.attempt.lot}
    if len(names) > 1:
        raise InputError(
            f"The runs are of different lots: {listed(sorted(names.values()))}. "
            "Choose one with --lot."
        )
    return next(iter(names.values()), None)


def refuse_mixed(
    runs: Sequence[JudgedRun],
    opened: LotRecord | None,
    *,
    judged_by: BearingFile | None = None,
    as_one_type: bool = False,
) -> list[str]:
    """Refuse runs that do not belong in one lot, and give notes on lesser differences."""
    origins = {
        run.attempt.comparison.simulated: str(run.attempt.file)
        for run in runs
        if run.attempt.comparison
    }
    if len(origins) > 1:
        raise InputError(
            f"{origins[True]} is simulated and {origins[False]} is real. "
            "They are never mixed: judge them apart."
        )
    kinds: list[tuple[BearingFile, str]] = []
    if opened:
        kinds.append((parse_bearing(opened.bearing_text, opened.bearing_file), f"lot {opened.lot}"))
    for run in runs:
        if run.recorded_as and all(run.recorded_as != kind for kind, _ in kinds):
            kinds.append((run.recorded_as, str(run.attempt.file)))
    if not kinds:
        return []
    (first, first_place), *others = kinds
    for other, place in others:
        if _type_of(other) != _type_of(first) and not (judged_by and as_one_type):
            raise InputError(
                f'Different bearing types: {first_place} is "{first.name}" and {place} is '
                f'"{other.name}" (the name, arrangement or geometry differs). Judge them apart; '
                "if they are one type, give --bearing and --as-one-type."
            )
    if others and not judged_by:
        raise InputError(
            f"{first_place} and {others[0][1]} were recorded with different bearing files "
            "(the friction or the limits differ). Give --bearing to judge all by one."
        )
    if judged_by and any(kind != judged_by for kind, _ in kinds):
        names = listed(sorted({f'"{kind.name}"' for kind, _ in kinds}))
        return [
            f"The bearing file that judges this lot differs from what was recorded with the "
            f"runs ({names})."
        ]
    return []


def oddities(bearings: Sequence[LotBearing]) -> list[str]:
    """Notes on bearings that may be one, and on any that passed an easier test than the rest."""
    looks = {it.serial: name_key(it.serial).translate(_LOOK_ALIKES) for it in bearings}
    readings = {
        it.serial: tuple((p.load_n, p.measured_nmm) for p in it.standing.comparison.points)
        for it in bearings
        if it.verdict == "pass" and it.standing.comparison
    }
    notes = [f"{names} look alike, but are spelt apart and count apart." for names in _twins(looks)]
    notes += [f"{names} have the very same readings. Is one a copy?" for names in _twins(readings)]
    tally = Counter(map(len, readings.values()))
    usual = max(tally, key=lambda count: (tally[count], count), default=0)
    if fewer := [serial for serial, points in readings.items() if len(points) < usual]:
        notes.append(f"Passed with fewer points than the usual {usual}: {listed(fewer)}.")
    return notes


def _twins(traits: Mapping[str, Hashable]) -> list[str]:
    serials = defaultdict(list)
    for serial, trait in traits.items():
        serials[trait].append(serial)
    return [listed(alike) for alike in serials.values() if len(alike) > 1]


def _type_of(bearing: BearingFile) -> object:
    return bearing.name, bearing.arrangement, bearing.geometry

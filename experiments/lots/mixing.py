"""Noticing runs that do not belong in one lot."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from calibration.errors import InputError, Remedy
from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.findings.wording import listed
from experiments.lots.copies import moments_of
from experiments.lots.history import Attempt, LotBearing
from experiments.records.kinds import LotRecord
from experiments.records.names import name_key
from experiments.specification.bearing_file import BearingFile, parse_bearing


def lot_name(runs: Sequence[Attempt]) -> str | None:
    """The one lot that the runs name, if any does."""
    names = {name_key(run.lot): run.lot for run in runs if run.lot}
    if len(names) > 1:
        raise InputError(
            f"The runs are of different lots: {listed(sorted(names.values()))}.",
            Remedy("Choose one", "lot"),
        )
    return next(iter(names.values()), None)


def refuse_mixed(
    runs: Sequence[Attempt],
    opened: LotRecord | None,
    *,
    judged_by: BearingFile | None = None,
    as_one_type: bool = False,
) -> list[Finding]:
    """Refuse runs that do not belong in one lot, and give notes on lesser differences."""
    origins = {run.comparison.simulated: str(run.file) for run in runs if run.comparison}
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
            kinds.append((run.recorded_as, str(run.file)))
    if not kinds:
        return []
    (first, first_place), *others = kinds
    for other, place in others:
        if _type_of(other) != _type_of(first) and not (judged_by and as_one_type):
            raise InputError(
                f'Different bearing types: {first_place} is "{first.name}" and {place} is '
                f'"{other.name}" (the name, arrangement or geometry differs). Judge them apart.',
                Remedy("If they are one type, give their bearing file and say so", "as-one-type"),
            )
    if others and not judged_by:
        raise InputError(
            f"{first_place} and {others[0][1]} were recorded with different bearing files "
            "(the friction or the limits differ).",
            Remedy("Judge all by one file", "bearing"),
        )
    if judged_by and any(kind != judged_by for kind, _ in kinds):
        return [found.OTHER_BEARING_FILE(names=sorted({f'"{kind.name}"' for kind, _ in kinds}))]
    return []


def oddities(bearings: Sequence[LotBearing]) -> list[Finding]:
    """Notes on bearings that read alike, and on any whose run was shorter than the rest."""
    passed = [
        bearing for bearing in bearings if bearing.standing.outcome == "pass" and bearing.points
    ]
    by_readings = defaultdict(list)
    for bearing in passed:
        by_readings[moments_of(bearing.standing)].append(bearing.serial)
    notes = [found.EQUAL_READINGS(serials=it) for it in by_readings.values() if len(it) > 1]
    tally = Counter(len(it.points) for it in passed)
    usual = max(tally, key=lambda count: (tally[count], count), default=0)
    if fewer := [it.serial for it in passed if len(it.points) < usual]:
        notes.append(found.FEWER_POINTS(usual=usual, serials=fewer))
    return notes


def _type_of(bearing: BearingFile) -> object:
    return bearing.name, bearing.designation, bearing.type, bearing.arrangement, bearing.geometry

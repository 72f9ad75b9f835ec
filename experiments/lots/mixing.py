"""Noticing runs that do not belong in one lot."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence

from calibration.errors import InputError, Remedy
from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.findings.wording import listed
from experiments.lots.eligibility import moments_of
from experiments.lots.history import Attempt, LotBearing
from experiments.records.kinds import LotRecord
from experiments.records.names import looks_of, name_key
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
    """Notes on bearings that may be one, and on any whose run was shorter than the rest."""
    looks = {it.serial: "".join(looks_of(it.serial)) for it in bearings}
    passed = [
        bearing for bearing in bearings if bearing.standing.outcome == "pass" and bearing.points
    ]
    readings = {it.serial: moments_of(it.standing) for it in passed}
    notes = [found.LOOK_ALIKE(serials=serials) for serials in _twins(looks)]
    notes += [found.EQUAL_READINGS(serials=serials) for serials in _twins(readings)]
    tally = Counter(len(it.points) for it in passed)
    usual = max(tally, key=lambda count: (tally[count], count), default=0)
    if fewer := [it.serial for it in passed if len(it.points) < usual]:
        notes.append(found.FEWER_POINTS(usual=usual, serials=fewer))
    return notes


def _twins(traits: Mapping[str, Hashable]) -> list[list[str]]:
    serials = defaultdict(list)
    for serial, trait in traits.items():
        serials[trait].append(serial)
    return [alike for alike in serials.values() if len(alike) > 1]


def _type_of(bearing: BearingFile) -> object:
    return bearing.name, bearing.designation, bearing.type, bearing.arrangement, bearing.geometry

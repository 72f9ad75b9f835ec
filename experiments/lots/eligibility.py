"""A pass counts only if it is the bearing's own, under the lot's conditions.

Each function here gives its objections by the run's place among the attempts.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.lots.copies import copies_among
from experiments.lots.history import Attempt
from experiments.lots.lot_conditions import lot_demand, retest_demand
from experiments.records.kinds import LotRecord
from experiments.records.names import look_alike, looks_of, name_key

Objections = Iterator[tuple[int, Finding]]


def with_objections(
    attempts: Sequence[Attempt], opened: LotRecord | None, of_other_lots: Sequence[Attempt]
) -> list[Attempt]:
    """The same runs, each pass with whatever keeps it from counting."""
    objections = defaultdict(list)
    for place, finding in (
        *_copied(attempts, of_other_lots),
        *_look_alike(attempts),
        *_untested(attempts, opened),
        *_after_a_fail(attempts),
    ):
        objections[place].append(finding)
    return [
        replace(it, objections=tuple(objections[place])) if it.outcome == "pass" else it
        for place, it in enumerate(attempts)
    ]


def _copied(attempts: Sequence[Attempt], of_other_lots: Sequence[Attempt]) -> Objections:
    for place, others in copies_among(attempts, of_other_lots).items():
        yield place, found.COPIED_READINGS(others=sorted(others))


def _look_alike(attempts: Sequence[Attempt]) -> Objections:
    """0101 and 101 may be one bearing. A scan that measured nothing is no rival."""
    spellings = defaultdict(set)
    for attempt in attempts:
        if attempt.outcome != "invalid":
            spellings["".join(looks_of(attempt.serial))].add(attempt.serial)
    for place, attempt in enumerate(attempts):
        serial = attempt.serial
        rivals = (it for it in spellings["".join(looks_of(serial))] if look_alike(it, serial))
        if others := sorted(it for it in rivals if name_key(it) != name_key(serial)):
            yield place, found.LOOK_ALIKE(others=others)


def _untested(attempts: Sequence[Attempt], opened: LotRecord | None) -> Objections:
    by_serial = defaultdict(list)
    for attempt in attempts:
        by_serial[name_key(attempt.serial)].append(attempt)
    of_lot = lot_demand(list(by_serial.values()), opened)
    for place, attempt in enumerate(attempts):
        if attempt.outcome == "pass" and attempt.comparison:
            own = retest_demand(by_serial[name_key(attempt.serial)])
            if unmet := of_lot.unmet_by(attempt) or own.unmet_by(attempt):
                yield place, unmet


def _after_a_fail(attempts: Sequence[Attempt]) -> Objections:
    """No fail is left behind by a correction, or by a move to another lot."""
    failed = {name_key(it.serial) for it in attempts if it.outcome == "fail"}
    for place, attempt in enumerate(attempts):
        if attempt.corrected and name_key(attempt.serial) in failed:
            yield place, found.CORRECTED_ONTO_FAIL(file=attempt.file.name)
        if lots := sorted({run.lot or "" for run in attempt.failed_elsewhere}):
            yield place, found.FAILED_IN_ANOTHER_LOT(serial=attempt.serial, lots=lots)

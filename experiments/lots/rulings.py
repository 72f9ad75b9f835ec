"""What people decide about a lot, stored in the records and read back from them."""

from collections.abc import Iterable

from calibration.errors import InputError
from experiments.lots.history import LotBearing, may_be_withdrawn, name_key, runs_needing_a_reason
from experiments.lots.records import (
    LotRecord,
    Records,
    RetestRecord,
    WithdrawalRecord,
    append_record,
)
from experiments.lots.verdict import Lot


def opening_of(name: str | None, records: Iterable[Records]) -> LotRecord | None:
    """How the lot was opened at the console, if it was."""
    openings = (record for folder in records for record in folder.lots)
    return next((it for it in openings if name and name_key(it.lot) == name_key(name)), None)


def find_bearing(lot: Lot, serial: str) -> LotBearing | None:
    return next((it for it in lot.bearings if name_key(it.serial) == name_key(serial)), None)


def record_retest(bearing: LotBearing, reason: str, operator: str | None) -> None:
    """Store why a retest may replace the runs that now stand in its way."""
    known = tuple(run.digest for run in bearing.history)
    for run in runs_needing_a_reason(bearing.history):
        record = RetestRecord(
            digest=run.digest, serial=run.serial, reason=reason, operator=operator, known=known
        )
        append_record(run.file.parent, record)


def record_withdrawal(bearing: LotBearing, reason: str, operator: str | None) -> None:
    """Strike a serial number off its lot."""
    if not may_be_withdrawn(bearing):
        raise InputError(
            f"{bearing.serial} was measured ({bearing.verdict}), so it stays in the lot. "
            "Only a serial number with nothing but invalid runs can be withdrawn."
        )
    for run in bearing.history:
        record = WithdrawalRecord(
            digest=run.digest, serial=run.serial, reason=reason, operator=operator
        )
        append_record(run.file.parent, record)

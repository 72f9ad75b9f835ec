"""What people decide about a run or a bearing, and why. Each ruling is a record."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path

from calibration.errors import InputError, Remedy
from experiments.findings import lots as found
from experiments.lots.history import LotBearing, may_be_withdrawn, runs_needing_a_reason
from experiments.lots.verdict import Lot
from experiments.records.chain import append_record
from experiments.records.entries import IndexedRun
from experiments.records.index import Index, fails_by_own_settings
from experiments.records.kinds import CorrectionRecord, RetestRecord, WithdrawalRecord
from experiments.records.names import name_key

MOST_LETTERS = 2000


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
    elsewhere = {it.digest: it for run in bearing.history for it in run.failed_elsewhere}
    explain_failures(elsewhere.values(), bearing.lot or "", reason, operator)


def unexplained_failures(index: Index, lot: str, serial: str) -> list[IndexedRun]:
    """The fails in other lots that would keep a run made now from counting in this one."""
    failures = index.failures([serial], outside=lot)
    retests = index.records_of_runs(RetestRecord, (run.digest for run in failures))
    return [run for run in failures if not reason_for(run, retests, lot, datetime.now(UTC))]


def explain_failures(
    failures: Iterable[IndexedRun], lot: str, reason: str, operator: str | None
) -> None:
    """Store why a serial number counts in `lot`, though it failed in another."""
    for run in failures:
        record = RetestRecord(
            digest=run.digest,
            serial=run.serial or "",
            reason=reason,
            operator=operator,
            for_lot=lot,
        )
        append_record(run.file.parent, record)


def reason_for(
    failure: IndexedRun, retests: Iterable[RetestRecord], lot: str, tested_utc: datetime | None
) -> RetestRecord | None:
    """One given for this lot, or one given in the fail's own lot if this is the retest."""
    later = bool(tested_utc and failure.started_utc and tested_utc > failure.started_utc)
    own = (record for record in retests if record.digest == failure.digest)
    holding = (it for it in own if (name_key(it.for_lot) == name_key(lot) if it.for_lot else later))
    return next(holding, None)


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


def record_correction(
    path: Path, *, serial: str | None = None, lot: str | None = None, operator: str, reason: str
) -> CorrectionRecord:
    """Give a run the serial number or lot that it should have had. The file is not touched."""
    operator, reason = stated(operator, "operator", "Say who"), stated(reason, "reason", "Say why")
    index = Index(path.parent, only=[path.name])
    run = next(iter([*filter(None, [index.run(path.name)]), *index.recorded_as(path.name)]), None)
    if run is None or run.status is None:
        raise InputError(
            f"{path} is not a sound run file, and the records know no run of that name. Check the "
            "path. A table is corrected in the table itself."
        )
    record = CorrectionRecord(
        digest=run.digest,
        file=path.name,
        old_serial=run.serial,
        old_lot=run.lot,
        serial=run.serial if serial is None else stated(serial, "serial", "Give the right one"),
        lot=run.lot if lot is None else stated(lot, "lot", "Give the right one"),
        operator=operator,
        reason=reason,
    )
    if (record.serial, record.lot) == (run.serial, run.lot):
        raise InputError(
            f"{path} already has serial number {run.serial} and lot {run.lot}. "
            "Give the right serial number, lot or both."
        )
    failed = run.failed or (not run.gone and fails_by_own_settings(path))
    if failed and not record.only_adds_to(run.serial, run.lot):
        raise InputError(
            f"{path} counts as a fail, which no correction takes from its serial number or lot. "
            "Test both bearings again, and record the wrong scan as the reason for the retest."
        )
    append_record(path.parent, record)
    return record


def stated(text: str | None, option: str, action: str) -> str:
    """Words that a record cannot do without."""
    text = (text or "").strip()
    if not 0 < len(text) <= MOST_LETTERS:
        fault = f"over {MOST_LETTERS} characters long" if text else "empty"
        raise InputError(f"The {option} is {fault}.", Remedy(action, option))
    return text


def record_rulings(
    lot: Lot, retest: Mapping[str, str], withdraw: Mapping[str, str], operator: str | None
) -> None:
    """Each reason is given by serial number."""
    struck = (it for it in lot.findings if it.code == found.WITHDRAWN.code)
    gone = {name_key(finding.params["serial"]) for finding in struck}
    for option, record, reasons in (
        ("retest", record_retest, retest),
        ("withdraw", record_withdrawal, withdraw),
    ):
        for serial, reason in reasons.items():
            if not reason.strip():
                raise InputError(f"{serial}: the reason is empty.", Remedy("Say why", option))
            if bearing := find_bearing(lot, serial):
                record(bearing, reason.strip(), operator)
            elif name_key(serial) not in gone:
                raise InputError(f"The lot has no such serial number as {serial}. Check it.")

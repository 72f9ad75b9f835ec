"""What must hold before a lot is opened or a run is started."""

from collections.abc import Sequence

from experiments.findings.wording import listed
from experiments.lots.rulings import find_bearing
from experiments.lots.sampling import Sampling
from experiments.lots.verdict import Lot
from experiments.procedure.file import parse_procedure
from experiments.records.entries import IndexedRun
from experiments.records.kinds import LotRecord
from experiments.records.names import name_key
from experiments.specification.bearing_file import parse_bearing
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.views import RunView


def admit_lot(asked: LotRecord, earlier: LotRecord | None) -> LotRecord:
    """The record that holds for the lot. Its terms cannot be changed once it is open."""
    terms = _terms(asked)
    if earlier is None:
        return asked
    if changed := [name for name, term in _terms(earlier).items() if term != terms[name]]:
        raise Refusal(
            "conflict",
            f"Lot {earlier.lot} was opened with another {' and '.join(changed)}. "
            "Continue it as it is, or give the new lot another name.",
        )
    return earlier


def admit_run(lot: Lot, serial: str, elsewhere: Sequence[IndexedRun], reason: str | None) -> None:
    """`elsewhere` are its fails in other lots for which no reason has been given."""
    bearing = find_bearing(lot, serial)
    if bearing is None and lot.plan and len(lot.bearings) >= lot.plan.lot_size:
        raise Refusal(
            "conflict",
            f"The lot holds {lot.plan.lot_size} bearings, and {serial} would be one more. "
            "Check the serial number.",
        )
    if reason and name_key(reason) != name_key(serial):
        return
    if elsewhere:
        lots = listed(list(dict.fromkeys(run.lot or "" for run in elsewhere)))
        raise Refusal(
            "needs_retest_reason", f"{serial} failed in lot {lots}. Say why it is tested here."
        )
    if bearing and bearing.needs_retest_reason:
        raise Refusal(
            "needs_retest_reason", f"{bearing.serial} has failed. Say why it is retested."
        )


def admit_resume(lot: Lot, run: RunView) -> None:
    bearing = find_bearing(lot, run.serial or "")
    latest = bearing and run.result and bearing.history[-1].digest == run.result.digest
    if not (run.resumable and latest):
        raise Refusal(
            "conflict",
            f"{run.id} cannot be resumed: only a bearing's latest run can, if it was cut short "
            "with no harm done. Start a new run.",
        )


def _terms(record: LotRecord) -> dict[str, object]:
    return {
        "bearing file": parse_bearing(record.bearing_text, record.bearing_file),
        "procedure": parse_procedure(record.procedure_text, record.procedure_file),
        "plan": Sampling(**record.sampling).plan(),
    }

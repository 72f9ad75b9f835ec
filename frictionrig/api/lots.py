"""Sampling plans, and the verdict of a lot."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from calibration.errors import InputError
from daq.storage.runfile import is_run_file
from experiments.inputs.sources import as_paths, expand
from experiments.lots.angle_classes import read_clearances
from experiments.lots.assembly import assemble
from experiments.lots.history import name_key
from experiments.lots.judging import Findings, Judge, unsealed_runs
from experiments.lots.mixing import lot_name, refuse_mixed
from experiments.lots.records import LotRecord, Records, read_records
from experiments.lots.rulings import find_bearing, opening_of, record_retest, record_withdrawal
from experiments.lots.sampling import Plan, Sampling
from experiments.lots.verdict import Lot
from experiments.tables.options import TableOptions
from experiments.verdicts.overrides import Overrides
from frictionrig.reports.lot.formats import check_report_name, write_lot_report


def plan(
    *,
    lot_size: int,
    aql: float | None = None,
    level: str | None = None,
    confidence_pct: float | None = None,
    defective_pct: float | None = None,
) -> Plan:
    """The MIL-STD-105E plan for an AQL, or the zero-acceptance plan for a confidence."""
    found = Sampling(lot_size, aql, level, confidence_pct, defective_pct).plan()
    if found is None or found.method == "every-bearing":
        raise InputError("Give either --aql, or --confidence-pct with --defective-pct.")
    return found


def batch(
    data: str | Path | Iterable[str | Path],
    *,
    bearing: str | Path | None = None,
    lot: str | None = None,
    lot_size: int | None = None,
    aql: float | None = None,
    level: str | None = None,
    confidence_pct: float | None = None,
    defective_pct: float | None = None,
    reports: Iterable[str | Path] = (),
    clearances: str | Path | None = None,
    retest: Mapping[str, str] | None = None,
    withdraw: Mapping[str, str] | None = None,
    operator: str | None = None,
    as_one_type: bool = False,
    model: str | None = None,
    limit_pct: float | None = None,
    rule: str | None = None,
    rpm: float | None = None,
    certificates: Mapping[str, str | Path] | None = None,
    tare: str | Path | None = None,
    table: TableOptions | None = None,
) -> Lot:
    """Judge a lot from run files, tables or folders.

    `retest` and `withdraw` give a reason by serial number, which is stored beside the runs.
    """
    asked = Sampling(lot_size, aql, level, confidence_pct, defective_pct).plan()
    named, report_paths = as_paths(data), as_paths(reports)
    # The table of clearances may lie in a folder of tables.
    aside = [path.resolve() for path in as_paths(clearances or ())]
    paths = [path for path in expand(named) if path.resolve() not in aside]
    for report in report_paths:
        check_report_name(report, [*paths, *aside])
    overrides = Overrides.from_files(
        bearing=bearing,
        model=model,
        limit_pct=limit_pct,
        rule=rule,
        rpm=rpm,
        certificates=certificates,
        tare=tare,
    )
    measured = None
    if clearances is not None:
        measured = _by_serial(Path(clearances), table if all(map(is_run_file, paths)) else None)
    findings = Judge(overrides, table or TableOptions(), lot, measured).files(paths)
    if not findings.runs and not findings.unreadable:
        of_lot = f" of lot {lot}" if lot else " with a serial number"
        raise InputError(f"There is no run{of_lot} in {', '.join(map(str, named))}.")
    name = lot_name(findings.runs) or lot
    folders = _folders(paths, named)
    findings.unreadable |= unsealed_runs(folders)
    records = {folder: read_records(folder) for folder in folders}
    opened = opening_of(name, records.values())
    findings.notes += refuse_mixed(
        findings.runs, opened, judged_by=overrides.bearing, as_one_type=as_one_type
    )
    if retest or withdraw:
        _record_rulings(name, findings, records, retest or {}, withdraw or {}, operator)
        records = {folder: read_records(folder) for folder in folders}
    result = assemble(name, findings, records, _plan_in_force(asked, opened, findings.notes))
    result = replace(result, reports=tuple(report_paths))
    for report in report_paths:
        write_lot_report(result, report)
    return result


def _folders(files: list[Path], named: list[Path]) -> list[Path]:
    """Each file's folder, and all below a named one, which may hold records and no run."""
    below = (it for top in filter(Path.is_dir, named) for it in sorted(top.glob("**/")))
    return list(dict.fromkeys([*(file.parent for file in files), *below]))


def _by_serial(path: Path, table: TableOptions | None) -> dict[str, tuple[float, float]]:
    found: dict[str, tuple[float, float]] = {}
    for serial, clearances in read_clearances(path, table).items():
        if found.setdefault(name_key(serial), clearances) != clearances:
            raise InputError(f"{path}: {serial} is listed twice, with different values. Keep one.")
    return found


def _plan_in_force(asked: Plan | None, opened: LotRecord | None, notes: list[str]) -> Plan | None:
    recorded = Sampling(**opened.sampling).plan() if opened else None
    if asked and recorded and asked != recorded:
        notes.append(
            f"The lot was opened with another plan: test {recorded.sample_size} of "
            f"{recorded.lot_size}, and accept with at most {recorded.accept} bad."
        )
    return asked or recorded


def _record_rulings(
    name: str | None,
    findings: Findings,
    records: Mapping[Path, Records],
    retest: Mapping[str, str],
    withdraw: Mapping[str, str],
    operator: str | None,
) -> None:
    lot = assemble(name, findings, records, None)
    gone = {name_key(it.serial) for folder in records.values() for it in folder.withdrawals}
    for option, record, reasons in (
        ("--retest", record_retest, retest),
        ("--withdraw", record_withdrawal, withdraw),
    ):
        for serial, reason in reasons.items():
            if not reason.strip():
                raise InputError(f"{option} {serial}: the reason is empty. Say why.")
            if found := find_bearing(lot, serial):
                record(found, reason.strip(), operator)
            elif name_key(serial) not in gone:
                raise InputError(f"{option} {serial}: the lot has no such serial number.")

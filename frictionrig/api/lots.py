"""Sampling plans, and the verdict, corrections, release and certificate of a lot."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from calibration.errors import InputError, Remedy
from calibration.userfiles import read_text
from daq.errors import RigError
from experiments.findings import lots as found
from experiments.inputs.loading import load_runs
from experiments.inputs.sources import as_paths, matching
from experiments.lots.angle_classes import read_clearances
from experiments.lots.attempts import Judge
from experiments.lots.evidence import Evidence
from experiments.lots.judging import judge_lot
from experiments.lots.release import certify_lot, issue_certificate, release_lot
from experiments.lots.rulings import record_correction, record_rulings, stated
from experiments.lots.sampling import MAX_LOT_SIZE, ONE_METHOD, Plan, Sampling
from experiments.lots.verdict import Correction, Lot
from experiments.records.index import Index
from experiments.records.names import name_key
from experiments.tables.options import TableOptions
from experiments.verdicts.overrides import Overrides
from frictionrig.reports.lot.formats import check_report_name, write_lot_report

Paths = str | Path | Iterable[str | Path]


def plan(
    *,
    lot_size: int,
    aql: float | None = None,
    level: str | None = None,
    confidence_pct: float | None = None,
    defective_pct: float | None = None,
) -> Plan:
    """The MIL-STD-105E plan for an AQL, or the zero-acceptance plan for a confidence."""
    chosen = Sampling(lot_size, aql, level, confidence_pct, defective_pct).plan()
    if chosen is None or chosen.method == "every-bearing":
        raise InputError(ONE_METHOD)
    return chosen


def batch(
    data: Paths,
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
    temperature_c: float | None = None,
    radial_n: float | None = None,
    zero: str | None = None,
) -> Lot:
    """Judge a lot from run files, tables or folders. A PDF report is issued as its certificate.

    `retest` and `withdraw` give a reason by serial number, which is stored beside the runs.
    """
    asked = Sampling(lot_size, aql, level, confidence_pct, defective_pct).plan()
    paths = [match for path in as_paths(data) for match in matching(path)]
    _check_names(reports := as_paths(reports))
    overrides = Overrides.from_files(
        bearing=bearing,
        model=model,
        limit_pct=limit_pct,
        rule=rule,
        rpm=rpm,
        certificates=certificates,
        tare=tare,
        temperature_c=temperature_c,
        radial_n=radial_n,
        zero=zero,
    )
    # The table of clearances may lie among the lot's files.
    aside = [path.resolve() for path in as_paths(clearances or ())]
    sources = _sources(paths)
    measured = None
    if clearances is not None:
        has_tables = any(
            (index.folder / name).resolve() not in aside
            for index, named in sources
            if named or not index.runs(limit=1)
            for name in index.files("data")
        )
        measured = read_clearances(Path(clearances), None if has_tables else table)
    text = None if bearing is None else read_text(Path(bearing))
    judge = Judge(overrides, table or TableOptions(), measured, text)
    evidence = Evidence(
        judge.file,
        lot if name_key(lot) else None,
        [*aside, *(it.resolve() for it in paths if it.is_dir())],
    )
    with contextlib.ExitStack() as still:
        for index, named in sources:
            still.enter_context(index.current())
            evidence.add(index, named)
        _refuse_unusable(evidence, paths)
        _check_names(reports, [*aside, *evidence.files])
        if retest or withdraw:
            # With no bound on the lot's size, which a wrong scan may have overrun.
            before = judge_lot(
                evidence, judge, Sampling(MAX_LOT_SIZE, aql=6.5).plan(), as_one_type=as_one_type
            )
            record_rulings(before, retest or {}, withdraw or {}, operator)
            for index, _ in sources:
                index.refresh()
        result = judge_lot(evidence, judge, asked, as_one_type=as_one_type)
    return _reported(result, reports, operator)


def correct(
    run: str | Path,
    *,
    serial: str | None = None,
    lot: str | None = None,
    operator: str,
    reason: str,
) -> Correction:
    """Record the serial number or lot that a run should have had. A fail cannot be moved."""
    record = record_correction(Path(run), serial=serial, lot=lot, operator=operator, reason=reason)
    return Correction.of(record)


def release(
    data: Paths, *, operator: str, note: str | None = None, reports: Paths = (), **options: Any
) -> Lot:
    """Judge a lot with the `options` of `batch`, and if it passes record who releases it."""
    _check_names(reports := as_paths(reports))
    operator = stated(operator, "operator", "Say who releases the lot")
    lot = batch(data, operator=operator, **options)
    _check_names(reports, [run.file for bearing in lot.bearings for run in bearing.history])
    if lot.verdict != "pass":
        return lot
    return _reported(release_lot(lot, operator, note), reports, operator)


def certify(
    data: Paths, *, reports: Paths, operator: str, reason: str | None = None, **options: Any
) -> Lot:
    """Judge a lot with the `options` of `batch`, and issue its certificate in each of `reports`.

    One that replaces another needs a `reason`.
    """
    _check_names(reports := as_paths(reports))
    if not reports:
        raise InputError("A certificate needs a file.", Remedy("Name one", "report", "lot.pdf"))
    lot = batch(data, operator=operator, **options)
    _check_names(reports, [run.file for bearing in lot.bearings for run in bearing.history])
    return _written(certify_lot(lot, operator, reason), reports)


def _sources(paths: Sequence[Path]) -> list[tuple[Index, bool]]:
    """An index of each folder, and one of the files that were named in any other."""
    named = defaultdict(set)
    for path in paths:
        if not path.exists():
            load_runs(path)  # for its message
        if not path.is_dir():
            named[path.parent].add(path.name)
    sources = [(Index(folder, only=names), True) for folder, names in named.items()]
    return sources + [(Index(path), False) for path in dict.fromkeys(paths) if path.is_dir()]


def _refuse_unusable(evidence: Evidence, paths: Sequence[Path]) -> None:
    for finding in evidence.findings:
        if finding.code == found.TABLES_BESIDE_RUNS.code:
            raise InputError(finding.message)
    if any(attempt.serial for attempt in evidence.attempts):
        return
    if evidence.errors:
        raise evidence.errors[0]
    if not any(finding.severity == "invalid" for finding in evidence.findings):
        of_lot = f" of lot {evidence.lot}" if evidence.lot else " with a serial number"
        left_out = "".join(f" {finding.message}" for finding in evidence.findings)
        raise InputError(f"There is no run{of_lot} in {', '.join(map(str, paths))}.{left_out}")


def _check_names(reports: Sequence[Path], data: Sequence[Path] = ()) -> None:
    for report in reports:
        check_report_name(report, data)


def _reported(lot: Lot, reports: Sequence[Path], operator: str | None) -> Lot:
    if any(report.suffix.lower() == ".pdf" for report in reports):
        try:
            lot = issue_certificate(lot, operator)
        except (RigError, InputError) as error:  # an archive that is read-only still gives a report
            lot = lot.with_findings(found.NOT_ISSUED(cause=str(error)))
    return _written(lot, reports)


def _written(lot: Lot, reports: Sequence[Path]) -> Lot:
    lot = replace(lot, reports=tuple(reports))
    for report in reports:
        write_lot_report(lot, report)
    return lot

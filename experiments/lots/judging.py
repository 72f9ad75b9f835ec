"""From a lot's evidence to its verdict, with its corrections, release and certificate."""

from collections.abc import Iterator
from dataclasses import replace

from experiments.findings import lots as found
from experiments.findings.finding import Finding
from experiments.lots.attempts import Judge
from experiments.lots.bearings import bearings_of
from experiments.lots.evidence import Evidence
from experiments.lots.history import LotBearing
from experiments.lots.mixing import lot_name, oddities, refuse_mixed
from experiments.lots.recorded import records_of
from experiments.lots.release import with_statements
from experiments.lots.sampling import Plan, Sampling
from experiments.lots.verdict import Correction, Lot, decide
from experiments.records.kinds import CorrectionRecord, LotRecord
from experiments.records.names import name_key


def judge_lot(
    evidence: Evidence,
    judge: Judge,
    plan: Plan | None = None,
    *,
    opened: LotRecord | None = None,
    as_one_type: bool = False,
) -> Lot:
    """Without a `plan`, that with which the lot was opened holds."""
    name = lot_name(evidence.attempts) or evidence.lot
    openings = (index.opening(name) for index in evidence.indexes if name)
    opened = opened or next(filter(None, openings), None)
    judged_by = judge.overrides.bearing
    mixed = refuse_mixed(evidence.attempts, opened, judged_by=judged_by, as_one_type=as_one_type)
    bearings, of_bearings = bearings_of(evidence, name, opened)
    findings: list[Finding] = [*mixed, *of_bearings, *oddities(bearings), *evidence.findings]
    if judge.clearances is not None:
        nominal = (it for it in evidence.attempts if it.serial and it.contact_angle_deg is None)
        findings += (found.NOMINAL_ANGLE(serial=attempt.serial) for attempt in nominal)
    given = {key: getattr(judge.overrides, key) for key in ("limit_pct", "rule", "model")}
    if settings := [f"{key} = {value}" for key, value in given.items() if value is not None]:
        findings.append(found.OTHER_SETTINGS(settings=settings))
    recorded = Sampling(**opened.sampling).plan() if opened else None
    if plan and recorded and plan != recorded:
        terms = ("sample_size", "lot_size", "accept")
        findings.append(found.OTHER_PLAN(**{term: getattr(recorded, term) for term in terms}))
    lot = decide(name, bearings, plan or recorded, findings)
    chains = {chain.file.resolve(): chain for it in evidence.indexes for chain, _ in it.chains()}
    folders = {run.file.parent.resolve() for bearing in bearings for run in bearing.history}
    heads = tuple(chain for path, chain in chains.items() if path.parent in folders)
    lot = replace(lot, corrections=tuple(_corrections(evidence, name, bearings)), records=heads)
    return with_statements(lot, evidence.indexes)


def _corrections(
    evidence: Evidence, name: str | None, bearings: list[LotBearing]
) -> Iterator[Correction]:
    """Those of the lot's runs, and those that took a run out of it."""
    own = records_of(evidence, CorrectionRecord, (run for it in bearings for run in it.history))
    every = (it for index in evidence.indexes for it in index.records_of_kind(CorrectionRecord))
    left = [record for record in every if name and name_key(record.old_lot) == name_key(name)]
    for record in sorted({*own, *left}, key=lambda record: record.utc):
        yield Correction.of(record)

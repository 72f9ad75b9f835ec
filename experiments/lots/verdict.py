"""The verdict of a lot, from its bearings and its plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Self

from calibration.errors import InputError
from experiments.findings import lots as found
from experiments.findings.finding import Finding, Verdict, notes_in, reasons_in, verdict_of
from experiments.findings.wording import listed
from experiments.lots.history import LotBearing
from experiments.lots.sampling import Plan
from experiments.lots.spread import Capability, capabilities, mean_offsets_pct, outliers
from experiments.records.chain import ChainHead
from experiments.records.kinds import CorrectionRecord
from experiments.results import HIDDEN, Result
from experiments.verdicts.comparison import Comparison

_FAULTS = {
    "invalid": "Some of its data cannot be trusted, so the lot cannot pass.",
    "inconclusive": "Some of its data is not accounted for, so the lot cannot pass.",
}


@dataclass(frozen=True)
class Correction(Result):
    """A run's serial number or lot, put right."""

    file: str
    digest: str
    old_serial: str | None
    old_lot: str | None
    serial: str | None
    lot: str | None
    operator: str
    reason: str
    utc: datetime

    @classmethod
    def of(cls, record: CorrectionRecord) -> Self:
        return cls(**{each.name: getattr(record, each.name) for each in fields(cls)})


@dataclass(frozen=True)
class Release:
    operator: str
    utc: datetime
    note: str | None


@dataclass(frozen=True)
class LotCertificate:
    number: str
    utc: datetime
    operator: str | None
    replaces: str | None  # the number of the lot's certificate before it
    reason: str | None


@dataclass(frozen=True)
class Lot(Result):
    verdict: Verdict
    reason: str
    lot: str | None
    bearing_name: str | None
    simulated: bool
    limit_pct: float | None  # None where there is no curve
    plan: Plan | None
    tested: int  # bearings in the sample, the undecided among them
    passed: int
    failed: int
    undecided: int
    to_retest: tuple[str, ...]
    more_to_test: int  # bearings that the sample still lacks
    yield_pct: float | None  # of the bearings that passed or failed
    first_pass_yield_pct: float | None  # of the same, those that never failed
    cpk: float | None  # at the load where it is least
    cpk_low: float | None
    cpk_high: float | None
    capability: tuple[Capability, ...]
    outliers: tuple[str, ...]
    bearings: tuple[LotBearing, ...]
    faults: tuple[str, ...]  # files that are not trusted or not judged. Any one bars a pass
    notes: tuple[str, ...]
    reports: tuple[Path, ...] = ()
    # The runs that stand and have data, by serial number.
    curves: dict[str, Comparison] = field(default_factory=dict, metadata=HIDDEN)
    findings: tuple[Finding, ...] = ()
    corrections: tuple[Correction, ...] = ()
    release: Release | None = None  # each only while the evidence is what it saw
    certificate: LotCertificate | None = None
    last_certificate: str | None = field(default=None, metadata=HIDDEN)  # holding or not
    records: tuple[ChainHead, ...] = ()

    rows_field = "bearings"

    def with_findings(self, *more: Finding) -> Self:
        findings = (*self.findings, *more)
        return replace(self, findings=findings, notes=notes_in(findings))


def decide(
    name: str | None,
    bearings: Sequence[LotBearing],
    plan: Plan | None,
    findings: Sequence[Finding] = (),
) -> Lot:
    """Any of `findings` that is more than a note bars a pass."""
    findings = list({finding.message: finding for finding in findings}.values())
    passed = [bearing for bearing in bearings if bearing.verdict == "pass"]
    failed = [bearing.serial for bearing in bearings if bearing.verdict == "fail"]
    undecided = [b.serial for b in bearings if b.verdict not in ("pass", "fail")]
    tested = sum(bearing.in_sample for bearing in bearings)
    if plan and tested > plan.lot_size:
        raise InputError(
            f"There are {tested} bearings, but the lot's size is {plan.lot_size}. "
            "Check the size, and the serial numbers for a slip."
        )
    sample_size, accept = (plan.sample_size, plan.accept) if plan else (1, 0)
    lacking = max(0, sample_size - len(bearings))
    # A full sample does not wait for a reference bearing, which cannot be part of it.
    references = (b for b in bearings if b.standing.used_in_fit and not b.in_sample)
    spare = {b.serial for b in references if plan and tested >= sample_size}
    undecided = [serial for serial in undecided if serial not in spare]
    faults = reasons_in(findings)
    of_sample = _sample_findings(len(passed), failed, undecided, tested, sample_size, accept)
    verdict = "fail" if len(failed) > accept else verdict_of([*findings, *of_sample])
    reason = " ".join([*[_FAULTS.get(verdict, "")] * bool(faults), *reasons_in(of_sample)]).strip()
    if verdict == "pass":
        remove = f" Take out {listed([*failed, *undecided])}." if failed or undecided else ""
        reason = f"{len(passed)} of {tested} passed.{remove}"
    findings = [*of_sample, *_of_bearings(bearings, verdict), *findings]
    if plan and tested > sample_size:
        findings.append(found.SAMPLE_EXCEEDED(asked=sample_size, tested=tested))

    judged = [a.comparison for b in bearings for a in b.history if a.comparison]
    curves = {b.serial: b.standing.comparison for b in bearings if b.standing.comparison}
    sound = {s: c for s, c in curves.items() if c.verdict != "invalid" and not c.used_in_fit}
    capability = capabilities(sound)
    least = min(capability, key=lambda row: row.cpk, default=None)
    decided = len(passed) + len(failed)
    never_failed = sum(all(a.outcome != "fail" for a in b.history) for b in passed)
    return Lot(
        verdict=verdict,
        reason=reason,
        lot=name,
        bearing_name=judged[0].bearing.name if judged else None,
        simulated=any(comparison.simulated for comparison in judged),
        limit_pct=judged[0].limit_pct if judged and judged[0].model else None,
        plan=plan,
        tested=tested,
        passed=len(passed),
        failed=len(failed),
        undecided=len(undecided),
        to_retest=tuple(undecided),
        more_to_test=lacking,
        yield_pct=100 * len(passed) / decided if decided else None,
        first_pass_yield_pct=100 * never_failed / decided if decided else None,
        cpk=least.cpk if least else None,
        cpk_low=least.cpk_low if least else None,
        cpk_high=least.cpk_high if least else None,
        capability=capability,
        outliers=outliers(mean_offsets_pct(sound)),
        bearings=tuple(bearings),
        faults=faults,
        notes=notes_in(findings),
        findings=tuple(findings),
        curves=curves,
    )


def _sample_findings(
    passed: int,
    failed: Sequence[str],
    undecided: Sequence[str],
    tested: int,
    sample_size: int,
    accept: int,
) -> list[Finding]:
    """None if the sample is whole, and would pass even if each undecided bearing were bad."""
    if len(failed) > accept:
        allowed = f"the plan accepts {accept}" if accept else "none may"
        return [found.REJECTED(failed=len(failed), tested=tested, allowed=allowed, serials=failed)]
    if tested >= sample_size and len(failed) + len(undecided) <= accept:
        return []
    steps = [found.UNDECIDED(serials=undecided)] if undecided else []
    if (lacking := sample_size - passed - len(failed) - len(undecided)) > 0:
        more = " more" if passed or failed or undecided else ""
        bearings = "bearings" if lacking > 1 else "bearing"
        steps.insert(0, found.SAMPLE_SHORT(count=lacking, more=more, bearings=bearings))
    return steps


def _of_bearings(bearings: Sequence[LotBearing], verdict: Verdict) -> list[Finding]:
    """Why passes did not count, where the lot still waits for them."""
    return [
        finding.at(f"bearing {bearing.serial}", serial=bearing.serial)
        for bearing in bearings
        if verdict != "pass" and bearing.verdict != "pass"
        for finding in bearing.history[-1].why_not_counted
    ]

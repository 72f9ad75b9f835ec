"""The verdict of a lot, from its bearings and its plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from calibration.errors import InputError
from experiments.findings.wording import listed
from experiments.lots.history import LotBearing
from experiments.lots.sampling import Plan
from experiments.lots.spread import Capability, capabilities, judged_deviations_pct, outliers
from experiments.results import HIDDEN, Result
from experiments.verdicts.comparison import Comparison, Verdict


@dataclass(frozen=True)
class Lot(Result):
    verdict: Verdict
    reason: str
    lot: str | None
    bearing_name: str | None
    simulated: bool
    limit_pct: float | None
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
    faults: tuple[str, ...]  # files that could not be trusted; with any, the lot cannot pass
    notes: tuple[str, ...]
    reports: tuple[Path, ...] = ()
    # The runs that stand and have data, by serial number.
    curves: dict[str, Comparison] = field(default_factory=dict, metadata=HIDDEN)

    rows_field = "bearings"


def decide(
    name: str | None,
    bearings: Sequence[LotBearing],
    plan: Plan | None,
    faults: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Lot:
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
    # A full sample does not wait for a bearing that cannot be part of it.
    spare = {b.serial for b in bearings if plan and tested >= sample_size and not b.in_sample}
    undecided = [serial for serial in undecided if serial not in spare]
    verdict, reason = _verdict(len(passed), failed, undecided, tested, sample_size, accept, faults)
    if plan and tested > sample_size:
        notes = [*notes, f"The plan asks for {sample_size} bearings. All {tested} tested count."]

    judged = [a.comparison for b in bearings for a in b.history if a.comparison]
    curves = {b.serial: b.standing.comparison for b in bearings if b.standing.comparison}
    sound = {s: c for s, c in curves.items() if c.verdict != "invalid" and not c.used_in_fit}
    capability = capabilities(list(sound.values()))
    least = min(capability, key=lambda row: row.cpk, default=None)
    means = {s: fmean(found) for s, c in sound.items() if (found := judged_deviations_pct(c))}
    decided = len(passed) + len(failed)
    never_failed = sum(all(a.outcome != "fail" for a in b.history) for b in passed)
    return Lot(
        verdict=verdict,
        reason=reason,
        lot=name,
        bearing_name=judged[0].bearing.name if judged else None,
        simulated=any(comparison.simulated for comparison in judged),
        limit_pct=judged[0].limit_pct if judged else None,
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
        outliers=outliers(means),
        bearings=tuple(bearings),
        faults=tuple(faults),
        notes=tuple(notes),
        curves=curves,
    )


def _verdict(
    passed: int,
    failed: Sequence[str],
    undecided: Sequence[str],
    tested: int,
    sample_size: int,
    accept: int,
    faults: Sequence[str],
) -> tuple[Verdict, str]:
    if len(failed) > accept:
        allowed = f"the plan accepts {accept}" if accept else "none may"
        return "fail", f"{len(failed)} of {tested} failed, and {allowed}: {listed(failed)}."
    if faults:
        return "invalid", "Some of its data cannot be trusted, so the lot cannot pass."
    must_decide = len(failed) + len(undecided) > accept
    if tested >= sample_size and not must_decide:
        remove = f" Take out {listed([*failed, *undecided])}." if failed or undecided else ""
        return "pass", f"{passed} of {tested} passed.{remove}"
    steps = []
    lacking = sample_size - passed - len(failed) - len(undecided)
    if lacking > 0:
        more = " more" if passed or failed or undecided else ""
        steps.append(f"Test {lacking}{more} bearing{'s' if lacking > 1 else ''}.")
    if undecided:
        steps.append(f"Test again: {listed(undecided)}.")
    return "inconclusive", " ".join(steps)

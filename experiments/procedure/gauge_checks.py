"""Whether the gauges are fine enough, fast enough and large enough to decide a test."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from daq.storage.events import PlannedStep
from daq.storage.run import ChannelInfo
from experiments.findings import gauges as found
from experiments.findings.finding import Finding
from experiments.points.steady import MIN_SAMPLES
from experiments.procedure.file import STARTING_FACTOR
from experiments.procedure.job import Job
from experiments.specification.bearing_file import BearingFile
from models.moment import missing_conditions, starting_moment_under

FINE_SHARE = 1 / 3  # of the limit; a gauge that is less sure leaves many good bearings undecided
SAMPLES_A_DWELL = 2 * MIN_SAMPLES  # up to half are dropped while the moment settles
SAMPLES_A_TURN = 2  # with fewer, a ripple once a turn can pass for a steady moment
_COVERAGE = 2.0
_DECIDING = ("moment", "load")


def gauge_findings(
    job: Job, infos: Mapping[str, ChannelInfo], rates_hz: Mapping[str, float]
) -> list[Finding]:
    """Each shortcoming once, at the step where it is worst."""
    findings: list[Finding] = []
    for name in filter(infos.__contains__, _DECIDING):
        findings += _too_coarse(job, infos[name])
        findings += _too_slow(job, name, rates_hz.get(name, math.inf))
    step = max(job.distinct_steps, key=lambda step: starting_nmm(job, step))
    if (most_nmm := starting_nmm(job, step)) > (limit := job.rig.limits.moment_nmm or math.inf):
        findings += [
            found.START_MAY_TRIP(load_n=step.load_n, starting_nmm=most_nmm, limit_nmm=limit)
        ]
    return findings


def gauge_reach(infos: Mapping[str, ChannelInfo], rates_hz: Mapping[str, float]) -> list[Finding]:
    """The same rules turned round, for a rig whose bearing and procedure are not known."""
    findings, limit_pct = [], BearingFile().acceptance.limit_pct
    for info in (infos[name] for name in _DECIDING if name in infos):
        uncertainty, source = _uncertainty(info, 0.0)
        if least := uncertainty / FINE_SHARE / (limit_pct / 100):
            words = {"channel": info.name, "unit": info.unit, "source": source}
            findings.append(found.REACH(limit_pct=limit_pct, least=least, **words))
    if rate_hz := rates_hz.get("moment"):
        fastest_rpm, shortest_s = 60 * rate_hz / SAMPLES_A_TURN, SAMPLES_A_DWELL / rate_hz
        findings.append(found.PACE(rate_hz=rate_hz, fastest_rpm=fastest_rpm, shortest_s=shortest_s))
    if "moment" in infos and (capacity := infos["moment"].capacity):
        findings.append(found.HEADROOM(most_nmm=capacity / STARTING_FACTOR))
    return findings


def starting_nmm(job: Job, step: PlannedStep) -> float:
    """What a good bearing and the rig may take to start: the model's figure, if that is more."""
    most_nmm = job.procedure.starting_factor * float(np.mean(job.good_moment_nmm(step)))
    bearing, at = job.bearing, job.conditions([step])
    if most_nmm and bearing and bearing.friction and not missing_conditions(bearing, at):
        modelled = starting_moment_under(bearing, at)
        most_nmm = max(most_nmm, 0.0 if modelled is None else float(modelled[0]))
    return most_nmm + job.tare_nmm(step) if most_nmm else 0.0


def _too_coarse(job: Job, info: ChannelInfo) -> Iterator[Finding]:
    worst: tuple[float, Finding] | None = None
    for step in job.distinct_steps:
        least_nmm, most_nmm = job.good_moment_nmm(step)
        middle_nmm = (least_nmm + most_nmm) / 2
        # The moment follows the load about in proportion, so both are held to the same share.
        value = middle_nmm if info.name == "moment" else step.load_n
        if not (job.bearing and middle_nmm and value):
            continue
        limit_pct = 100 * (most_nmm - middle_nmm) / middle_nmm or job.bearing.acceptance.limit_pct
        uncertainty, source = _uncertainty(info, value)
        share = 100 * uncertainty / value / limit_pct
        if share > (worst[0] if worst else FINE_SHARE):
            which = "even a perfect" if share >= 1 else "many a good"
            finding = found.TOO_COARSE(
                channel=info.name,
                limit_pct=limit_pct,
                load_n=step.load_n,
                source=source,
                value=value,
                unit=info.unit,
                uncertainty_pct=share * limit_pct,
                outcome=f"{which} bearing stays in doubt",
            )
            worst = share, finding
    if worst:
        yield worst[1]


def _too_slow(job: Job, channel: str, rate_hz: float) -> Iterator[Finding]:
    def needed_hz(speed_rpm: float) -> float:
        of_turns = SAMPLES_A_TURN * speed_rpm / 60
        dwell_s = job.procedure.dwell_at(speed_rpm)
        return max(SAMPLES_A_DWELL / dwell_s, of_turns) if channel == "moment" else 2 / dwell_s

    speed_rpm = max((step.speed_rpm for step in job.distinct_steps), key=needed_hz)
    if rate_hz < needed_hz(speed_rpm):
        yield found.TOO_SLOW(
            channel=channel,
            speed_rpm=speed_rpm,
            rate_hz=rate_hz,
            dwell_s=job.procedure.dwell_at(speed_rpm),
            needed_hz=needed_hz(speed_rpm),
        )


def _uncertainty(info: ChannelInfo, value: float) -> tuple[float, str]:
    """At 95 %, of what no longer dwell can lessen, and the largest part of it."""
    parts = {"resolution": (info.resolution or 0.0) / math.sqrt(12)}
    if info.certificate:
        parts["calibration"] = float(info.certificate.error_model()(value).u)
    else:
        parts["stated accuracy"] = (info.accuracy_pct or 0) / 100 * (info.capacity or 0) / 3**0.5
    return _COVERAGE * math.hypot(*parts.values()), max(parts, key=parts.__getitem__)

"""What must hold before anything moves."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from calibration.certificate import RANGE_MARGIN, Certificate
from calibration.errors import InputError
from daq.devices import Identity
from daq.live.rig import TICK_S, LiveRig
from daq.live.tap import Tap
from daq.storage.events import PlannedStep
from daq.storage.run import ChannelInfo
from experiments.findings.finding import Finding
from experiments.procedure.gauge_checks import gauge_findings, starting_nmm
from experiments.procedure.job import Job
from experiments.specification.specification import Specification
from models.conditions import Conditions
from models.moment import peak_stress_mpa

LOOK_S = 0.1
RATE_SAMPLES, RATE_LOOK_S = 4, 2.0


def check_procedure(job: Job) -> None:
    """Against the specification, the bearing's strength, and the rig's limits and tare."""
    if not job.rig.stop_proven:
        raise InputError(
            f"{job.rig.path}: Stop has not been proven with this drive, so nothing may move. "
            "Prove it in the console, under Set-up and then Rig."
        )
    for name in ("moment", "load"):
        if name not in job.rig.channels:
            raise InputError(f"{job.rig.path}: a test needs [channels.{name}]: add it.")
    if job.rig.limits.temperature_c is not None and "temperature" not in job.rig.channels:
        raise InputError(
            f"{job.rig.path}: limits.temperature_c guards nothing without "
            "[channels.temperature]. Add the channel, or remove the limit."
        )
    for step in job.distinct_steps:
        _refuse(job, step, _strength_faults(job, step))
    if job.specification:
        _check_specification(job, job.specification)
    for step in job.distinct_steps:
        _refuse(job, step, _rig_faults(job, step))


def check_rig(job: Job, live: LiveRig, today: date) -> Job:
    """With the instruments open. It returns the job with the temperature that the rig reads."""
    if needs_temperature(job):
        read = live.infos["temperature"].convert(live.read_raw("temperature", LOOK_S))
        job = at_temperature(job, float(read.mean()))
    check_sensors(job, live.infos, {name: live.identity(name) for name in live.channels}, today)
    return job


def gauge_warnings(job: Job, live: LiveRig) -> list[str]:
    """A gauge that is coarse or slow can still show a bad bearing, so the test may go on."""
    findings = gauge_findings(job, live.infos, _fastest_rates_hz(live, ("moment", "load")))
    return [finding.message for finding in findings]


def needs_temperature(job: Job) -> bool:
    if not (job.specification and "temperature" in job.rig.channels):
        return False
    at = job.conditions(job.distinct_steps)
    return bool(job.specification.unstated(at) or _unknowns(job.specification, at))


def at_temperature(job: Job, read_c: float | None) -> Job:
    """The job at the temperature that the rig reads, checked again."""
    if read_c is None or not math.isfinite(read_c):
        raise InputError(f"{job.rig.path}: the temperature sensor is past its range.")
    job = replace(job, temperature_c=read_c)
    check_procedure(job)
    return job


def check_sensors(
    job: Job, infos: Mapping[str, ChannelInfo], identities: Mapping[str, Identity], today: date
) -> None:
    """Against each channel's certificate and range. `identities` is by channel."""
    for name, info in infos.items():
        if info.certificate and (
            fault := _certificate_fault(info, info.certificate, identities[name], today)
        ):
            raise InputError(f"{job.rig.channels[name].certificate}: {fault}")
    for step in job.distinct_steps:
        _refuse(job, step, _range_faults(job, step, infos))


def _fastest_rates_hz(live: LiveRig, channels: Sequence[str]) -> dict[str, float]:
    """A gauge may answer more slowly than it is asked, so a few of its readings are timed."""
    rates_hz = {name: rate for name in channels if (rate := live.identity(name).rate_hz)}
    timed = [name for name in channels if name not in rates_hz]
    with live.listening(Tap(time.perf_counter())) as tap:
        while any(len(tap.read(name)[0]) < RATE_SAMPLES for name in timed):
            if time.perf_counter() > tap.start_s + RATE_LOOK_S:
                break
            live.halt.wait(TICK_S)
    for name in timed:
        rates_hz[name] = float(1 / np.diff(tap.read(name)[0]).min(initial=RATE_LOOK_S))
    return rates_hz


def _unknowns(specification: Specification, at: Conditions) -> list[Finding]:
    return [each for _, each in specification.outside(at) if each.code.endswith("-unknown")]


def _check_specification(job: Job, specification: Specification) -> None:
    """A procedure that could not pass, however good the bearing, is not begun."""
    steps = job.distinct_steps
    at = job.conditions(steps)
    if specification.unstated(at) or _unknowns(specification, at):
        if "temperature" in job.rig.channels and job.temperature_c is None:
            return  # until the sensor has been read
        raise InputError(
            f"{job.source}: the bearing file needs the temperature, or the viscosity that follows "
            "from it. Add [channels.temperature] to the rig, or temperature_c to the procedure; "
            "for a viscosity, give the oil's data in the bearing file."
        )
    judged = np.zeros(len(steps), dtype=bool)
    outside = list(specification.outside(at))
    for reference in specification.references:
        judged |= ~np.isnan(reference.asked_nmm(at).low)
        outside += reference.outside(at)
    for place, finding in outside:
        if judged[place]:
            _refuse(job, steps[place], iter([f"{finding.message}. Such a test cannot pass."]))
    turned = [(step.load_n, way) for step in steps for way in step.directions]
    for finding in specification.uncovered(*np.transpose(turned)):
        raise InputError(f"{job.source}: such a test cannot pass: {finding.message}.")
    if not judged.any():
        raise InputError(
            f"{job.source}: the theory gives no moment at any step, so nothing could be judged. "
            "Add a load above 0."
        )


def _refuse(job: Job, step: PlannedStep, faults: Iterator[str]) -> None:
    if fault := next(faults, None):
        raise InputError(f"{job.source}: at {step.load_n:g} N and {step.speed_rpm:g} rpm {fault}")


def _needs(job: Job, step: PlannedStep) -> dict[str, tuple[float, float]]:
    """The least and greatest magnitude that each channel may show with a good bearing."""
    least_nmm, most_nmm = job.good_moment_nmm(step)
    tare_nmm = job.tare_nmm(step) if most_nmm else 0.0
    slack = job.procedure.load_tolerance_pct / 100
    return {
        "moment": (least_nmm + tare_nmm, most_nmm + tare_nmm),
        "load": (step.load_n * (1 - slack), step.load_n * (1 + slack)),
        "speed": (step.speed_rpm, step.speed_rpm),
    }


def _strength_faults(job: Job, step: PlannedStep) -> Iterator[str]:
    if job.bearing is None:
        return
    stress_mpa, rating_n = peak_stress_mpa(job.bearing, step.load_n), job.bearing.ratings.static_n
    if stress_mpa is not None and not stress_mpa <= job.procedure.max_stress_mpa:
        yield (
            f"the contact stress is {stress_mpa:.0f} MPa, over max_stress_mpa "
            f"({job.procedure.max_stress_mpa:g}), and would damage the bearing. Lower the load."
        )
    if stress_mpa is None and max(step.load_n, job.procedure.radial_n or 0) > (
        rating_n or math.inf
    ):
        yield f"the load is over the bearing's static rating of {rating_n:g} N. Lower the load."


def _rig_faults(job: Job, step: PlannedStep) -> Iterator[str]:
    rig, needs = job.rig, _needs(job, step)
    ceilings = (
        ("load", needs["load"][1], "N", "limits.load_n", rig.limits.load_n),
        ("load", step.load_n, "N", "the loader", rig.loader and rig.loader.max_load_n),
        ("speed", step.speed_rpm, "rpm", "drive.max_rpm", rig.drive and rig.drive.max_rpm),
        # A speed right on its limit would trip it.
        ("speed", 1.02 * step.speed_rpm, "rpm", "limits.speed_rpm", rig.limits.speed_rpm),
        ("moment", needs["moment"][1], "N*mm", "limits.moment_nmm", rig.limits.moment_nmm),
    )
    for name, most, unit, key, ceiling in ceilings:
        if most > (ceiling or math.inf):
            yield (
                f"the {name} may reach {most:.5g} {unit}, but {key} in {rig.path} allows "
                f"{ceiling:g}. Lower the step, or raise that if the rig can bear it."
            )


def _range_faults(job: Job, step: PlannedStep, infos: Mapping[str, ChannelInfo]) -> Iterator[str]:
    for name, (least, most) in _needs(job, step).items():
        if (info := infos.get(name)) is None:
            continue
        if most > (info.capacity or math.inf):
            yield (
                f"the {name} may reach {most:.5g} {info.unit}, past its sensor's capacity of "
                f"{info.capacity:.5g}. Lower the step, or fit a larger sensor."
            )
        if name == "moment" and (start_nmm := starting_nmm(job, step)) > (
            info.capacity or math.inf
        ):
            yield (
                f"the starting torque may reach {start_nmm:.5g} {info.unit}, past its sensor's "
                f"capacity of {info.capacity:.5g}. Lower the step, or fit a larger sensor; if "
                "this bearing starts more easily, lower starting_factor."
            )
        if certificate := info.certificate:
            margin = RANGE_MARGIN * (certificate.high - certificate.low)
            if name == "load":  # a sensor is often calibrated right up to the heaviest step
                least = most = step.load_n
            low, high = certificate.low - margin, certificate.high + margin
            # Which sign a sensor calls forward is not known until the shaft turns.
            covered = (low <= least and most <= high, low <= -most and -least <= high)
            both_ways = name == "moment" and len(step.directions) == 2
            if not (all(covered) if both_ways else any(covered)):
                yield (
                    f"the {name} may be {'±' * both_ways}{most:.5g} {info.unit}, but its sensor is "
                    f"calibrated from {certificate.low:.5g} to {certificate.high:.5g}. "
                    "Change the step, or calibrate over a wider range."
                )


def _certificate_fault(
    info: ChannelInfo, certificate: Certificate, identity: Identity, today: date
) -> str | None:
    if certificate.expired_on(today):
        return f"it expired on {certificate.due}. Calibrate the {info.name} sensor again."
    # A clock that runs behind would let an expired certificate through. A day is for time zones.
    if certificate.date > today + timedelta(days=1):
        return f"it is dated {certificate.date}, but today is {today}. Set this computer's clock."
    if certificate.sensor_serial != (info.sensor_serial or identity.serial):
        found = f"is {identity.serial}" if identity.serial else "gives no serial number"
        return (
            f"it is for sensor {certificate.sensor_serial}, but {info.instrument} {found}. Name "
            f"the right certificate, or state the fitted sensor's serial in [channels.{info.name}]."
        )
    return None

"""What must hold before anything moves."""

import math
from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from calibration.certificate import RANGE_MARGIN, Certificate
from calibration.errors import InputError
from daq.devices import Identity
from daq.storage.events import PlannedStep
from daq.storage.run import ChannelInfo
from experiments.procedure.job import Job
from models.moment import friction_moment, peak_stress_mpa


def check_procedure(job: Job) -> None:
    """Against the bearing's contact stress, the rig's limits, its drive, loader and tare."""
    for name in ("moment", "load"):
        if name not in job.rig.channels:
            raise InputError(f"{job.rig.path}: a test needs [channels.{name}]: add it.")
    if job.rig.limits.temperature_c is not None and "temperature" not in job.rig.channels:
        raise InputError(
            f"{job.rig.path}: limits.temperature_c guards nothing without "
            "[channels.temperature]. Add the channel, or remove the limit."
        )
    steps = _distinct(job)
    for step in steps:
        _refuse(job, step, _stress_faults(job, step))
        _refuse(job, step, _rig_faults(job, step))
    if job.bearing and not any(theory_nmm(job, step) for step in steps):
        raise InputError(
            f"{job.source}: the theory gives no moment at any step, so nothing could be judged. "
            "Add a load above 0."
        )


def check_sensors(
    job: Job, infos: Mapping[str, ChannelInfo], identities: Mapping[str, Identity], today: date
) -> None:
    """Against each channel's certificate and range. `identities` is by channel."""
    for name, info in infos.items():
        if info.certificate and (
            fault := _certificate_fault(info, info.certificate, identities[name], today)
        ):
            raise InputError(f"{job.rig.channels[name].certificate}: {fault}")
    for step in _distinct(job):
        _refuse(job, step, _range_faults(job, step, infos))


def theory_nmm(job: Job, step: PlannedStep) -> float:
    return float(friction_moment(job.bearing, step.load_n, step.speed_rpm)) if job.bearing else 0.0


def _distinct(job: Job) -> list[PlannedStep]:
    return list({step.point: step for step in job.procedure.plan()}.values())


def _refuse(job: Job, step: PlannedStep, faults: Iterator[str]) -> None:
    if fault := next(faults, None):
        raise InputError(f"{job.source}: at {step.load_n:g} N and {step.speed_rpm:g} rpm {fault}")


def _needs(job: Job, step: PlannedStep) -> dict[str, tuple[float, float]]:
    """The least and greatest magnitude that each channel may show with a good bearing."""
    moment_nmm, tare_nmm = theory_nmm(job, step), 0.0
    band = job.bearing.acceptance.limit_pct / 100 if job.bearing else 0.0
    if job.tare and moment_nmm:
        try:
            tare_nmm = job.tare.at(step.load_n, step.speed_rpm).x
        except InputError as error:
            raise InputError(f"{job.rig.tare}: {error}") from error
    slack = job.procedure.load_tolerance_pct / 100
    return {
        "moment": (moment_nmm * (1 - band) + tare_nmm, moment_nmm * (1 + band) + tare_nmm),
        "load": (step.load_n * (1 - slack), step.load_n * (1 + slack)),
        "speed": (step.speed_rpm, step.speed_rpm),
    }


def _stress_faults(job: Job, step: PlannedStep) -> Iterator[str]:
    stress_mpa = float(peak_stress_mpa(job.bearing, step.load_n)) if job.bearing else 0.0
    if not stress_mpa <= job.procedure.max_stress_mpa:
        yield (
            f"the contact stress is {stress_mpa:.0f} MPa, over max_stress_mpa "
            f"({job.procedure.max_stress_mpa:g}), and would damage the bearing. Lower the load."
        )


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

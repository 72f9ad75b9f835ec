"""The measured points of the reference bearings, and the runs that they came from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calibration.curve import Floats
from calibration.errors import InputError
from daq.storage.run import Run
from experiments.findings.finding import Finding
from experiments.lots.history import name_key
from experiments.points.measurement import MeasuredPoint, measure
from experiments.specification.bearing_file import FitSource
from experiments.verdicts.judge import digests_of, is_simulated, readings_digest

MAX_BEARINGS = 500


@dataclass(frozen=True)
class Skipped:
    serial: str
    file: str
    reason: str


@dataclass(frozen=True)
class References:
    serials: tuple[str, ...]
    bearing: NDArray[np.intp]  # for each point, its place in `serials`
    load_n: Floats
    speed_rpm: Floats | None  # None unless every point has one
    moment_nmm: Floats
    sources: tuple[FitSource, ...]
    skipped: tuple[Skipped, ...]
    simulated: bool


def gather(
    runs: Iterable[Run], *, turns_unloaded: bool, speed_rpm: float | None, skip_invalid: bool
) -> References:
    """Runs with one serial number are one bearing, so that none helps to predict itself."""
    points: dict[str, list[MeasuredPoint]] = {}
    serials: dict[str, str] = {}
    sources: dict[str, FitSource] = {}
    skipped: list[Skipped] = []
    simulated = False
    for run in runs:
        serial = run.header.serial or run.source.stem
        if twin := next((sources[d] for d in digests_of(run) if d in sources), None):
            skipped.append(Skipped(serial, str(run.source), f"the same data as {twin.file}"))
            continue
        measurement = measure(run, speed_rpm, turns_unloaded)
        own = [point for point in measurement.points if turns_unloaded or point.load_n != 0]
        if fault := next(_faults(measurement.faults, own), None):
            if not skip_invalid:
                raise InputError(
                    f"{run.source}: the measurement of {serial} is invalid: {fault.rstrip('.')}. "
                    "Test it again, or leave such runs out with --skip-invalid."
                )
            skipped.append(Skipped(serial, str(run.source), f"invalid: {fault.rstrip('.')}"))
            continue
        # Its origins too: the table behind an imported run has also taken part.
        for digest in digests_of(run):
            sources[digest] = FitSource(
                serial=serial, file=run.source.name, digest=digest, readings=readings_digest(run)
            )
        serials.setdefault(name_key(serial), serial)
        points.setdefault(name_key(serial), []).extend(own)
        simulated = simulated or is_simulated(run, measurement)
        if len(serials) > MAX_BEARINGS:
            raise InputError(f"{run.source}: more than {MAX_BEARINGS} bearings. Fit to fewer.")
    if not points:
        raise InputError("there is no valid run to fit. Name run files, tables or a folder.")
    every = [point for own in points.values() for point in own]
    speeds = [point.speed_rpm for point in every]
    return References(
        serials=tuple(serials.values()),
        bearing=np.repeat(np.arange(len(points)), [len(own) for own in points.values()]),
        load_n=np.array([point.load_n for point in every]),
        speed_rpm=None if None in speeds else np.array(speeds, dtype=np.float64),
        moment_nmm=np.array([point.moment_nmm for point in every]),
        sources=tuple(sources.values()),
        skipped=tuple(skipped),
        simulated=simulated,
    )


def _faults(of_run: tuple[Finding, ...], points: list[MeasuredPoint]) -> Iterator[str]:
    yield from (fault.message for fault in of_run)
    if not points:
        yield "it has no point under load"
    for point in points:
        yield from (f"at {point.load_n:.5g} N, {fault.message}" for fault in point.faults)
        if not (point.moment_nmm > 0 and point.load_n >= 0):
            yield f"at {point.load_n:.5g} N, no moment was measured"

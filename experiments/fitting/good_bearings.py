"""The measured points of known-good bearings, and the runs that they came from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError, Remedy
from daq.storage.run import Run
from experiments.findings.finding import Finding, reasons_in
from experiments.fitting.coverage import nominal, setting_of
from experiments.points.measurement import MeasuredPoint, measure
from experiments.records.names import name_key
from experiments.specification.fit_record import FitSource
from experiments.verdicts.judge import digests_of, is_simulated, readings_digest
from models.arrays import Floats
from models.conditions import Conditions

MAX_BEARINGS = 500


@dataclass(frozen=True)
class Skipped:
    serial: str
    file: str
    reason: str


@dataclass(frozen=True)
class GoodBearings:
    serials: tuple[str, ...]
    bearing: NDArray[np.intp]  # for each point, its place in `serials`
    at: Conditions  # loads and speeds as magnitudes
    moment_nmm: Floats
    sources: tuple[FitSource, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    unloaded_points: int = 0  # left out
    simulated: bool = False

    @cached_property
    def nominal(self) -> Conditions:
        return nominal(self.at)

    @cached_property
    def setting(self) -> NDArray[np.intp]:
        """A number for each point, shared by those measured under the same conditions."""
        return setting_of(self.nominal)

    @property
    def held_out_with(self) -> NDArray[np.intp]:
        """Points with one number are held out together, so that none helps to predict its twin."""
        if len(self.serials) > 1:
            return self.bearing
        return self.setting if self.setting.any() else np.arange(len(self.setting))


def gather(runs: Iterable[Run], *, turns_unloaded: bool, skip_invalid: bool) -> GoodBearings:
    """Runs with one serial number are one bearing."""
    points: dict[str, list[MeasuredPoint]] = {}
    serials: dict[str, str] = {}
    sources: dict[str, FitSource] = {}
    skipped: list[Skipped] = []
    unloaded, simulated = 0, False
    for run in runs:
        serial = run.header.serial or run.source.stem
        if twin := next((sources[d] for d in digests_of(run) if d in sources), None):
            skipped.append(Skipped(serial, str(run.source), f"the same data as {twin.file}"))
            continue
        measurement = measure(run, turns_unloaded=turns_unloaded)
        own = [
            each for each in measurement.points if turns_unloaded or each.load_n or each.radial_n
        ]
        if fault := next(_faults(measurement.faults, own), None):
            if not skip_invalid:
                raise InputError(
                    f"{run.source}: the measurement of {serial} is invalid: {fault.rstrip('.')}.",
                    Remedy("Test it again, or leave such runs out", "skip-invalid"),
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
        unloaded += len(measurement.points) - len(own)
        simulated = simulated or is_simulated(run, measurement)
        if len(serials) > MAX_BEARINGS:
            raise InputError(f"{run.source}: more than {MAX_BEARINGS} bearings. Fit to fewer.")
    if not points:
        raise InputError("there is no valid run to fit. Name run files, tables or a folder.")
    every = [point for own in points.values() for point in own]
    at = Conditions.at(every)
    return GoodBearings(
        serials=tuple(serials.values()),
        bearing=np.repeat(np.arange(len(points)), [len(own) for own in points.values()]),
        at=replace(at, radial_n=np.abs(at.radial_or_none_n), speed_rpm=np.abs(at.speed_rpm)),
        moment_nmm=np.array([point.moment_nmm for point in every]),
        sources=tuple(sources.values()),
        skipped=tuple(skipped),
        unloaded_points=unloaded,
        simulated=simulated,
    )


def _faults(of_run: tuple[Finding, ...], points: list[MeasuredPoint]) -> Iterator[str]:
    yield from reasons_in(of_run)
    if not points:
        yield "it has no point under load"
    for point in points:
        yield from (f"at {point.load_n:.5g} N, {fault}" for fault in reasons_in(point.faults))
        if not (point.moment_nmm > 0 and point.load_n >= 0):
            yield f"at {point.load_n:.5g} N, no moment was measured"

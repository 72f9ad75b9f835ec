"""What the reader of a verdict should know of how it was reached."""

from collections.abc import Iterator, Sequence

import numpy as np

from daq.storage.events import TableRead
from daq.storage.run import Run
from experiments.findings.wording import listed
from experiments.points.measurement import Measurement
from experiments.specification.bearing_file import BearingFile
from experiments.verdicts.comparison import Point
from experiments.verdicts.theory import band

BEYOND_FIT = 0.10
HIGH_WHILE_SETTLING = 1.3  # of the mean
UNLOADED_MOMENT = 0.02  # of the least judged moment
UNLIKE_DIRECTIONS = 0.25  # of the moment


def notes_on(
    run: Run,
    measurement: Measurement,
    points: Sequence[Point],
    bearing: BearingFile,
    used_in_fit: bool,
) -> Iterator[str]:
    if used_in_fit:
        yield (
            "This run took part in fitting the coefficients, so agreeing with them proves "
            "little. It cannot count toward a lot."
        )
    if bearing.fit and bearing.fit.load_range_n:
        low, high = bearing.fit.load_range_n
        inside = (low * (1 - BEYOND_FIT), high * (1 + BEYOND_FIT))
        if any(p.verdict and not inside[0] <= p.load_n <= inside[1] for p in points):
            yield f"The coefficients were fitted from {low:.5g} to {high:.5g} N only."
    for event in run.events_of(TableRead):
        yield from event.notes
    yield from measurement.layout.notes
    bare = [p for p in points if p.verdict in ("pass", "fail") and p.uncertainty_pct is None]
    if bare and bearing.acceptance.rule == "guarded":
        where = listed([f"{point.load_n:.5g}" for point in bare])
        yield f"Nothing is known of the uncertainty at {where} N, so the simple rule applies there."
    yield from _on_sensors(run)
    yield from _on_offsets(measurement)
    tare = measurement.tare
    if tare and tare.speed_range_rpm and any(point.speed_rpm is None for point in points):
        yield "The tare holds for the speed it was measured at, and the data gives none. Add --rpm."
    yield from _on_points(points, bearing)


def _on_points(points: Sequence[Point], bearing: BearingFile) -> Iterator[str]:
    judged = [point for point in points if point.verdict]
    low, high = band(np.array([point.theory_nmm for point in judged]), bearing.acceptance)
    if straying := [
        f"{point.load_n:.5g}"
        for point, least, most in zip(judged, low, high, strict=True)
        if point.verdict == "pass" and point.repeats > 1
        if point.low_nmm < least or point.high_nmm > most
    ]:
        yield f"At {listed(straying)} N the mean passes, but a single repeat is beyond the limit."
    if unsettled := [
        f"{point.load_n:.5g}"
        for point in judged
        if point.peak_nmm is not None and point.hash_nmm is not None
        if point.peak_nmm - point.hash_nmm > HIGH_WHILE_SETTLING * point.measured_nmm
    ]:
        yield (
            f"At {listed(unsettled)} N the moment stayed well above its mean before it settled. "
            "That part is not averaged; `max_peak_nmm` can limit it."
        )
    for point in points:
        if point.verdict is None:
            yield f"The theory gives no moment at {point.load_n:g} N: that point is not judged."
            if judged and abs(point.measured_nmm) > UNLOADED_MOMENT * judged[0].theory_nmm:
                yield (
                    f"Its {point.measured_nmm:.3g} N·mm is not taken off the others. If that is "
                    "an offset or the rig's tare, and not the bearing's drag, take it off."
                )


def _on_sensors(run: Run) -> Iterator[str]:
    unknown = []
    for name in ("moment", "load"):
        info = run.channels[name].info
        if info.certificate:
            if run.header.started_utc is None:
                yield f"The data has no date, so the {name} certificate's expiry is not checked."
            elif info.certificate.date > run.header.started_utc.date():
                yield f"The {name} certificate is dated {info.certificate.date}, after the run."
        elif info.accuracy_pct and info.capacity:
            yield (
                f"The {name} sensor has no certificate; its stated accuracy, "
                f"{info.accuracy_pct:g} % of capacity, stands in."
            )
        else:
            unknown.append(name)
    if unknown:
        yield (
            f"For {' and '.join(unknown)} there is neither a certificate nor a stated accuracy, "
            "so calibration adds nothing to the uncertainty."
        )


def _on_offsets(measurement: Measurement) -> Iterator[str]:
    one_way = unlike = False
    for point in measurement.points:
        first = point.readings[0]
        if len({reading.direction for reading in point.readings}) == 1:
            one_way |= bool(first.window) and not first.moment.zero.taken
        elif not point.faults and point.load_n:
            sizes = [abs(reading.moment.net) for reading in point.readings]
            unlike |= max(sizes) - min(sizes) > 2 * UNLIKE_DIRECTIONS * max(sizes)
    if one_way:
        yield "With one direction and no zero reading, any offset of the sensor is in the result."
    if unlike:
        yield "One direction reads less than half the other. Check the sensor's zero."

"""A hold whose mean is inside the required conditions may have left them for a while."""

from collections.abc import Iterator

import numpy as np

from daq.storage.run import Run
from experiments.findings.finding import Finding
from experiments.findings.specification import OUTSIDE_CONDITIONS
from experiments.findings.wording import CONDITION_WORDS
from experiments.points.measurement import Measurement
from experiments.points.readings import CONDITION_CHANNELS, HELD, known_mean
from experiments.specification.specification import Specification

STRAY_C = 0.5  # beyond a range, as a thermometer may read


def strayed_conditions(
    run: Run, measured: Measurement, specification: Specification
) -> Iterator[Finding]:
    ranges = specification.bearing.conditions.ranges
    for channel, name in (("speed", "speed_rpm"), *CONDITION_CHANNELS.items()):
        if name not in ranges or channel not in run.channels:
            continue
        (low, high), (condition, unit) = ranges[name], CONDITION_WORDS[name]
        slack = STRAY_C if channel == "temperature" else HELD * high
        means = [
            known_mean(tenth if channel == "temperature" else np.abs(tenth))
            for window in measured.layout.windows
            if window.kind == "hold"
            for tenth in np.array_split(window.of(run.channels[channel]).values, 10)
        ]
        for value in [each for each in means if each < low - slack or each > high + slack][:1]:
            yield OUTSIDE_CONDITIONS(
                condition=condition, value=value, unit=unit, low=low, high=high
            )

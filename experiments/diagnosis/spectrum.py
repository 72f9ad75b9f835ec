"""The spectrum of a window's moment, in cycles for each turn of the shaft."""

from typing import NamedTuple

import numpy as np

from daq.storage.run import Run
from experiments.points.readings import Reading
from experiments.stretches.series import quantile
from models.arrays import Floats

MIN_TURNS = 4
MIN_SAMPLES_PER_TURN = 4
ENOUGH_SAMPLES_PER_TURN = 1000  # more only costs memory: at order 50, averaging loses 0.4 %
# A drive's speed is not the shaft's, and balls slip.
ORDER_TOLERANCE = 0.02


class Spectrum(NamedTuple):
    orders: Floats
    amplitude_nmm: Floats

    def line(self, order: float) -> tuple[float, float] | None:
        """The amplitude near an order and of the noise about it; None past half the rate."""
        spacing = float(self.orders[1])
        width = max(ORDER_TOLERANCE * order, 2 * spacing)
        if order + width > self.orders[-1]:
            return None
        distance = np.abs(self.orders - order)
        about = self.amplitude_nmm[distance <= max(5 * width, 0.9)]
        return float(self.amplitude_nmm[distance <= width].max()), quantile(about)


def order_spectrum(run: Run, reading: Reading) -> Spectrum | None:
    """None where the speed is unknown, or the window too short, in pieces or thinly sampled."""
    shape, moment = reading.shape, run.channels["moment"]
    pooled = reading.window and len(reading.window.spans) > 1  # other loads lie between its parts
    if shape is None or pooled or not reading.speed_rpm:
        return None
    inside = moment.between(shape.averaged_from_s, shape.averaged_to_s)
    time_s, values = inside.time_s, inside.values
    turns = (time_s[-1] - time_s[0]) * reading.speed_rpm / 60
    if turns < MIN_TURNS * 0.95 or len(values) < MIN_SAMPLES_PER_TURN * turns:
        return None
    even = np.interp(np.linspace(time_s[0], time_s[-1], len(values)), time_s, values)
    if (block := int(len(even) / turns / ENOUGH_SAMPLES_PER_TURN)) > 1:
        kept = len(even) // block * block
        turns *= (kept - block) / (len(even) - 1)
        even = even[:kept].reshape(-1, block).mean(axis=1)
    taper = np.hanning(len(even))
    # Padding to a power of two is quicker, and loses less of a line that falls between bins.
    size = 1 << (int(1.5 * len(even)) - 1).bit_length()
    amplitude = np.abs(np.fft.rfft((even - even.mean()) * taper, size)) * 2 / taper.sum()
    return Spectrum(np.asarray(np.fft.rfftfreq(size, turns / (len(even) - 1)), float), amplitude)

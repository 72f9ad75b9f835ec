"""The sensors that a simulated rig can be fitted with, by the driver that reads each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from daq.sim.instruments.base import Instrument, Signal
from daq.sim.instruments.board import Board
from daq.sim.instruments.gsv8 import Gsv8Amplifier
from daq.sim.instruments.mark10 import Mark10Gauge
from daq.sim.instruments.modbus import LaumasTransmitter
from daq.sim.instruments.scpi import Thermometer, TruevoltMeter

FULL_VOLTS = 10.0
_FULL_COUNTS = 600_000
_BOOT_S, _BOARD_CLOCK_ERROR = 0.3, -0.01


@dataclass(frozen=True)
class SensorKind:
    name: str
    fastest_hz: float
    keys: Mapping[str, Any] = field(default_factory=dict)  # that its table needs


SENSOR_KINDS = {
    "mark10": SensorKind("gauge", 250),
    "truevolt": SensorKind("meter", 1000),
    "gsv8": SensorKind("amplifier", 48_000, {"baud": 20_000_000}),  # as over USB: no limit
    "laumas": SensorKind("transmitter", 100),
    "scpi-meter": SensorKind("thermometer", 50),
    "line-stream": SensorKind("board", 1000, {"start": "GO", "stop": "STOP"}),
}


def simulated_sensor(
    driver: str, signals: Sequence[Signal], rate_hz: float, capacity: Mapping[str, float]
) -> tuple[Instrument, float]:
    """The instrument, and the scale of its readings. `capacity` is by channel."""
    if driver == "gsv8":
        return Gsv8Amplifier(signals), 1.0
    if driver == "line-stream":
        return Board(signals, rate_hz, boot_s=_BOOT_S, clock_error=_BOARD_CLOCK_ERROR), 1.0
    if driver == "scpi-meter":
        return Thermometer(signals[0]), 1.0
    if driver == "mark10":
        return Mark10Gauge(signals[0], capacity["moment"]), 1.0
    scale = capacity["load"] / (FULL_VOLTS if driver == "truevolt" else _FULL_COUNTS)
    if driver == "truevolt":
        return TruevoltMeter(lambda time_s: signals[0](time_s) / scale), scale
    return LaumasTransmitter(lambda time_s: signals[0](time_s) / scale, _FULL_COUNTS), scale

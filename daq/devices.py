"""What the rig needs from a driver. One thread at a time uses a device."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Identity:
    """What a device said of itself when it was opened."""

    model: str
    serial: str | None = None
    simulated: bool = False
    unit: str | None = None  # of a sensor that sends its unit
    rate_hz: float | None = None  # of a sensor that keeps its own time
    resolution: float | None = None  # of the raw reading, where the protocol shows it
    settings: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    inputs: int = 1  # the columns of a sensor's blocks
    count: tuple[float, str] | None = None  # the size and unit of a raw 1, by its own settings


@dataclass(frozen=True)
class Gap:
    """A stretch in which samples were lost or cannot be trusted."""

    start_s: float
    end_s: float
    cause: str


@dataclass(frozen=True)
class Block:
    """The samples since the last read. Times rise and are on `time.perf_counter`."""

    time_s: NDArray[np.float64]
    raw: NDArray[np.float64]  # a row for each time, a column for each input; NaN in overload
    gaps: tuple[Gap, ...] = ()


class Device(Protocol):
    def open(self) -> Identity:
        """Connect and identify, moving nothing. It works again after `close`."""

    def close(self) -> None:
        """Let go of the port. It never raises."""


class Sensor(Device, Protocol):
    def read(self) -> Block:
        """Wait for new samples, about 20 ms at most on a sound link; the block may be empty.

        Raises `Silent` where waiting may help, `LinkError` where reopening may, and `RigError`
        where it is not safe to go on.
        """


@dataclass(frozen=True)
class DriveState:
    speed_rpm: float  # signed, as the drive reports it: not a measured shaft speed
    fault: str | None = None


class Drive(Device, Protocol):
    def turn(self, speed_rpm: float) -> None:
        """Turn forward at a positive speed and in reverse at a negative one."""

    def stop(self) -> None:
        """Send the stop command at once; `state` tells when the motor has stopped."""

    def state(self) -> DriveState:
        """Read the drive. Each call also feeds its watchdog."""


class Loader(Device, Protocol):
    def push(self, load_n: float) -> None:
        """Set the output that nominally gives this load. The rig closes the loop."""

    def release(self) -> None:
        """Take the load off and read the output back."""

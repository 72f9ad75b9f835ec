"""A rig's instruments, locked, opened and read, each on its own thread."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError
from daq.channels import channel_info, with_scale_warning
from daq.devices import Identity
from daq.drivers.registry import MANUAL, make_drive, make_loader, make_sensor
from daq.errors import Alarm, RigError
from daq.live.actuators import Motor, Ram
from daq.live.halt import Halt
from daq.live.locks import lock_rig
from daq.live.reader import Reader
from daq.live.state import Listener
from daq.live.tap import Tap
from daq.live.worker import Worker
from daq.rigfile import RigFile
from daq.storage.run import ChannelInfo

TICK_S = 0.01
CLOSE_S = 10.0  # a reader stuck in a driver for longer is left behind
FIRST_SAMPLE_S = 5.0

L = TypeVar("L", bound=Listener)


class LiveRig:
    """A context manager. Without `control` it opens only sensors, and so can move nothing.

    with LiveRig(read_rig(path), channels=["moment"]) as live:
        readings = live.read_raw("moment", seconds=2)
    """

    def __init__(
        self,
        rig: RigFile,
        channels: Sequence[str] | None = None,
        *,
        control: bool = False,
        stop: threading.Event | None = None,
    ) -> None:
        self.file = rig
        self.channels = tuple(rig.channels if channels is None else channels)
        self.halt = Halt(stop)
        self._listeners: list[Listener] = []
        self._held = ExitStack()
        inputs: dict[str, dict[str, int]] = {}
        for name in self.channels:
            if name not in rig.channels:
                raise InputError(f"{rig.path}: [channels.{name}] is missing: add it.")
            channel = rig.channels[name]
            inputs.setdefault(channel.instrument, {})[name] = channel.input
        shared = self.halt, self._listeners
        self._readers = {
            name: Reader(name, make_sensor(rig.instruments[name]), numbers, *shared)
            for name, numbers in inputs.items()
        }
        # Each is None where the operator does that job by hand.
        self.motor: Motor | None = None
        self.ram: Ram | None = None
        if control and rig.drive and rig.drive.driver != MANUAL:
            self.motor = Motor(make_drive(rig.drive), *shared)
        if control and rig.loader and rig.loader.driver != MANUAL:
            self.ram = Ram(make_loader(rig.loader), self.motor, *shared)
        self._actuators = [actuator for actuator in (self.motor, self.ram) if actuator]
        self.workers: list[Worker[Any]] = [*self._actuators, *self._readers.values()]
        for actuator in self._actuators:
            self.halt.on_halt(actuator.close)

    def __enter__(self) -> Self:
        with ExitStack() as held:
            held.enter_context(lock_rig(self.file))
            held.callback(self.disconnect)
            for worker in self.workers:
                worker.start()
            self.identities = {
                w.name: with_scale_warning(self.file, w.name, w.identity) for w in self.workers
            }
            self._held = held.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def identity(self, channel: str) -> Identity:
        """What the channel's instrument said of itself."""
        return self._readers[self.file.channels[channel].instrument].identity

    @cached_property
    def infos(self) -> dict[str, ChannelInfo]:
        """How each channel's raw readings become values. Raw readings alone do not need it."""
        return {name: channel_info(self.file, name, self.identity(name)) for name in self.channels}

    @property
    def simulated(self) -> bool:
        return self.file.simulated or any(each.simulated for each in self.identities.values())

    @contextmanager
    def listening(self, listener: L, *, first: bool = False) -> Iterator[L]:
        self._listeners.insert(0 if first else len(self._listeners), listener)
        try:
            yield listener
        finally:
            self._listeners.remove(listener)

    def collect(self, seconds: float, channels: Sequence[str] | None = None) -> Tap:
        """The samples from now on, with at least one of each of `channels` (all by default)."""
        with self.listening(Tap(time.perf_counter())) as tap:
            self.halt.wait(seconds)
            self.catch_up(tap, tap.start_s + seconds, channels)
        return tap

    def catch_up(self, tap: Tap, time_s: float, channels: Sequence[str] | None = None) -> None:
        """Wait until the instruments, which deliver late, have accounted for all up to a time."""
        awaited = self.channels if channels is None else channels
        # Longer than the stale limit, so that a guarded rig trips first.
        deadline = time.perf_counter() + self.file.limits.stale_s + FIRST_SAMPLE_S
        while late := [name for name in awaited if not tap.reaches(name, time_s)]:
            if time.perf_counter() > deadline:
                instrument = self.file.channels[late[0]].instrument
                raise RigError(f"{instrument} sends no readings. Check its cable and settings.")
            self.halt.wait(TICK_S)

    def read_raw(self, channel: str, seconds: float) -> NDArray[np.float64]:
        """The channel's raw readings over the coming seconds. NaN is an overload."""
        return self.collect(seconds, [channel]).read(channel)[1]

    def make_safe(self) -> list[str]:
        """Stop the motor, release the load, and return a warning for each not read back so."""
        for actuator in self._actuators:
            actuator.close()
        for actuator in self._actuators:
            actuator.join()
        warnings = []
        if self.motor and self.motor.unsafe:
            warnings.append(
                f"THE MOTOR MAY STILL BE TURNING: use the emergency stop ({self.motor.unsafe})."
            )
        if self.ram and self.ram.unsafe:
            warnings.append(f"THE LOAD MAY STILL BE ON: release it by hand ({self.ram.unsafe}).")
        return [Alarm(warning) for warning in warnings]

    def disconnect(self) -> None:
        """Make the rig safe and close every instrument. Calling it again does no harm."""
        self.make_safe()
        for reader in self._readers.values():
            reader.close()
        for reader in self._readers.values():
            reader.join(CLOSE_S)

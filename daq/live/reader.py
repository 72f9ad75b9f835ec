"""The thread that reads one sensor and hands out its channels."""

import time
from collections.abc import Mapping, Sequence

from daq.devices import Gap, Sensor
from daq.errors import LinkError, RigError
from daq.live.halt import Halt
from daq.live.state import Listener
from daq.live.worker import Worker


class Reader(Worker[Sensor]):
    def __init__(
        self,
        name: str,
        sensor: Sensor,
        inputs: Mapping[str, int],
        halt: Halt,
        listeners: Sequence[Listener],
    ) -> None:
        """`inputs` gives each channel's input, counted from 1."""
        super().__init__(name, sensor, halt, listeners)
        self.inputs = inputs
        self._last_sample_s = time.perf_counter()
        self._lost: str | None = None  # the cause of a gap that has not ended

    def _work(self) -> None:
        block = self._device.read()
        for gap in block.gaps:
            self._tell_gap(gap)
        if not len(block.time_s):
            return
        self._end_gap(float(block.time_s[0]))
        self._last_sample_s, self._heard_s = float(block.time_s[-1]), time.perf_counter()
        for channel, number in self.inputs.items():
            if number > block.raw.shape[1]:
                raise RigError(
                    f"it sends {block.raw.shape[1]} input(s), and channels.{channel}.input "
                    f"is {number}. Correct the rig file."
                )
            for listener in tuple(self._listeners):
                listener.samples(channel, block.time_s, block.raw[:, number - 1])

    def _link_lost(self, error: LinkError) -> None:
        self._lost = self._lost or str(error)

    def _leave(self) -> None:
        if self.state.state == "failed":
            self._lost = self._lost or self.state.detail
        self._end_gap(time.perf_counter())

    def _end_gap(self, end_s: float) -> None:
        if self._lost is not None:
            self._tell_gap(Gap(self._last_sample_s, end_s, self._lost))
            self._lost = None

    def _tell_gap(self, gap: Gap) -> None:
        for channel in self.inputs:
            for listener in tuple(self._listeners):
                listener.gap(channel, gap)

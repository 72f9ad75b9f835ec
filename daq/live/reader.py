"""The thread that reads one sensor and hands out its channels."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

from daq.devices import Block, Gap, Sensor
from daq.errors import LinkError, RigError
from daq.live.freezes import FreezeWatch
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
        self._gaps: list[Gap] = []  # not yet told
        self._freezes = FreezeWatch(self._closing)

    def start(self) -> None:
        self._freezes.start()
        super().start()

    def _work(self) -> None:
        try:
            block = self._device.read()
        finally:
            self._note_freezes()
        self._gaps += block.gaps
        if len(block.time_s):
            self._end_gap(float(block.time_s[0]))
        if block.gaps or len(block.time_s):
            self._tell_gaps()
        if len(block.time_s):
            self._hand_out(block)

    def _hand_out(self, block: Block) -> None:
        self._last_sample_s, self._heard_s = float(block.time_s[-1]), time.perf_counter()
        for channel, number in self.inputs.items():
            if number > block.raw.shape[1]:
                raise RigError(
                    f"it sends {block.raw.shape[1]} input(s), and channels.{channel}.input "
                    f"is {number}. Correct the rig file."
                )
            for listener in tuple(self._listeners):
                listener.samples(channel, block.time_s, block.raw[:, number - 1])

    def _note_freezes(self) -> None:
        for start_s, end_s in self._freezes.take():
            for listener in tuple(self._listeners):
                listener.frozen(start_s, end_s)
            if not self.identity.rate_hz:  # else its count of samples shows what was lost
                self._gaps.append(Gap(self._last_sample_s, end_s, "the PC was frozen"))

    def _link_lost(self, error: LinkError) -> None:
        self._lost = self._lost or str(error).rstrip(".")

    def _reopened(self) -> None:
        for listener in tuple(self._listeners):
            listener.reopened(self.name)

    def _leave(self) -> None:
        if self.state.state == "failed":
            self._lost = self._lost or self.state.detail
        self._end_gap(time.perf_counter())
        self._tell_gaps()

    def _end_gap(self, end_s: float) -> None:
        if self._lost is not None:
            self._gaps.insert(0, Gap(self._last_sample_s, end_s, self._lost))
            self._lost = None

    def _tell_gaps(self) -> None:
        gaps, self._gaps = self._gaps, []
        for gap in _merged(gaps):
            for channel in self.inputs:
                for listener in tuple(self._listeners):
                    listener.gap(channel, gap)


def _merged(gaps: Sequence[Gap]) -> list[Gap]:
    """A loss that both the driver and the reader saw is one gap."""
    merged: list[Gap] = []
    for gap in sorted(gaps, key=lambda gap: gap.start_s):
        if merged and gap.start_s < merged[-1].end_s:
            merged[-1] = replace(merged[-1], end_s=max(merged[-1].end_s, gap.end_s))
        else:
            merged.append(gap)
    return merged

"""Sensors whose values are nodes of an OPC UA server, polled or subscribed to."""

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from daq.devices import Block, Gap, Identity
from daq.drivers.plc import Node, OpcUaDevice, OpcUaSettings
from daq.drivers.sensors.polling import READ_WAIT_S, Pacer, empty_block
from daq.drivers.settings import Positive, SensorSettings
from daq.errors import LinkError, Silent
from daq.transports.opcua import NodeValue

_HOLD_S = 0.06  # the spacing of the samples of a steady value
_TOGETHER_S = 0.002  # changes of several nodes within it are one sample
_UNCONFIRMED_S = 0.5  # a server that has not answered for so long may not have sampled either
_OFFSET_MEMORY_S = 5.0


class OpcUaSensorSettings(OpcUaSettings, SensorSettings):
    nodes: tuple[Node, ...] = Field(min_length=1, max_length=32, description="One for each input")
    rate_hz: Positive | None = Field(
        default=None, le=1000, description="Polls a second; without it, it subscribes"
    )
    interval_s: Positive = Field(
        default=0.02, le=10, description="How often the server samples for a subscription"
    )

    @model_validator(mode="after")
    def _check_nodes(self) -> Self:
        if len(set(self.nodes)) < len(self.nodes):
            raise ValueError("nodes names one node twice")
        return self

    @property
    def used_nodes(self) -> list[str]:
        return list(self.nodes)


class SourceClock:
    """Puts a source's times on the PC's clock, by the change that took least time to come."""

    def __init__(self) -> None:
        self._offsets: deque[tuple[float, float]] = deque()  # arrival and offset, both rising

    def learn(self, value: NodeValue, arrived_s: float) -> None:
        if value.source_s is None:
            return
        offsets, offset_s = self._offsets, arrived_s - value.source_s
        while offsets and offsets[-1][1] >= offset_s:
            offsets.pop()
        offsets.append((arrived_s, offset_s))
        while offsets[0][0] < arrived_s - _OFFSET_MEMORY_S:  # either clock may drift, or be set
            offsets.popleft()

    def time_s(self, value: NodeValue, arrived_s: float) -> float:
        if value.source_s is None:
            return arrived_s
        return min(value.source_s + self._offsets[0][1], arrived_s)


class OpcUaSensor(OpcUaDevice):
    """A subscription tells only of changes, so a steady value is read to prove that it holds."""

    settings_type = OpcUaSensorSettings

    def __init__(self, settings: OpcUaSensorSettings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._pacer = Pacer(settings.rate_hz or 1 / READ_WAIT_S)
        self._clock = SourceClock()
        self._changes: deque[tuple[NodeValue, float]] = deque()  # each with its arrival
        self._values: dict[str, NodeValue] = {}
        self._last_s = self._sound_s = self._agreed_s = self._answered_s = 0.0
        self._lost: str | None = None

    def connect(self) -> Identity:
        settings = self._settings
        identity = self.link.open(settings.nodes)
        changes = self._changes = deque()  # the last session may still add to the old one
        self._values, self._lost = {}, None
        self._last_s = self._sound_s = time.perf_counter()
        if not settings.rate_hz:
            self.link.subscribe(
                settings.nodes,
                settings.interval_s,
                lambda value: changes.append((value, time.perf_counter())),
            )
        self._agreed_s = self._answered_s = time.perf_counter()
        return replace(identity, inputs=len(settings.nodes))

    def read(self) -> Block:
        if not self._pacer.wait():
            return empty_block(len(self._settings.nodes))
        asked_s = time.perf_counter()
        present = self.link.read(self._settings.nodes)
        if self._settings.rate_hz:
            self._values = {value.node: value for value in present}
            return self._block(iter([(asked_s + time.perf_counter()) / 2]))
        before_s, self._answered_s = self._answered_s, time.perf_counter()
        if self._answered_s - before_s <= _UNCONFIRMED_S:
            return self._block(self._subscribed(present, asked_s))
        for _, changes in self._gathered():
            self._values |= changes
        self._last_s = self._agreed_s = self._answered_s
        self._lost = self._lost or "the server did not answer"
        return empty_block(len(present))

    def _subscribed(self, present: Sequence[NodeValue], asked_s: float) -> Iterator[float]:
        """Yield the time of each sample, while `_values` holds that sample."""
        for time_s, changes in self._gathered():
            yield from self._held_until(time_s)
            self._values |= changes
            if any(value.follows_loss for value in changes.values()):
                self._lost = self._lost or "the server's queue overflowed"
            self._agreed_s = asked_s
            yield time_s
        if all(_agree(value, self._values.get(value.node)) for value in present):
            self._agreed_s = asked_s
            yield from self._held_until(asked_s)
        elif asked_s - self._agreed_s > self._settings.timeout_s + 2 * self._settings.interval_s:
            raise LinkError(f"{self.name} changes, but the subscription tells of no change.")

    def _gathered(self) -> list[tuple[float, dict[str, NodeValue]]]:
        arrived = [self._changes.popleft() for _ in range(len(self._changes))]
        for change in arrived:
            self._clock.learn(*change)
        timed, latest_s = [], dict.fromkeys(self._settings.nodes, -math.inf)
        for value, arrived_s in arrived:  # a node's changes keep their order, whatever its clock
            latest_s[value.node] = max(latest_s[value.node], self._clock.time_s(value, arrived_s))
            timed.append((latest_s[value.node], value))
        samples: list[tuple[float, dict[str, NodeValue]]] = []
        for time_s, value in sorted(timed, key=lambda change: change[0]):
            if not samples or value.node in samples[-1][1] or time_s > samples[-1][0] + _TOGETHER_S:
                samples.append((time_s, {}))
            samples[-1][1][value.node] = value
        return samples

    def _held_until(self, time_s: float) -> Iterator[float]:
        while self._last_s + 1.5 * _HOLD_S < time_s:
            yield self._last_s + _HOLD_S

    def _block(self, times_s: Iterator[float]) -> Block:
        nodes = self._settings.nodes
        kept_s, rows, gaps = [], [], []
        for time_s in times_s:
            self._last_s = max(time_s, self._last_s + 1e-6)
            if fault := self._fault():
                self._lost = self._lost or fault
            elif len(self._values) == len(nodes):
                if self._lost:
                    gaps.append(Gap(self._sound_s, self._last_s, self._lost))
                self._sound_s, self._lost = self._last_s, None
                kept_s.append(self._last_s)
                rows.append([_reading(self._values[node]) for node in nodes])
        if not rows and (fault := self._fault()):
            raise Silent(f"{self.link.name}: {fault}. Check the sensor at the PLC.")
        return Block(np.array(kept_s), np.array(rows).reshape(-1, len(nodes)), tuple(gaps))

    def _fault(self) -> str | None:
        return next((value.fault for value in self._values.values() if value.fault), None)


def _reading(value: NodeValue) -> float:
    number = math.nan if value.number is None or value.is_at_limit else value.number
    return number if math.isfinite(number) else math.nan


def _agree(read: NodeValue, told: NodeValue | None) -> bool:
    # As text, so that NaN equals itself.
    return told is not None and (read.fault or repr(read.number)) == (
        told.fault or repr(told.number)
    )

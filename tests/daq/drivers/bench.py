"""One driver and one instrument on a real pseudo-terminal or socket."""

import os
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

import numpy as np

from daq.drivers import registry
from daq.drivers.settings import DriveSettings, SensorSettings
from daq.errors import LinkError, Silent
from daq.sim.instruments.base import Instrument
from daq.sim.wire import Wire
from tests.waiting import eventually

HAS_TERMINALS = os.name == "posix"


class Scripted(Instrument):
    """Answers given bytes with given bytes. A list of replies is used up, all but its last."""

    tick_s = 0.005

    def __init__(self, script, *, is_serial=True):
        super().__init__()
        self.script = dict(script)
        self.is_serial = is_serial
        self.heard = b""
        self.unasked = []
        self._unmatched = b""

    def receive(self, data):
        self.heard += data
        self._unmatched += data
        replies = []
        while found := [(self._unmatched.find(r), r) for r in self.script if r in self._unmatched]:
            at, request = min(found)
            self._unmatched = self._unmatched[at + len(request) :]
            reply = self.script[request]
            if isinstance(reply, list):
                reply = reply.pop(0) if len(reply) > 1 else reply[0]
            replies.append(reply)
        return replies

    def tick(self):
        return self.unasked.pop(0) if self.unasked else b""


def hexes(script):
    return {bytes.fromhex(request): bytes.fromhex(reply) for request, reply in script.items()}


class Counter:
    """A signal whose every value is new, and which no part of its digits could pass for."""

    def __init__(self):
        self.sent = []

    def __call__(self, time_s):
        values = -(100_000.0 + len(self.sent) + np.arange(len(time_s)))
        self.sent += values.tolist()
        return values


def make(driver, **keys):
    settings = registry.settings_type(driver)(driver=driver, **keys)
    if isinstance(settings, SensorSettings):
        return registry.make_sensor(settings)
    is_drive = isinstance(settings, DriveSettings)
    return registry.make_drive(settings) if is_drive else registry.make_loader(settings)


@contextmanager
def wired(driver, instrument, *, pty=HAS_TERMINALS, timeout_s=5.0, **keys):
    """The driver, not yet opened, and the wire to its instrument."""
    with Wire(instrument, pty=pty) as wire:
        address = {"port" if instrument.is_serial else "resource": wire.address}
        with closing(make(driver, **address, timeout_s=timeout_s, **keys)) as device:
            yield device, wire


def persistently(action):
    """Try until the link holds, as the rig does."""

    def attempt():
        try:
            return [action()]
        except LinkError:
            return None

    return eventually(attempt)[0]


@dataclass
class Log:
    """What a sensor gave. `breaks` holds the count of samples at each gap or lost link."""

    sensor: object
    times: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    gaps: list = field(default_factory=list)
    breaks: list = field(default_factory=list)

    @property
    def values(self):
        return [row[0] for row in self.rows]

    def until(self, condition):
        eventually(lambda: condition() or self._read())
        return self

    def more(self, count):
        wanted = len(self.rows) + count
        return self.until(lambda: len(self.rows) >= wanted)

    def during(self, seconds):
        end_s = time.monotonic() + seconds
        return self.until(lambda: time.monotonic() > end_s)

    def _read(self):
        try:
            block = self.sensor.read()
        except Silent:
            self.breaks.append(len(self.rows))
            return
        except LinkError:
            self.breaks.append(len(self.rows))
            self.sensor.close()
            persistently(self.sensor.open)
            return
        self.times += block.time_s.tolist()
        self.rows += block.raw.tolist()
        self.gaps += block.gaps
        for gap in block.gaps:
            first, last = np.searchsorted(self.times, [gap.start_s, gap.end_s], "right")
            self.breaks += range(first, last + 1)

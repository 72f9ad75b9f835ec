"""ME-Systeme GSV-8 and GSV-6 bridge amplifiers, streaming floats in their configured units."""

import contextlib
import math
import struct
import time
from collections.abc import Iterator

from pydantic import Field

from daq.devices import Identity
from daq.drivers.sensors.clock import Rows
from daq.drivers.sensors.gsv_frames import SUCCESS, Frame, MeasurementDecoder, first_frame, request
from daq.drivers.sensors.streaming import StreamingSensor
from daq.drivers.settings import Baud, Positive, SensorSettings, SerialSettings
from daq.errors import LinkError, RigError
from daq.transports.serial_link import BadReply

_STOP, _START, _READ_RATE, _SET_RATE, _SERIAL_NUMBER = 0x23, 0x24, 0x8A, 0x8B, 0x1F
_ACCEPTED = (0x00, 0x01)  # the second: with a parameter changed
_REFUSALS = {0x54: "too large", 0x55: "too small", 0x92: "busy"}
_BITS_PER_BYTE = 10


class Gsv8Settings(SerialSettings, SensorSettings):
    baud: Baud = Field(default=115200, description="115200 for a GSV-8, 230400 for a GSV-6")
    rate_hz: Positive | None = Field(
        default=None, le=100_000, description="Frames a second; by default as it is set"
    )


class Gsv8(StreamingSensor):
    settings_type = Gsv8Settings

    def __init__(self, settings: Gsv8Settings) -> None:
        super().__init__(settings)
        self._settings = settings
        self._decoder = MeasurementDecoder(1)

    def connect(self) -> Identity:
        self.link.open()
        return self._greet()

    def restart(self) -> None:
        """It may have been switched off, and so have lost its rate, or have been swapped."""
        with contextlib.suppress(BadReply):
            identity = self._greet()
            self._refuse_change(self._first or identity, identity)
            if self._first and identity.rate_hz != self._first.rate_hz:
                raise RigError(f"{self.name} has changed its rate to {identity.rate_hz:g} Hz.")

    def _greet(self) -> Identity:
        self._stop_and_drain()
        rate_hz = self._settle_rate()
        serial = self._serial_number()
        self.link.send(request(_START))
        first = self._await(reply=False, seconds=self.patience_s(rate_hz))
        if not first.holds_floats:
            raise RigError(
                f"{self.name} sends integers, whose scale is unknown. "
                "Set its data type to float in the maker's program."
            )
        self.inputs = len(first.payload) // 4
        self._decoder = MeasurementDecoder(self.inputs, first.is_checked)
        self.unread = first.data + self.unread
        self.start_clock(rate_hz, len(self.unread) // self._decoder.frame_bytes)
        return Identity(
            "GSV-8", serial, rate_hz=rate_hz, inputs=self.inputs, warnings=self._warnings(rate_hz)
        )

    def close(self) -> None:
        with contextlib.suppress(LinkError):
            self.link.send(request(_STOP))
        self.link.close()

    def decode(self) -> Iterator[Rows | str]:
        self.unread = yield from self._decoder.decode(self.unread)

    def _stop_and_drain(self) -> None:
        """A steady signal can hold a false alignment for ever; a fresh start is in step."""
        self.link.send(request(_STOP))
        deadline, seen = time.perf_counter() + self.link.timeout_s, b""
        while SUCCESS not in seen and time.perf_counter() < deadline:
            seen = seen[-len(SUCCESS) :] + self.link.receive(deadline - time.perf_counter())
        self.link.drain()
        self.unread = b""

    def _settle_rate(self) -> float:
        if wanted := self._settings.rate_hz:
            result = self._ask(_SET_RATE, struct.pack(">f", wanted), 0).result
            if result not in _ACCEPTED:
                cause = _REFUSALS.get(result, f"result {result:02X}")
                raise RigError(f"{self.name} refused {wanted:g} Hz: {cause}. Change rate_hz.")
        payload = self._ask(_READ_RATE, b"", 4).payload
        rate_hz: float = struct.unpack(">f", payload)[0] if payload else math.nan
        if not 0 < rate_hz < math.inf:
            raise LinkError(f"{self.name} does not tell its data rate. Check that it is a GSV-8.")
        return rate_hz

    def _serial_number(self) -> str | None:
        if self._first and not self._first.serial:
            return None
        try:
            payload = self._ask(_SERIAL_NUMBER, b"", 4).payload
        except BadReply:
            if self._first:
                raise
            return None
        return str(int.from_bytes(payload, "big")) if payload else None

    def _ask(self, command: int, parameters: bytes, payload_bytes: int) -> Frame:
        """Replies do not name their command, so one of the wrong size is passed over as late."""
        self.link.send(request(command, parameters))
        deadline = time.perf_counter() + self.link.timeout_s
        while True:
            reply = self._await(reply=True, seconds=deadline - time.perf_counter())
            if len(reply.payload) == (payload_bytes if reply.result in _ACCEPTED else 0):
                return reply

    def _await(self, reply: bool, seconds: float) -> Frame:
        deadline = time.perf_counter() + seconds
        is_late = False
        while True:
            frame, self.unread = first_frame(self.unread)
            if frame and frame.is_reply == reply:
                return frame
            if frame is None:
                if is_late:
                    raise BadReply(
                        f"{self.name}: no {'reply' if reply else 'readings'}. "
                        "Check the amplifier's power, cable and baud rate."
                    )
                is_late = time.perf_counter() > deadline
                self.unread += self.link.receive(deadline - time.perf_counter())

    def _warnings(self, rate_hz: float) -> tuple[str, ...]:
        warnings = []
        wanted, baud = self._settings.rate_hz, self._settings.baud
        if wanted and not math.isclose(rate_hz, wanted, rel_tol=1e-3):
            warnings.append(f"It runs at {rate_hz:g} Hz, not at the {wanted:g} Hz asked for.")
        carried_hz = baud / (_BITS_PER_BYTE * self._decoder.frame_bytes)
        if rate_hz > carried_hz:
            warnings.append(
                f"A serial line at {baud} baud carries {carried_hz:.0f} frames a second. "
                "Unless this port is USB, lower rate_hz."
            )
        return tuple(warnings)

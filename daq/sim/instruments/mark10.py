"""A Mark-10 torque gauge."""

import math
import re

from daq.sim.instruments.base import Sampler, Signal, TextInstrument, read_now

# command: the unit as it is sent, and its size in N*mm
_UNITS = {
    "NMM": ("Nmm", 1.0),
    "NCM": ("Ncm", 10.0),
    "NM": ("Nm", 1000.0),
    "LBIN": ("lbFin", 112.984829),
}
_STREAM_RATES_HZ = {1: 50, **{rate: rate for rate in (2, 5, 10, 25, 50, 125, 250)}}
_DIGITS = 6


class Mark10Gauge(TextInstrument):
    faults = ("overload", "unit-change")
    reply_end = "\r\n"
    tick_s = 0.02

    def __init__(self, moment: Signal, capacity_nmm: float, serial: str = "SIM-G1") -> None:
        super().__init__()
        self._moment = moment
        self._capacity_nmm = capacity_nmm
        self._identity = {"RN": "Simulated Mark-10", "RM": "M5I", "RV": "V1.00", "RS": serial}
        self._unit = "NMM"
        self._layout = "FULL"
        self._numbers = {"AOUT": 0, "AOFF": 5, "IPOL": 0, "OPOL": 0}
        self._stream: Sampler | None = None

    def inject(self, fault: str, seconds: float) -> None:
        if fault == "unit-change":
            self._unit = "LBIN" if self._unit == "NMM" else "NMM"
        else:
            super().inject(fault, seconds)

    def answer(self, command: str) -> str | None:
        if command in ("?", "?C"):
            return self._reading(read_now(self._moment))
        if command in self._identity:
            return self._identity[command]
        if command == "LIST":
            output, off = self._numbers["AOUT"], self._numbers["AOFF"]
            return f"V1.00;{self._unit};CUR;FLTC0;FLTP0;AOUT{output:02};AOFF{off};{self._layout};B0"
        if command in _UNITS:
            self._unit = command
        elif command in ("FULL", "NUM"):
            self._layout = command
        elif setting := re.fullmatch(r"(AOUT|AOFF|IPOL|OPOL)([0-9]{1,3})", command):
            return self._set(setting[1], int(setting[2]))
        elif command != "CUR":
            return "*10"
        return None

    def tick(self) -> bytes:
        if self._stream is None:
            return b""
        moments = self._moment(self._stream.take(self._stream.due()))
        return "".join(self._reading(value) + self.reply_end for value in moments).encode("ascii")

    def _set(self, name: str, number: int) -> str | None:
        if name == "AOUT":
            if number and number not in _STREAM_RATES_HZ:
                return "*12"
            self._stream = Sampler(_STREAM_RATES_HZ[number]) if number else None
        self._numbers[name] = number
        return None

    def _reading(self, moment_nmm: float) -> str:
        if self.suffers("overload") or abs(moment_nmm) > 1.1 * self._capacity_nmm:
            return "OVER"  # a guess: no manual says what a real gauge sends
        symbol, size_nmm = _UNITS[self._unit]
        value = (-moment_nmm if self._numbers["IPOL"] else moment_nmm) / size_nmm
        decimals = max(_DIGITS - 1 - math.floor(math.log10(self._capacity_nmm / size_nmm)), 0)
        text = f"{abs(value) if self._numbers['OPOL'] else value:.{decimals}f}"
        return f"{text} {symbol}" if self._layout == "FULL" else text

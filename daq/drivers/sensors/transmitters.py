"""A value in Modbus registers: one that the rig file describes, and Laumas's weight."""

import math
import struct
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from daq.devices import Block, Gap, Identity
from daq.drivers.base import unit_changed
from daq.drivers.sensors.polling import PolledSensor
from daq.drivers.settings import DeviceSettings, ModbusSettings, Positive, SensorSettings, Word
from daq.errors import RigError
from daq.transports.modbus import ModbusLink
from daq.transports.modbus_frames import READ_HOLDING, READ_INPUT

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_MAX_REGISTERS = 32
_LAUMAS_SERIAL, _LAUMAS_STATUS, _LAUMAS_DISPLAY = 3, 6, 13
_LAUMAS_UNITS = ("kgf", "gf", "tf", "lbf")
# weight: its register, and its status bits for out of range and for negative
_LAUMAS_WEIGHTS = {"gross": (7, 1 << 4, 1 << 7), "net": (9, 1 << 5, 1 << 8)}
_LAUMAS_FAULTS, _LAUMAS_OVERLOADS = 0b0011, 0b1100


class _TransmitterSettings(ModbusSettings, SensorSettings):
    rate_hz: Positive = Field(default=20.0, le=1000, description="Readings a second")
    word_order: Literal["high-first", "low-first"] = Field(
        default="high-first", description="Which of a value's two registers comes first"
    )


class ModbusRegisterSettings(_TransmitterSettings):
    value_register: Word = Field(description="Its address on the wire: 40008 is 7")
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = Field(
        description="How the value is coded"
    )
    table: Literal["holding", "input"] = Field(
        default="holding", description="Read by function 03 or 04"
    )
    status_register: Word | None = Field(default=None, description="Where its status bits are")
    negative_mask: Word = Field(default=0, description="The status bits for a negative value")
    overload_mask: Word = Field(default=0, description="The status bits for an overload")
    fault_mask: Word = Field(default=0, description="The status bits for a fault")

    @model_validator(mode="after")
    def _check_registers(self) -> Self:
        has_mask = self.negative_mask or self.overload_mask or self.fault_mask
        if has_mask and self.status_register is None:
            raise ValueError("a mask needs status_register: add it")
        if len(self.span) > _MAX_REGISTERS or self.span.stop > 0x10000:
            raise ValueError(
                f"value and status are read in one request: keep them within {_MAX_REGISTERS} "
                "registers, below 65536"
            )
        return self

    @property
    def place_on_bus(self) -> str:
        return f"address {self.address}, {self.table} register {self.value_register}"

    @property
    def words(self) -> int:
        return struct.calcsize(_FORMATS[self.type]) // 2

    @property
    def span(self) -> range:
        used = [self.value_register, self.value_register + self.words - 1]
        used += [] if self.status_register is None else [self.status_register]
        return range(min(used), max(used) + 1)


class LaumasSettings(_TransmitterSettings):
    weight: Literal["gross", "net"] = Field(default="gross", description="Net is less its own tare")


class ModbusRegister(PolledSensor):
    settings_type: ClassVar[type[DeviceSettings]] = ModbusRegisterSettings

    def __init__(self, settings: ModbusRegisterSettings) -> None:
        super().__init__(settings, settings.rate_hz)
        self.link = ModbusLink(settings)
        self.span = settings.span
        self._settings = settings
        self._sampled_s: float | None = None

    def connect(self) -> Identity:
        self.link.open()
        self.poll()
        return self.identify()

    def close(self) -> None:
        self._sampled_s = None
        self.link.close()

    def sample(self) -> Block:
        """The link gives the time, since on a shared port a request may wait for its turn."""
        since_s, self._sampled_s = self._sampled_s or time.perf_counter(), None
        values = self.poll()
        self._sampled_s, upset = self.link.answered_s, self.link.upset
        gaps = (Gap(since_s, self._sampled_s, upset),) if upset else ()
        return Block(np.array([self._sampled_s]), np.array([values], float), gaps)

    def identify(self) -> Identity:
        return Identity(
            "Modbus register", resolution=None if self._settings.type == "float32" else 1
        )

    def poll(self) -> Sequence[float]:
        function = READ_HOLDING if self._settings.table == "holding" else READ_INPUT
        words = self.link.read(self.span[0], len(self.span), function)
        return self.decode(dict(zip(self.span, words, strict=True)))

    def decode(self, read: Mapping[int, int]) -> Sequence[float]:
        settings = self._settings
        status = 0 if settings.status_register is None else read[settings.status_register]
        if status & settings.fault_mask:
            raise RigError(
                f"{self.name} reports a fault (status 0x{status:04X}). Check the sensor's wiring."
            )
        words = [read[settings.value_register + number] for number in range(settings.words)]
        if settings.word_order == "low-first":
            words.reverse()
        (value,) = struct.unpack(_FORMATS[settings.type], struct.pack(f">{len(words)}H", *words))
        if status & settings.overload_mask or not math.isfinite(value):
            return [math.nan]
        return [-abs(value) if status & settings.negative_mask else value]


class Laumas(ModbusRegister):
    settings_type = LaumasSettings

    def __init__(self, settings: LaumasSettings) -> None:
        register, out_of_range, negative = _LAUMAS_WEIGHTS[settings.weight]
        super().__init__(
            ModbusRegisterSettings(
                **settings.model_dump(exclude={"weight"}),
                value_register=register,
                type="int32",  # right for a magnitude with a sign bit, and for two's complement
                status_register=_LAUMAS_STATUS,
                negative_mask=negative,
                overload_mask=_LAUMAS_OVERLOADS | out_of_range,
                fault_mask=_LAUMAS_FAULTS,
            )
        )
        self.span = range(_LAUMAS_STATUS, _LAUMAS_STATUS + 5)  # status, gross and net
        self._display: int | None = None  # register 40014: the division and the unit

    def identify(self) -> Identity:
        serial = None
        if self._first is None or self._first.serial:
            (serial,) = self.link.read_if_answered(_LAUMAS_SERIAL) or (None,)
        identity = Identity(
            "Laumas transmitter", None if serial is None else str(serial), resolution=1
        )
        whole = range(_LAUMAS_STATUS, _LAUMAS_DISPLAY + 1)
        if self._first is None and (words := self.link.read_if_answered(whole[0], len(whole))):
            self.span, self._display = whole, words[-1]  # so each reading comes with its unit
        if self._display is None:
            return replace(identity, warnings=("Its unit and decimals (40014) cannot be read.",))
        return replace(
            identity, settings={"40014": f"{self._display:04X}"}, count=_count(self._display)
        )

    def decode(self, read: Mapping[int, int]) -> Sequence[float]:
        if (display := read.get(_LAUMAS_DISPLAY)) != self._display:
            raise unit_changed(self.name, f"code {self._display:04X}", f"code {display:04X}")
        return super().decode(read)


def _count(display: int) -> tuple[float, str] | None:
    """What one count weighs. That the unit is the high byte is supposed, not documented."""
    unit, division = divmod(display, 0x100)
    if unit >= len(_LAUMAS_UNITS) or division > 18:
        return None
    decimals = max((division - 4) // 3, 0)  # divisions run 100, 50, 20, 10 ... 0.0001
    return 10.0**-decimals, _LAUMAS_UNITS[unit]

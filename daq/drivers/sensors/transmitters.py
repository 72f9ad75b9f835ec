"""A value in Modbus registers: one that the rig file describes, and Laumas's weight."""

import math
import struct
from collections.abc import Sequence
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from daq.devices import Identity
from daq.drivers.sensors.polling import SerialPolledSensor
from daq.drivers.settings import DeviceSettings, ModbusSettings, Positive, SensorSettings, Word
from daq.errors import RigError
from daq.transports.modbus import READ_HOLDING, READ_INPUT, ModbusLink

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_MAX_REGISTERS = 32
_LAUMAS_SERIAL, _LAUMAS_STATUS = 3, 6
# weight: its register, and its status bits for out of range and for negative
_LAUMAS_WEIGHTS = {"gross": (7, 1 << 4, 1 << 7), "net": (9, 1 << 5, 1 << 8)}
_LAUMAS_FAULTS, _LAUMAS_OVERLOADS = 0b0011, 0b1100


class _TransmitterSettings(ModbusSettings, SensorSettings):
    rate_hz: Positive = Field(default=20.0, le=1000)
    word_order: Literal["high-first", "low-first"] = "high-first"


class ModbusRegisterSettings(_TransmitterSettings):
    value_register: Word
    type: Literal["int16", "uint16", "int32", "uint32", "float32"]
    table: Literal["holding", "input"] = "holding"
    status_register: Word | None = None
    negative_mask: Word = 0
    overload_mask: Word = 0
    fault_mask: Word = 0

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
    def words(self) -> int:
        return struct.calcsize(_FORMATS[self.type]) // 2

    @property
    def span(self) -> range:
        used = [self.value_register, self.value_register + self.words - 1]
        used += [] if self.status_register is None else [self.status_register]
        return range(min(used), max(used) + 1)


class LaumasSettings(_TransmitterSettings):
    weight: Literal["gross", "net"] = "gross"


class ModbusRegister(SerialPolledSensor):
    settings_type: ClassVar[type[DeviceSettings]] = ModbusRegisterSettings

    def __init__(self, settings: ModbusRegisterSettings) -> None:
        self.bus = ModbusLink(settings)
        super().__init__(settings, settings.rate_hz, self.bus.serial)
        self.span = settings.span
        self._settings = settings

    def connect(self) -> Identity:
        self.bus.open()
        self.sample()
        return self.identify()

    def identify(self) -> Identity:
        return Identity(
            "Modbus register", resolution=None if self._settings.type == "float32" else 1
        )

    def poll(self) -> Sequence[float]:
        settings = self._settings
        function = READ_HOLDING if settings.table == "holding" else READ_INPUT
        read = dict(
            zip(self.span, self.bus.read(self.span[0], len(self.span), function), strict=True)
        )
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

    def identify(self) -> Identity:
        serial = None
        if self._first is None or self._first.serial:
            serial = self.bus.read_optional(_LAUMAS_SERIAL)
        return Identity("Laumas transmitter", None if serial is None else str(serial), resolution=1)

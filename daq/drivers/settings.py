"""What the rig file's tables have in common, whichever driver they name."""

from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat

from calibration.userfiles import Section


def _one_ascii_line(text: str) -> str:
    if not (text and text.isascii() and text.isprintable()):
        raise ValueError(f"{text!r} is not one line of plain ASCII: give one command, unterminated")
    return text


def _no_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    return value


Command = Annotated[str, AfterValidator(_one_ascii_line)]
Number = Annotated[float, BeforeValidator(_no_switch)]
Positive = Annotated[PositiveFloat, BeforeValidator(_no_switch)]
Baud = Annotated[int, Field(gt=0, le=20_000_000, strict=True)]
Word = Annotated[int, Field(ge=0, le=0xFFFF, strict=True)]


class DeviceSettings(Section):
    driver: str

    @property
    def connection(self) -> str | None:
        """The port or resource that the device occupies."""
        return None


class SensorSettings(DeviceSettings):
    may_send_unit: ClassVar[bool] = False


class DriveSettings(DeviceSettings):
    max_rpm: Positive | None = None


class LoaderSettings(DeviceSettings):
    @property
    def max_load_n(self) -> float | None:
        """The most that the loader nominally gives."""
        return None


class SerialSettings(DeviceSettings):
    port: str = Field(min_length=1)
    baud: Baud = 9600
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    timeout_s: Positive = Field(default=0.5, le=60)

    @property
    def connection(self) -> str:
        return self.port


class ModbusSettings(SerialSettings):
    address: int = Field(default=1, ge=1, le=247)  # 0 would command every device on the bus


class VisaSettings(DeviceSettings):
    resource: str = Field(min_length=1)
    timeout_s: Positive = Field(default=1.0, le=60)

    @property
    def connection(self) -> str:
        return self.resource

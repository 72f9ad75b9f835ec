"""What the rig file's tables have in common, whichever driver they name."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from calibration.userfiles import Section
from daq.transports.addresses import host_and_port, is_modbus_tcp, is_network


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

    @model_validator(mode="after")
    def _check_port(self) -> Self:
        if is_modbus_tcp(self.port) and not isinstance(self, ModbusSettings):
            raise ValueError(f"{self.driver} speaks no Modbus: write socket://HOST:PORT")
        if is_network(self.port):
            host_and_port(self.port)
        return self


class ModbusSettings(SerialSettings):
    address: int = Field(default=1, ge=0, le=255)

    @property
    def place_on_bus(self) -> str:
        """No two tables of a rig file may name the same one."""
        return f"address {self.address}"

    @model_validator(mode="after")
    def _check_address(self) -> Self:
        # A device on the network may want 0 or 255, but 0 commands all that is behind a gateway.
        on_network = (255,) if isinstance(self, DriveSettings) else (0, 255)
        if not (
            1 <= self.address <= 247 or (is_modbus_tcp(self.port) and self.address in on_network)
        ):
            raise ValueError(f"address is {self.address}: give 1 to 247")
        return self


class VisaSettings(DeviceSettings):
    resource: str = Field(min_length=1)
    timeout_s: Positive = Field(default=1.0, le=60)

    @property
    def connection(self) -> str:
        return self.resource

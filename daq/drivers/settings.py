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
    max_rpm: Positive | None = Field(default=None, description="The most that it is ever set to")


class LoaderSettings(DeviceSettings):
    @property
    def max_load_n(self) -> float | None:
        """The most that the loader nominally gives."""
        return None


class SerialSettings(DeviceSettings):
    port: str = Field(min_length=1, description="Such as COM3, or socket://HOST:PORT")
    baud: Baud = Field(default=9600, description="As set on the instrument")
    data_bits: Literal[7, 8] = Field(default=8, description="As set on the instrument")
    parity: Literal["none", "even", "odd"] = Field(
        default="none", description="As set on the instrument"
    )
    stop_bits: Literal[1, 2] = Field(default=1, description="As set on the instrument")
    timeout_s: Positive = Field(default=0.5, le=60, description="The longest wait for a reply")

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
    port: str = Field(min_length=1, description="Such as COM3, or modbus-tcp://HOST:502")
    address: int = Field(default=1, ge=0, le=255, description="Its own number on the bus")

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
    resource: str = Field(min_length=1, description="Its VISA address")
    timeout_s: Positive = Field(default=1.0, le=60, description="The longest wait for a reply")
    pause_s: Number = Field(
        default=0.05, ge=0, le=2, description="The pause after a command that has no answer"
    )
    # Left out, each stays as the VISA library has it: usually 9600, 8, none and 1.
    baud: Baud | None = Field(default=None, description="Of a serial resource")
    data_bits: Literal[7, 8] | None = Field(default=None, description="Of a serial resource")
    parity: Literal["none", "even", "odd"] | None = Field(
        default=None, description="Of a serial resource"
    )
    stop_bits: Literal[1, 2] | None = Field(default=None, description="Of a serial resource")

    @model_validator(mode="after")
    def _check_serial_keys(self) -> Self:
        if self.serial_keys and self.resource.upper().startswith(("TCPIP", "USB", "GPIB")):
            raise ValueError(f"{', '.join(self.serial_keys)}: only an ASRL resource has that")
        return self

    @property
    def serial_keys(self) -> dict[str, int | str]:
        keys = {"baud", "data_bits", "parity", "stop_bits"}
        return self.model_dump(include=keys, exclude_none=True)

    @property
    def connection(self) -> str:
        return self.resource

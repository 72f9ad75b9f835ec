"""Motor drives on Modbus: one that the rig file describes, and Delta's."""

import math
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from daq.devices import DriveState, Identity
from daq.drivers.base import Driver
from daq.drivers.settings import DeviceSettings, DriveSettings, ModbusSettings, Positive, Word
from daq.errors import RigError
from daq.transports.modbus import ModbusLink

_WATCHDOG_REACTION, _WATCHDOG_TIME = 0x0902, 0x0903  # Delta's Pr.09-02 and Pr.09-03
_STOPPING_REACTIONS = (1, 2)  # ramp, coast


class _BusDriveSettings(ModbusSettings, DriveSettings):
    rpm_per_hz: Positive = Field(description="The bearing's speed at 1 Hz, so with any gearing")
    write_function: Literal[6, 16] = Field(
        default=6, description="16 if the drive refuses function 06"
    )


class ModbusDriveSettings(_BusDriveSettings):
    """No word has a default: the value that stops one make starts another."""

    control_register: Word = Field(description="Where start and stop commands are written")
    stop_word: Word = Field(description="The command that stops it, from its manual")
    forward_word: Word = Field(description="The command that runs it forward")
    reverse_word: Word = Field(description="The command that runs it in reverse")
    setpoint_register: Word = Field(description="Where the frequency is written")
    output_register: Word = Field(description="Where its output frequency is read")
    counts_per_hz: Positive = Field(description="100 if those registers count in 0.01 Hz")
    output_signed: bool = Field(default=False, description="The output is negative in reverse")
    fault_register: Word | None = Field(default=None, description="Where its fault code is read")
    fault_mask: Word = Field(default=0xFFFF, description="The bits of it that mean a fault")

    @model_validator(mode="after")
    def _check_words(self) -> Self:
        if len({self.stop_word, self.forward_word, self.reverse_word}) < 3:
            raise ValueError("stop_word, forward_word and reverse_word must all differ")
        if self.control_register == self.setpoint_register:
            raise ValueError("control_register and setpoint_register must differ")
        return self


class DeltaVfdSettings(_BusDriveSettings):
    stop_bits: Literal[1, 2] = Field(default=2, description="2 with Pr.09-04 set to 3")


class ModbusDrive(Driver):
    """It reverses through a standstill that it has read back, so it needs no status word."""

    settings_type: ClassVar[type[DeviceSettings]] = ModbusDriveSettings

    def __init__(self, settings: ModbusDriveSettings) -> None:
        super().__init__(settings)
        self.link = ModbusLink(settings, settings.write_function)
        self.fault_register = settings.fault_register
        self._settings = settings
        self._direction = 0  # as last commanded
        self._may_be_running = False
        self._after_standstill: float | None = None

    def connect(self) -> Identity:
        if self._may_be_running:
            # It may hear us though we cannot hear it, and reads alone would feed its watchdog.
            self.stop()
        self.link.open()
        self._output_counts()
        return self.identify()

    def identify(self) -> Identity:
        unknown = "Its watchdog cannot be read: make sure that it stops when the bus falls silent."
        return Identity("Modbus drive", warnings=(unknown,))

    def close(self) -> None:
        self._after_standstill = None
        self.link.close()

    def turn(self, speed_rpm: float) -> None:
        if self._counts(speed_rpm) == 0:
            self.stop()
        elif math.copysign(1, speed_rpm) != self._direction and self._output_counts():
            self.stop()
            self._after_standstill = speed_rpm
        else:
            self._run(speed_rpm)

    def stop(self) -> None:
        self._after_standstill = None
        self.link.write(self._settings.control_register, self._settings.stop_word, is_stop=True)
        self._may_be_running = False

    def state(self) -> DriveState:
        counts = self._output_counts()
        speed_rpm = counts / self._settings.counts_per_hz * self._settings.rpm_per_hz
        state = DriveState(speed_rpm * (self._direction or 1), self._fault())
        if self._after_standstill is not None and counts == 0 and not state.fault:
            self._run(self._after_standstill)
        return state

    def read_output(self) -> int:
        return self.link.read(self._settings.output_register, 1)[0]

    def _run(self, speed_rpm: float) -> None:
        settings = self._settings
        self._after_standstill = None
        self.link.write(settings.setpoint_register, self._counts(speed_rpm))
        self._may_be_running = True
        self._direction = 1 if speed_rpm > 0 else -1
        word = settings.forward_word if speed_rpm > 0 else settings.reverse_word
        self.link.write(settings.control_register, word)

    def _counts(self, speed_rpm: float) -> int:
        settings = self._settings
        counts_per_rpm = settings.counts_per_hz / settings.rpm_per_hz
        most_rpm = min(settings.max_rpm or math.inf, 0xFFFF / counts_per_rpm)
        if not abs(speed_rpm) <= most_rpm:
            raise RigError(f"{self.name}: {speed_rpm:g} rpm is beyond the drive's {most_rpm:g}.")
        return round(abs(speed_rpm) * counts_per_rpm)

    def _output_counts(self) -> int:
        word = self.read_output()
        return 0x10000 - word if self._settings.output_signed and word & 0x8000 else word

    def _fault(self) -> str | None:
        if (register := self.fault_register) is None:
            return None
        code = self.link.read(register, 1)[0] & self._settings.fault_mask
        return f"fault code {code}" if code else None


class DeltaVfd(ModbusDrive):
    settings_type = DeltaVfdSettings

    def __init__(self, settings: DeltaVfdSettings) -> None:
        super().__init__(
            ModbusDriveSettings(
                **settings.model_dump(),
                control_register=0x2000,
                stop_word=0x0001,
                forward_word=0x0012,
                reverse_word=0x0022,
                setpoint_register=0x2001,
                output_register=0x2103,
                counts_per_hz=100,
                fault_register=0x2100,
                fault_mask=0x00FF,  # some series put warnings in the high byte
            )
        )

    def read_output(self) -> int:
        # With the commanded frequency, this reply has a length that no other reply has.
        return self.link.read(0x2102, 2)[1]

    def identify(self) -> Identity:
        if self._first:
            return self._first
        warnings = []
        if self.fault_register and self.link.read_optional(self.fault_register) is None:
            self.fault_register = None
            warnings.append("Its fault code cannot be read.")
        (reaction,) = self.link.read_if_answered(_WATCHDOG_REACTION) or (None,)
        (time_out,) = self.link.read_if_answered(_WATCHDOG_TIME) or (None,)
        remedy = "Set Pr.09-02 to 1 or 2 and Pr.09-03 to about 2 s."
        if reaction is None or time_out is None:
            warnings.append(f"Its watchdog cannot be read. {remedy}")
        elif reaction not in _STOPPING_REACTIONS or time_out == 0:
            warnings.append(f"Its watchdog is off: the motor turns on if this PC dies. {remedy}")
        read = {"Pr.09-02": reaction, "Pr.09-03": time_out}
        settings = {name: str(value) for name, value in read.items() if value is not None}
        return Identity("Delta VFD", settings=settings, warnings=tuple(warnings))

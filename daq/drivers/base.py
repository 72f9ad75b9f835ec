"""What every driver does on opening: let go if it fails, and notice another instrument."""

from abc import ABC, abstractmethod
from typing import ClassVar

from daq.devices import Identity
from daq.drivers.settings import DeviceSettings
from daq.errors import LinkError, RigError


class Driver(ABC):
    settings_type: ClassVar[type[DeviceSettings]]

    def __init__(self, settings: DeviceSettings) -> None:
        self.name = settings.connection or settings.driver
        self._first: Identity | None = None

    def open(self) -> Identity:
        try:
            identity = self.connect()
            self._first = self._first or identity
            self._refuse_change(self._first, identity)
        except BaseException:
            self.close()
            raise
        return identity

    @abstractmethod
    def connect(self) -> Identity:
        """Open the link, identify the device and set it up, moving nothing."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the port. It never raises."""

    def _refuse_change(self, first: Identity, now: Identity) -> None:
        # After replugging, a port's name may belong to another instrument.
        if first.serial and now.serial and first.serial != now.serial:
            raise RigError(
                f"{self.name} was {first.model} {first.serial} and is now {now.model} "
                f"{now.serial}. Check the cables."
            )
        if first.unit != now.unit:
            raise unit_changed(self.name, first.unit, now.unit)
        if first.inputs != now.inputs:
            raise RigError(f"{self.name} sent {first.inputs} inputs and now sends {now.inputs}.")
        if (first.model, first.serial) != (now.model, now.serial):  # an answer may have been lost
            raise LinkError(f"{self.name} does not identify itself as {first.model} any more.")


def unit_changed(name: str, old: str | None, new: str | None) -> RigError:
    return RigError(
        f"{name}: the unit was changed from {old or 'none'} to {new or 'none'} while recording. "
        "Leave the instrument's keys alone and start again."
    )

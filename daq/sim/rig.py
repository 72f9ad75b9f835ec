"""A whole simulated rig: a machine, its instruments on their wires, and its rig file."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Self

import tomli_w

from calibration.errors import InputError
from calibration.units import INTERNAL_UNITS
from calibration.userfiles import derived_file, read_text, suggestion
from daq.sim.bearing import SimulatedBearing
from daq.sim.hands import REMARK, serving_hands
from daq.sim.instruments.base import Instrument
from daq.sim.instruments.modbus import DeltaDrive, ModbusDevice, Rs485
from daq.sim.instruments.plc import Plc, node
from daq.sim.instruments.scpi import Supply
from daq.sim.machine import Machine
from daq.sim.sensors import FULL_VOLTS, SENSOR_KINDS, simulated_sensor
from daq.sim.wire import Wire

MOMENT_SENSORS = ("mark10", "gsv8", "line-stream")
LOAD_SENSORS = ("truevolt", "laumas", "gsv8", "line-stream")
EXTRA_CHANNELS = ("speed", "angle", "temperature")
MAX_RPM = 1200.0

_FIRST_LINE = "# A simulated rig. This file is written anew each time that the simulator starts.\n"
_MACHINE_FAULTS = (("seizure", "machine"), ("overheat", "machine"))
_BRIEF_FAULT_S = 0.3
_DEFAULT_TIMEOUT_S = 1.0
_RPM_PER_HZ = 10.0
_LOADER_GAIN = 0.97  # not quite nominal, so that the rig has a loop to close


class SimulatedRig:
    """A context manager that serves the instruments from threads of this process."""

    def __init__(
        self,
        bearing: SimulatedBearing,
        *,
        pty: bool = False,
        manual: bool = False,
        plc: bool = False,
        one_bus: bool = False,
        moment_sensor: str = "mark10",
        load_sensor: str = "truevolt",
        extra_channels: Sequence[str] = (),
        rate_hz: float = 200.0,
        max_load_n: float = 5000.0,
        limits: Mapping[str, float] | None = None,
        watchdog_s: float = 2.0,
        timeout_s: float | None = None,
    ) -> None:
        _require_among("moment sensor", [moment_sensor], MOMENT_SENSORS)
        _require_among("load sensor", [load_sensor], LOAD_SENSORS)
        _require_among("extra channel", extra_channels, EXTRA_CHANNELS)
        if not 1 <= rate_hz <= SENSOR_KINDS["gsv8"].fastest_hz:
            raise InputError(f"a rate of {rate_hz:g} Hz is not between 1 and 48000.")
        if not 1 <= max_load_n <= 1e7:
            raise InputError(f"a greatest load of {max_load_n:g} N is not between 1 and 1e7.")
        self.machine = Machine(bearing, max_load_n)
        self.devices: dict[str, Wire | Plc] = {}
        self.drive = DeltaDrive(self.machine, _RPM_PER_HZ, watchdog_s)
        self._bus = Rs485({}) if one_bus else None
        self.load_capacity_n = 1.2 * max_load_n
        self._seed, self._plc = bearing.seed, plc
        self._pty, self._manual, self._rate_hz = pty, manual, rate_hz
        self._watchdog_s, self._timeout_s = watchdog_s, timeout_s
        self._drivers = {"moment": moment_sensor, "load": load_sensor}
        self._drivers |= dict.fromkeys(extra_channels, "gsv8")
        self._drivers.setdefault("temperature", "scpi-meter")
        self._capacity = {
            "moment": _round_up(2 * bearing.law(max_load_n, MAX_RPM) + 2 * abs(bearing.offset_nmm)),
            "load": self.load_capacity_n,
        }
        self._limits = {
            "moment_nmm": 0.9 * self._capacity["moment"],
            "load_n": round(1.1 * max_load_n, 6),
            "speed_rpm": MAX_RPM,
            "temperature_c": max(80.0, bearing.temperature_c + 20),
            **(limits or {}),
        }
        self._tables: dict[str, Any] = {}
        self._serving = ExitStack()
        self._remark = ""

    def __enter__(self) -> Self:
        self._tables = {"name": "Simulated rig", "simulated": True}
        try:
            if self._plc:
                self._add_plc()
            else:
                self._add_sensors()
            self._add_actuators()
        except BaseException:
            self._serving.close()
            raise
        self._tables["limits"] = self._limits
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._serving.close()

    def take_controls(self, obey: Callable[[str], None]) -> None:
        """From a socket, which the rig file then names."""
        self._remark = REMARK.format(self._serving.enter_context(serving_hands(obey)))

    def rig_text(self) -> str:
        return _FIRST_LINE + self._remark + tomli_w.dumps(self._tables)

    def write_rig_file(self, path: Path) -> Path:
        """It replaces an earlier simulator's file, whose ports are gone, and no other."""
        if path.exists() and not read_text(path).startswith(_FIRST_LINE):
            raise InputError(f"{path} exists and is not a simulator's file. Choose another name.")
        with derived_file(path, [".toml"]) as temporary:
            temporary.write_text(self.rig_text(), encoding="utf-8")
        return path

    def faults(self) -> list[tuple[str, str]]:
        """Each fault that this rig can suffer, with the device that it strikes."""
        found = [(fault, name) for name, wire in self.devices.items() for fault in wire.faults]
        return [*found, *([] if self._manual else [("no-load", "loader")]), *_MACHINE_FAULTS]

    def inject(self, fault: str, device: str | None = None, seconds: float | None = None) -> float:
        """Strike a device, by default the first that can suffer this fault. Return the time."""
        _require_among("fault", [fault], list(dict.fromkeys(kind for kind, _ in self.faults())))
        struck = [name for kind, name in self.faults() if kind == fault]
        device = device or struck[0]
        _require_among(f"device for {fault}", [device], struck)
        if seconds is None:
            past_time_out_s = (self._timeout_s or _DEFAULT_TIMEOUT_S) + 0.1
            seconds = past_time_out_s if fault in ("cut-line", "late-reply") else _BRIEF_FAULT_S
        now = time.perf_counter()
        if fault == "seizure":
            seized_nmm = 0.95 * self._capacity["moment"]
            self.machine.hang(math.copysign(seized_nmm, self.machine.speed_rpm))
        elif fault == "overheat":
            self.machine.overheat()
        elif fault == "no-load":
            self.machine.jam_ram()
        else:
            self.devices[device].inject(fault, seconds)
        return now

    def _add_sensors(self) -> None:
        instruments: dict[str, Any] = {}
        channels: dict[str, Any] = {}
        for driver in dict.fromkeys(self._drivers.values()):
            kind = SENSOR_KINDS[driver]
            name, rate_hz = kind.name, min(self._rate_hz, kind.fastest_hz)
            fed = [channel for channel, source in self._drivers.items() if source == driver]
            signals = [partial(self.machine.sense, channel) for channel in fed]
            sensor, scale = simulated_sensor(driver, signals, rate_hz, self._capacity)
            instruments[name] = self._serve(name, driver, sensor) | {
                "rate_hz": rate_hz,
                **kind.keys,
            }
            for number, channel in enumerate(fed, start=1):
                channels[channel] = self._channel(channel, name, number, scale)
        self._tables |= {"instruments": instruments, "channels": channels}

    def _add_plc(self) -> None:
        signals = {name: partial(self.machine.sense, name) for name in self._drivers}
        plc = self._serving.enter_context(Plc(self.machine, signals, self._watchdog_s))
        self.devices["plc"] = plc
        self._tables["instruments"] = {"plc": self._at_plc() | {"nodes": list(map(node, signals))}}
        self._tables["channels"] = {
            name: self._channel(name, "plc", number, 1.0) for number, name in enumerate(signals, 1)
        }

    def _at_plc(self, **nodes: str) -> dict[str, Any]:
        timeout_s = self._timeout_s or _DEFAULT_TIMEOUT_S
        table = {"driver": "opcua", "url": self.devices["plc"].address, "timeout_s": timeout_s}
        return table | {f"{key}_node": node(name) for key, name in nodes.items()}

    def _channel(self, name: str, instrument: str, number: int, scale: float) -> dict[str, Any]:
        table: dict[str, Any] = {"instrument": instrument}
        if instrument != SENSOR_KINDS["mark10"].name:  # which sends its unit
            table |= {"input": number, "scale": scale, "unit": INTERNAL_UNITS[name]}
        if name in self._capacity:
            table |= {"capacity": self._capacity[name], "accuracy_pct": 0.01}
        return table

    def _add_actuators(self) -> None:
        if self._manual:
            self._tables |= {"drive": {"driver": "manual"}, "loader": {"driver": "manual"}}
            return
        if self._plc:
            drive_nodes = self._at_plc(
                run="Run",
                speed="Speed",
                actual_speed="ActualSpeed",
                fault="Fault",
                heartbeat="Heartbeat",
            )
            self._tables["drive"] = drive_nodes | {"max_rpm": MAX_RPM}
            loader_nodes = self._at_plc(load="SetLoad", enable="Enable")
            self._tables["loader"] = loader_nodes | {"max_n": self.load_capacity_n}
            return
        self._tables["drive"] = self._serve("drive", "delta-vfd", self.drive)
        self._tables["drive"] |= {"rpm_per_hz": _RPM_PER_HZ, "max_rpm": MAX_RPM}
        per_volt = self._capacity["load"] / FULL_VOLTS
        supply = Supply(lambda volts: self.machine.push(volts * per_volt * _LOADER_GAIN))
        self._tables["loader"] = self._serve("loader", "scpi-supply", supply)
        self._tables["loader"] |= {
            "newtons_per_volt": per_volt,
            "max_volts": FULL_VOLTS,
            "pause_s": 0,
        }

    def _serve(self, name: str, driver: str, instrument: Instrument) -> dict[str, Any]:
        table: dict[str, Any] = {"driver": driver}
        if self._bus and isinstance(instrument, ModbusDevice):
            table["address"] = self._bus.attach(len(self._bus.devices) + 1, instrument)
            name, instrument = "bus", self._bus
        if name not in self.devices:
            wire = Wire(instrument, pty=self._pty, seed=self._seed)
            self.devices[name] = self._serving.enter_context(wire)
        return table | {
            "port" if instrument.is_serial else "resource": self.devices[name].address,
            "timeout_s": self._timeout_s or _DEFAULT_TIMEOUT_S,
        }


def _require_among(what: str, given: Sequence[str], known: Sequence[str]) -> None:
    for word in given:
        if word not in known:
            raise InputError(
                f"the simulated rig has no {what} {word!r} ({suggestion(word, known)})"
            )


def _round_up(value: float) -> float:
    """The next of 1, 2, 5, 10 and so on, as sensors are sold."""
    decade = 10.0 ** math.floor(math.log10(max(value, 1e-6)))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= value)

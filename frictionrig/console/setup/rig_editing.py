"""Changing the rig file. Only what a form offers can be written, and only a sound file is saved."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any

import tomlkit

from calibration.errors import InputError
from calibration.userfiles import read_text, validate
from daq.drivers.registry import BUILT_IN, MANUAL, settings_type
from daq.drivers.settings import DeviceSettings
from daq.rigfile import ChannelSettings, parse_rig
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.service.station import Station
from frictionrig.console.setup.entries import (
    Table,
    Typed,
    enter,
    faults_beside,
    parsed,
    put,
    refusal_of,
    shown,
)
from frictionrig.console.setup.fields import FormField
from frictionrig.console.setup.ports import (
    ACTUATORS,
    PORT_KEYS,
    device_of,
    may_be_named,
    port_of,
    ports_in,
    simulators,
)
from frictionrig.console.setup.rig_forms import LIMITS, channel_form, drivers_of, role_of, title_of

_NEW_RIG = '# Set up in the console, which keeps any comment that you add.\nname = "Friction rig"\n'
_ON_THIS_PC = re.compile(r"127\.0\.0\.1|/dev/(pts/|ttys)")


@dataclass(frozen=True)
class RigPart:
    title: str
    port: str | None
    instrument: str  # its name among the state's instruments


@dataclass(frozen=True)
class RigSetup:
    fixed: bool  # the service's own simulator, which cannot be changed
    parts: dict[str, RigPart]
    fields: tuple[FormField, ...]
    values: dict[str, str]
    suggested: dict[str, str]  # a simulator's own limits
    stop_proven: bool
    driven: bool  # whether this PC turns the shaft


def rig_document(station: Station) -> tomlkit.TOMLDocument:
    path = station.bench.rig
    document = parsed(read_text(path) if path.exists() else _NEW_RIG, path.name)
    tables = [document.get(name, {}) for name in ("instruments", "channels", *ACTUATORS)]
    inner = (each for table in tables[:2] for each in table.values())
    if not all(isinstance(table, Mapping) for table in chain(tables, inner)):
        raise InputError(f"{path.name} has a value where a table belongs. Mend it in an editor.")
    return document


def rig_setup(station: Station) -> RigSetup:
    tables = rig_document(station).unwrap()
    channels = tables.get("channels", {})
    parts = {
        part: RigPart(
            title_of(str(device.get("driver"))),
            port_of(device),
            channels.get(part, {}).get("instrument", part),
        )
        for part in (*channels, *ACTUATORS)
        if (device := device_of(tables, part))
    }
    used = (each.tables for each in simulators(station) if each.ports & ports_in(tables))
    suggested = shown(LIMITS, next(used, {}))
    if "temperature" not in channels:
        suggested.pop("limits.temperature_c", None)
    return RigSetup(
        fixed=station.bench.built_in,
        parts=parts,
        fields=LIMITS,
        values=shown(LIMITS, tables),
        suggested=suggested,
        stop_proven=bool(parts) and tables.get("stop_proven", True) is True,
        driven=tables.get("drive", {}).get("driver", MANUAL) != MANUAL,
    )


@contextmanager
def editing(
    station: Station, by: str | None, form: Sequence[FormField] = ()
) -> Iterator[tomlkit.TOMLDocument]:
    """The ports are free meanwhile. A new rig, or another drive, has an unproven stop."""
    path = station.bench.rig
    if station.bench.built_in:
        raise Refusal("conflict", "This simulated rig is built in, and cannot be changed.")
    if station.library.place(path.name).resolve() != path.resolve():
        raise Refusal("conflict", f"The data folder has a {path.name} of its own. Rename that.")
    with station.released():
        document = rig_document(station)
        drive = document.unwrap().get("drive")
        yield document
        if not document.get("channels"):
            raise Refusal("conflict", "A rig needs at least one sensor. Set that up first.")
        if not path.exists() or document.unwrap().get("drive") != drive:
            document["stop_proven"] = False
        _mark_simulated(station, document)
        text = tomlkit.dumps(document)
        with faults_beside(form, str(path)):
            try:
                parse_rig(text, path)
            except InputError as error:
                if form and form[0].name.startswith("device."):
                    raise InputError(re.sub(r"^.*?\]: ", "", plain(error), count=1)) from error
                raise
        station.library.save(path.name, text, by)


def save_part(station: Station, part: str, typed: Typed, by: str | None) -> None:
    tables = rig_document(station).unwrap()
    form, of_channel = _driver_fields(part, typed), channel_form(tables, part)
    with editing(station, by, (*form, *of_channel)) as document:
        device_settings(station, part, typed)
        name = None if part in ACTUATORS else _instrument_for(document, part, typed)
        holder = document if name is None else _table(document, "instruments")
        _enter_device(holder, name or part, form, typed)
        if name is not None:
            if part not in (channels := _table(document, "channels")):
                channels[part] = {}
            channel = channels[part]
            if channel.get("instrument") != name:
                channel["instrument"] = name
            enter(of_channel, typed, {"channel": channel})
            with faults_beside(of_channel, "", "channel"):
                validate(channel.unwrap(), ChannelSettings, "")
            if _calibrated_as(tables, part) != _calibrated_as(document.unwrap(), part):
                put(channel, "certificate", None)
            _drop_unused(document)


def remove_part(station: Station, part: str, by: str | None) -> None:
    with editing(station, by) as document:
        put(document, part if part in ACTUATORS else f"channels.{part}", None)
        if part == "temperature":
            put(document, "limits.temperature_c", None)
        _drop_unused(document)


def save_table(station: Station, form: Sequence[FormField], typed: Typed, by: str | None) -> None:
    with editing(station, by, form) as document:
        enter(form, typed, document)


def device_settings(station: Station, part: str, typed: Typed) -> DeviceSettings:
    """What was typed, over the keys that the rig file has for that device and no form offers."""
    tables, form = rig_document(station).unwrap(), _driver_fields(part, typed)
    name = part if part in ACTUATORS else _instrument_for(tables, part, typed)
    old = (tables if part in ACTUATORS else tables.get("instruments", {})).get(name, {})
    holder = {name: dict(old)}
    _enter_device(holder, name, form, typed)
    known = ports_in(tables).union(*(each.ports for each in simulators(station)))
    _refuse_paths(old, device := holder[name], known)
    role = role_of(part)
    model = role if device["driver"] == MANUAL else settings_type(device["driver"], role)
    with faults_beside(form, "", "device"):
        return validate(device, model, "")


def _calibrated_as(tables: Mapping[str, Any], part: str) -> tuple[object, ...]:
    """A certificate holds for one sensor, read in one way."""
    channel, device = tables.get("channels", {}).get(part, {}), device_of(tables, part) or {}
    return device.get("driver"), channel.get("input", 1), channel.get("serial")


def _driver_fields(part: str, typed: Typed) -> tuple[FormField, ...]:
    driver = drivers_of(role_of(part)).get(typed.get("device.driver", ""))
    if driver is None or driver.missing:
        why = driver.missing if driver else None
        raise refusal_of({"device.driver": why or "Choose one of the installed drivers."})
    return driver.fields


def _enter_device(holder: Table, name: str, form: Sequence[FormField], typed: Typed) -> None:
    if holder.get(name, {}).get("driver") != typed["device.driver"]:
        holder[name] = {"driver": typed["device.driver"]}
    enter(form, typed, {"device": holder[name]})


def _instrument_for(tables: Mapping[str, Any], part: str, typed: Typed) -> str:
    """Another channel's instrument at the same address, else this channel's own, else a new one."""
    instruments, channels = tables.get("instruments", {}), tables.get("channels", {})
    others = {each.get("instrument") for name, each in channels.items() if name != part}
    keys = ("driver", *PORT_KEYS, "address", "value_register", "inputs")
    wanted = [typed.get(f"device.{key}", "").strip() for key in keys]
    for name in others & instruments.keys():
        values = shown(_driver_fields(part, typed), {"device": instruments[name]})
        values["device.driver"] = instruments[name].get("driver")
        if [values.get(f"device.{key}", "") for key in keys] == wanted:
            return str(name)
    names = (channels.get(part, {}).get("instrument"), f"{part}-sensor")
    free = (*names, *(f"{part}-sensor-{number}" for number in range(2, 9)))
    return str(next(name for name in free if name and name not in others))


def _refuse_paths(old: Mapping[str, Any], device: Mapping[str, Any], known: set[str]) -> None:
    for key, value in device.items():
        if value == old.get(key) and device["driver"] == old.get("driver"):
            continue
        fault = None
        if key in PORT_KEYS and "password_variable" in device:
            fault = "A password goes to this address, so it can be changed only in the rig file."
        elif key in PORT_KEYS and isinstance(value, str):
            if not may_be_named(value, known):
                fault = (
                    "Choose a port from the list, or give one such as COM3, /dev/ttyUSB0, "
                    "socket://HOST:PORT or TCPIP0::HOST::5025::SOCKET."
                )
        elif device["driver"] not in BUILT_IN and re.search(r"[/\\]", str(value)):
            fault = "What may be a path can be given only in the rig file."
        if fault:
            raise refusal_of({f"device.{key}": fault})


def _table(document: Table, name: str) -> Any:
    if name not in document:
        document[name] = tomlkit.table(is_super_table=True)
    return document[name]


def _drop_unused(document: Table) -> None:
    used = {each.get("instrument") for each in document.get("channels", {}).values()}
    for name in set(document.get("instruments", ())) - used:
        del document["instruments"][name]


def _mark_simulated(station: Station, document: tomlkit.TOMLDocument) -> None:
    """A rig is simulated from its first simulated device, until it has none on this PC."""
    ports = ports_in(document.unwrap())
    if any(each.ports & ports for each in simulators(station)):
        document["simulated"] = True
    elif station.bench.rig.exists():
        before = ports_in(rig_document(station).unwrap())
        if any(map(_ON_THIS_PC.search, before)) and not any(map(_ON_THIS_PC.search, ports)):
            put(document, "simulated", None)

"""Saving or removing one part of the rig. Only what its form offers can be written."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import tomlkit

from calibration.userfiles import validate
from daq.drivers.registry import BUILT_IN, MANUAL, settings_type
from daq.drivers.settings import DeviceSettings
from daq.rigfile import ChannelSettings
from frictionrig.console.service.station import Station
from frictionrig.console.setup.entries import (
    Table,
    Typed,
    enter,
    faults_beside,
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
    ports_in,
    simulators,
)
from frictionrig.console.setup.rig_editing import editing, rig_document
from frictionrig.console.setup.rig_forms import channel_form, drivers_of, role_of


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

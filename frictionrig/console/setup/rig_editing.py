"""Changing the rig file. Only a sound file is saved."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain

import tomlkit

from calibration.errors import InputError
from calibration.userfiles import read_text
from daq.drivers.registry import MANUAL
from daq.rigfile import parse_rig
from frictionrig.console.service.refusal import Refusal, plain
from frictionrig.console.service.station import Station
from frictionrig.console.setup.entries import (
    Typed,
    enter,
    faults_beside,
    parsed,
    put,
    shown,
)
from frictionrig.console.setup.fields import FormField
from frictionrig.console.setup.ports import (
    ACTUATORS,
    device_of,
    port_of,
    ports_in,
    simulators,
)
from frictionrig.console.setup.rig_forms import LIMITS, title_of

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
    station.require_changeable()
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


def save_table(station: Station, form: Sequence[FormField], typed: Typed, by: str | None) -> None:
    with editing(station, by, form) as document:
        enter(form, typed, document)


def _mark_simulated(station: Station, document: tomlkit.TOMLDocument) -> None:
    """A rig is simulated from its first simulated device, until it has none on this PC."""
    ports = ports_in(document.unwrap())
    if any(each.ports & ports for each in simulators(station)):
        document["simulated"] = True
    elif station.bench.rig.exists():
        before = ports_in(rig_document(station).unwrap())
        if any(map(_ON_THIS_PC.search, before)) and not any(map(_ON_THIS_PC.search, ports)):
            put(document, "simulated", None)

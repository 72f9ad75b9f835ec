"""Where each part of a run stands in its HDF5 file, for writing and for reading."""

import json
import re
from collections.abc import Mapping
from dataclasses import fields
from datetime import UTC, datetime
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from daq.storage.events import Event
from daq.storage.hdf5.nodes import Node
from daq.storage.journal import to_json
from daq.storage.run import ChannelInfo, Header, Status
from daq.version import __version__

FORMAT = "frictionrig-run"
FORMAT_VERSION = 1

_HEADER_TEXTS = ("serial", "lot", "operator", "note", "layout", "rig_name", "resumes")
_CHANNEL_ATTRIBUTES = tuple(
    field.name for field in fields(ChannelInfo) if field.name not in ("name", "certificate_text")
)
_NOT_STORABLE = re.compile("[\0\ud800-\udfff]")


class Description(NamedTuple):
    """All of a run but its samples."""

    header: Header
    channels: Mapping[str, ChannelInfo]
    counts: Mapping[str, int]
    events: tuple[Event, ...]
    status: Status
    ended_utc: datetime | None
    software_version: str | None = __version__


def write_description(file: h5py.File, run: Description) -> None:
    """Write everything but the samples and the digest, and make room for the samples."""
    header = run.header
    _set(file, format=FORMAT, format_version=FORMAT_VERSION, status=run.status)
    _set(file, software_version=run.software_version, simulated=int(header.simulated))
    _set(file, started_utc=header.started_utc, ended_utc=run.ended_utc)
    _set(file, **{name: getattr(header, name) for name in _HEADER_TEXTS})
    file["instruments"] = to_json(header.instruments)
    file["events"] = to_json([vars(event) for event in run.events])
    files = file.create_group("files")
    for name, text in header.files.items():
        files[name] = _storable(text)
    channels = file.create_group("channels")
    for name, info in run.channels.items():
        group = channels.create_group(name)
        _set(group, **{key: getattr(info, key) for key in _CHANNEL_ATTRIBUTES})
        if info.certificate_text is not None:
            group["certificate"] = _storable(info.certificate_text)
        for column, unit in (("time_s", "s"), ("raw", info.raw_unit), ("value", info.unit)):
            _set(group.create_dataset(column, (run.counts[name],), "<f8"), unit=unit)


def rows_of(
    info: ChannelInfo, time_s: NDArray[np.float64], raw: NDArray[np.float64]
) -> dict[str, NDArray[np.float64]]:
    """A block of a channel's samples, by the paths of its three rows."""
    rows = {"time_s": time_s, "raw": raw, "value": info.convert(raw)}
    return {f"/channels/{info.name}/{name}": row for name, row in rows.items()}


def _set(item: h5py.HLObject, **attributes: Any) -> None:
    for name, value in attributes.items():
        if isinstance(value, datetime):
            item.attrs[name] = value.astimezone(UTC).isoformat()
        elif value is not None:
            item.attrs[name] = _storable(value) if isinstance(value, str) else value


def _storable(text: str) -> str:
    """HDF5 text holds no NUL or stray surrogate, and a run must not be lost for one in a note."""
    return _NOT_STORABLE.sub("\ufffd", text)


def description_from(nodes: Mapping[str, Node]) -> Description:
    root = nodes["/"].attributes
    header = Header(
        **{name: root[name] for name in _HEADER_TEXTS if name in root},
        started_utc=parse_time(root.get("started_utc")),
        simulated=bool(root["simulated"]),
        files={name: node.data for name, node in _children(nodes, "/files").items()},
        instruments=json.loads(nodes["/instruments"].data),
    )
    channels = {}
    groups = _children(nodes, "/channels")
    for name in sorted(groups, key=lambda name: (name != "moment", name != "load", name)):
        node = groups[name]
        certificate = nodes.get(f"/channels/{name}/certificate")
        text = certificate.data if certificate else None
        attributes: dict[str, Any] = {"unit": None} | node.attributes
        channels[name] = ChannelInfo(name, **attributes, certificate_text=text)
    return Description(
        header=header,
        channels=channels,
        counts={name: len(nodes[f"/channels/{name}/raw"].data) for name in channels},
        events=tuple(Event(**event) for event in json.loads(nodes["/events"].data)),
        status=root["status"],
        ended_utc=parse_time(root.get("ended_utc")),
        software_version=root.get("software_version"),
    )


def _children(nodes: Mapping[str, Node], group: str) -> dict[str, Node]:
    places = ((path.rpartition("/"), node) for path, node in nodes.items())
    return {name: node for (parent, _, name), node in places if parent == group}


def parse_time(text: str | None) -> datetime | None:
    return None if text is None else datetime.fromisoformat(text)

"""The digest of a run file: SHA-256 over every name, attribute and value in it.

It follows the content and not the bytes, so a file that was only repacked keeps its digest.
"""

import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np

from daq.storage.run import BLOCK_SAMPLES


@dataclass(frozen=True)
class Node:
    """A group or dataset. A long dataset may stay on disk until it is asked for in blocks."""

    attributes: dict[str, Any]
    data: Any = None  # None for a group; else text, an array or an h5py dataset


def read_nodes(file: h5py.File, load: Callable[[str], bool] = lambda _: False) -> dict[str, Node]:
    """Everything in a file by its path. Arrays whose path `load` accepts are read into memory."""
    return dict(_walk(file, "", load))


def read_attributes(item: h5py.HLObject) -> dict[str, Any]:
    return {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in item.attrs.items()
    }


def _walk(group: h5py.Group, path: str, load: Callable[[str], bool]) -> Iterator[tuple[str, Node]]:
    yield path or "/", Node(read_attributes(group))
    for name in group:
        item, place = group[name], f"{path}/{name}"
        if isinstance(item, h5py.Group):
            yield from _walk(item, place, load)
        elif item.shape == ():
            yield place, Node(read_attributes(item), item[()].decode("utf-8"))
        elif item.dtype == np.float64 and len(item.shape) == 1:
            yield place, Node(read_attributes(item), item[:] if load(place) else item)
        else:
            raise ValueError(f"{place} is neither text nor a row of numbers")


def digest_of(nodes: dict[str, Node]) -> str:
    manifest = {path: [dict(node.attributes), _hash(node.data)] for path, node in nodes.items()}
    manifest["/"][0].pop("digest", None)
    return hashlib.sha256(json.dumps(manifest, sort_keys=True).encode("ascii")).hexdigest()


def _hash(data: Any) -> Any:
    if data is None:
        return None
    if isinstance(data, str):
        return hashlib.sha256(data.encode("utf-8")).hexdigest()
    total = hashlib.sha256()
    for start in range(0, len(data), BLOCK_SAMPLES):
        total.update(data[start : start + BLOCK_SAMPLES].astype("<f8", copy=False).data)
    return total.hexdigest()

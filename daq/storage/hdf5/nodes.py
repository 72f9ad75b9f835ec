"""Everything in an HDF5 file as plain values.

It uses h5py's low-level calls, since the objects of the high level cost more than the samples do.
"""

from typing import Any, NamedTuple

import h5py
import numpy as np
from h5py import h5a, h5d, h5l, h5o, h5s, h5t

# By the class of a stored type: how to hold it in memory, for NumPy and for HDF5.
_HELD_AS = {
    h5t.STRING: (h5py.string_dtype(), h5t.py_create(h5py.string_dtype())),
    h5t.INTEGER: (np.dtype(np.int64), h5t.NATIVE_INT64),
    h5t.FLOAT: (np.dtype(np.float64), h5t.NATIVE_DOUBLE),
}


class Node(NamedTuple):
    """A group or dataset. A long dataset may stay on disk until it is asked for in blocks."""

    attributes: dict[str, Any]
    data: Any = None  # None for a group; else text, an array or an h5py dataset


def read_nodes(file: h5py.File, *, load: bool) -> dict[str, Node]:
    """Everything in a file by its path. Without `load`, the arrays stay on the disk."""
    names = [b"."]
    file.id.links.visit(names.append)
    nodes = {}
    for name in names:
        # A run from elsewhere must not lead to another file of this computer.
        if name != b"." and file.id.links.get_info(name).type != h5l.TYPE_HARD:
            raise ValueError(f"/{name.decode()} is a link")
        item = h5o.open(file.id, name)
        path = "/" if name == b"." else f"/{name.decode()}"
        data = _data(item, path, load) if isinstance(item, h5d.DatasetID) else None
        nodes[path] = Node(_attributes(item), data)
    return nodes


def _attributes(item: Any) -> dict[str, Any]:
    attributes = {}
    for index in range(h5a.get_num_attrs(item)):
        attribute = h5a.open(item, index=index)
        dtype, held = _HELD_AS[attribute.get_type().get_class()]
        value = np.empty((), dtype)
        attribute.read(value, held)
        attributes[attribute.name.decode()] = _plain(value.item())
    return attributes


def _data(dataset: h5d.DatasetID, path: str, load: bool) -> Any:
    storage = dataset.get_create_plist()
    if storage.get_external_count() or storage.get_layout() == h5d.VIRTUAL:
        raise ValueError(f"{path} is stored in another file")
    kind, shape = dataset.get_type().get_class(), dataset.shape
    if (kind, len(shape)) not in ((h5t.STRING, 0), (h5t.FLOAT, 1)):
        raise ValueError(f"{path} is neither text nor a row of numbers")
    if shape and not load:
        return h5py.Dataset(dataset)
    dtype, held = _HELD_AS[kind]
    data = np.empty(shape, dtype)
    dataset.read(h5s.ALL, h5s.ALL, data, held)
    return data if shape else _plain(data.item())


def _plain(value: Any) -> Any:
    return value.decode("utf-8") if isinstance(value, bytes) else value

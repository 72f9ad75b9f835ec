"""The arrays in an HDF5 file. Nothing outside the file is ever opened."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from daq.storage.hdf5.heaps import check_heaps
from experiments.tables import limits
from experiments.tables.stored.arrays import NamedArray, fact_key

_MOST_OBJECTS = 20_000
_FACT_BYTES = 16_000  # a text or a list of names, which is read at once


def open_hdf5(path: Path) -> h5py.File:
    check_heaps(path)
    return h5py.File(path, "r")


def hdf5_arrays(path: Path, file: h5py.File) -> tuple[list[NamedArray], list[str]]:
    """Its arrays, and the names of what is not read."""
    names: list[str] = []
    unread: list[str] = []

    def note(name: bytes, link: Any) -> bool | None:
        text = name.decode("utf-8", "replace")
        if link.type != h5py.h5l.TYPE_HARD:
            unread.append(f"{text} (a link)")
        elif not text.startswith("#"):  # MATLAB's store for cells and objects
            names.append(text)
        return len(names) > _MOST_OBJECTS or None

    file.id.links.visit(note, info=True)  # which follows hard links alone
    limits.refuse_above(len(names), _MOST_OBJECTS, "datasets and groups or more", path)
    beside: dict[str, dict[str, Any]] = defaultdict(dict, {"": _attributes(file)})
    arrays, unpacked = [], 0
    for name in names:
        item, (parent, _, leaf) = file[name], name.rpartition("/")
        facts = _attributes(item)
        if not isinstance(item, h5py.Dataset):
            beside[name] |= facts
        elif why := _why_not(item, facts):
            unread.append(f"{name} ({why})")
        elif _is_fact(item, facts):
            beside[parent][fact_key(leaf)] = _fact(item, facts)
            unread += [name] * (item.dtype.kind in "fi")
        else:
            unpacked += max(item.size, math.prod(item.chunks or ())) * item.dtype.itemsize
            where = tuple(name.split("/"))
            arrays.append(
                NamedArray(where, item.shape, item.dtype, item.__array__, facts, beside[parent])
            )
    limits.refuse_above(unpacked, limits.MAX_UNPACKED_BYTES, "bytes when unpacked", path)
    return arrays, unread


def _why_not(dataset: h5py.Dataset, facts: dict[str, Any]) -> str | None:
    if dataset.external or dataset.is_virtual:
        return "stored in another file"
    if not dataset.size or "matlabempty" in facts or not dataset.id.get_storage_size():
        return "empty"
    if h5py.check_ref_dtype(dataset.dtype) or "matlabobjectdecode" in facts:
        return "a cell array, table or other object"
    if dataset.dtype.kind == "O" and not h5py.check_string_dtype(dataset.dtype):
        return "of uneven length"
    if dataset.chunks:
        wanted = math.prod(-(-a // b) for a, b in zip(dataset.shape, dataset.chunks, strict=True))
        if dataset.id.get_num_chunks() < wanted:  # the rest would read as zeros
            return "only partly written"
    return None


def _is_fact(dataset: h5py.Dataset, facts: dict[str, Any]) -> bool:
    size = max(dataset.size, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize
    is_list = dataset.dtype.kind in "SO" and dataset.size < limits.MIN_TRACE_ROWS
    is_list &= not dataset.name.casefold().endswith(("serial", "lot", "direction"))
    return size <= _FACT_BYTES and (dataset.size == 1 or is_list or _is_matlab_text(facts))


def _is_matlab_text(facts: dict[str, Any]) -> bool:
    return bool(np.array_equal(facts.get("matlabclass", b""), b"char"))


def _fact(dataset: h5py.Dataset, facts: dict[str, Any]) -> Any:
    value = dataset[()]
    if _is_matlab_text(facts):
        return ["".join(map(chr, row)) for row in np.atleast_2d(value).T]
    return value


def _attributes(item: Any) -> dict[str, Any]:
    found = {}
    for name in item.attrs:
        dtype = item.attrs.get_id(name).dtype
        if dtype.kind in "fiuS" or h5py.check_string_dtype(dtype):
            found[fact_key(str(name))] = item.attrs[name]
    return found

"""Reading a MATLAB file: version 5 to 7, or 7.3, which is HDF5."""

import math
import mmap
import struct
import warnings
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from daq.storage.hdf5 import SIGNATURE
from experiments.tables import limits
from experiments.tables.options import TableOptions
from experiments.tables.registry import FileFormat
from experiments.tables.stored.arrays import NamedArray, array_table, fact_key
from experiments.tables.stored.guards import check_packed, mapped, reading
from experiments.tables.table import Table

_HEADING_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # the kinds of number and character
_PARTS = dict.fromkeys(range(4, 16), 4) | {5: 6}  # by class: flags, shape, name and values
_CONTAINERS = (1, 2, 3)  # the classes of a cell array, a struct and an object
_COMPLEX = 0x800


def read_matlab(path: Path, options: TableOptions) -> Table:
    with reading(path, "MATLAB"), path.open("rb") as file:
        if file.read(512 + len(SIGNATURE)).endswith(SIGNATURE):
            from experiments.tables.stored.hdf5_tree import hdf5_arrays, open_hdf5

            with open_hdf5(path) as tree:
                arrays, unread = hdf5_arrays(path, tree)
                return array_table(path, arrays, options, unread)
        from scipy.io import loadmat, whosmat

        with mapped(path) as data:
            _check_variables(path, data)
        with warnings.catch_warnings(action="ignore"):
            count = sum(math.prod(shape) for _, shape, _ in whosmat(file))
            limits.refuse_above(count, limits.MAX_SAMPLES, "samples", path)
            variables = loadmat(file, simplify_cells=True)
        unread = []
        own = {name: value for name, value in variables.items() if not name.startswith("__")}
        return array_table(path, list(_arrays(own, (), unread)), options, unread)


def _check_variables(path: Path, data: mmap.mmap) -> None:
    """Damage crashes SciPy, and it makes room for whatever size a variable claims."""
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    at, packed = _HEADING_BYTES, []
    while at < len(data):
        kind, length = tag.unpack_from(data, at)
        at += tag.size
        if at + length > len(data) or not length:
            raise ValueError("a variable is incomplete")
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(data[at : at + min(length, 1000)], tag.size)
            packed.append((at, length, 2 * tag.size + tag.unpack(start)[1]))
        else:
            _check_matrix(data, tag, at, at + length)
        at += length
    check_packed(path, data, packed)
    for at, length, _ in packed:
        variable = zlib.decompressobj().decompress(data[at : at + length])
        _check_matrix(variable, tag, tag.size, len(variable))


def _check_matrix(data: mmap.mmap | bytes, tag: struct.Struct, start: int, stop: int) -> None:
    at, kinds = start, []
    while at < stop:
        kind, length = tag.unpack_from(data, at)
        if kind >> 16:  # four bytes or fewer stand in the tag itself
            kind, length = kind & 0xFFFF, 0
        at += tag.size
        if kind == _MATRIX:
            _check_matrix(data, tag, at, min(at + length, stop))
        elif kind not in _PLAIN or at + length > stop:
            raise ValueError("a variable has a part of no known kind")
        kinds.append(kind)
        at += length + -length % 8
    flags = tag.unpack_from(data, start + tag.size)[0] if kinds else 0
    parts = _PARTS.get(flags & 0xFF)
    if parts and (_MATRIX in kinds or len(kinds) != parts + bool(flags & _COMPLEX)):
        raise ValueError("a variable lacks its numbers")
    if flags & 0xFF in _CONTAINERS:
        shape_at = start + 3 * tag.size
        count = min(tag.unpack_from(data, start + 2 * tag.size)[1] // 4, 64)
        if math.prod(struct.unpack_from(f"{tag.format[0]}{count}I", data, shape_at)) > stop - start:
            raise ValueError("a variable lacks its cells")


def _arrays(
    fields: Mapping[str, Any], parents: tuple[str, ...], unread: list[str]
) -> Iterator[NamedArray]:
    beside: dict[str, Any] = {}
    for name, value in fields.items():
        where = (*parents, name)
        if isinstance(value, dict) and fact_key(name) == "units":
            beside |= {f"{fact_key(key)}unit": unit for key, unit in value.items()}
        elif isinstance(value, dict):
            yield from _arrays(value, where, unread)
        elif isinstance(value, list) and all(isinstance(each, dict) for each in value):
            for number, each in enumerate(value, 1):
                yield from _arrays(each, (*parents, f"{name}({number})"), unread)
        elif type(value) is np.ndarray and value.dtype.kind in "fiub":
            yield NamedArray(where, value.shape, value.dtype, value.view, {}, beside)
        elif isinstance(value, str) or (type(value) is np.ndarray and _holds_texts(value)):
            beside[fact_key(name)] = value
            if np.size(value) > 1 and fact_key(name) in ("serial", "lot", "direction"):
                texts = np.asarray(value)
                yield NamedArray(where, texts.shape, texts.dtype, texts.view, {}, beside)
        elif isinstance(value, int | float):
            beside[fact_key(name)] = value
            unread.append("/".join(where))
        else:
            unread.append(f"{'/'.join(where)} (a cell array, table or other object)")


def _holds_texts(value: Any) -> bool:
    return all(isinstance(each, str) for each in value.flat)


def _recognises(start: bytes) -> bool:
    return start.startswith(b"MATLAB") and start[126:128] in (b"IM", b"MI")


FORMAT = FileFormat((".mat",), _recognises, read_matlab)

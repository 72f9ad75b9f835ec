"""The named arrays of a MATLAB or HDF5 file as channels.

Neither format says what a channel is, so this follows what programs commonly do: a vector, a
matrix or a record for each, with its unit in an attribute or in a text beside it.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.tables import limits
from experiments.tables.column import Array
from experiments.tables.names import role_of, split_header, words
from experiments.tables.options import TableOptions
from experiments.tables.stored.signals import (
    StoredSignal,
    signal_table,
    text_of,
    without_spare_clocks,
)
from experiments.tables.table import Table

Facts = Mapping[str, Any]

_NO_NAME = {"data", "values", "value", "y", "samples", "signal", "signals"}
_UNITS = ("units", "unit", "unitstring", "engineeringunits", "columnunits", "channelunits")
_NAMES = (
    "columns",
    "columnnames",
    "colheaders",
    "channelnames",
    "names",
    "labels",
    "channels",
    "header",
)
_RATES_HZ = ("samplerate", "sampleratehz", "samplingrate", "samplingratehz", "fs", "fshz")
_STEPS_S = ("dts", "dt", "wfincrement")
# Only scale_factor and add_offset have an agreed meaning. These may be applied already, or not.
_NEUTRAL = dict.fromkeys(("scale", "scaling", "gain", "slope", "factor", "multiplier"), 1)
_NEUTRAL |= dict.fromkeys(("offset", "intercept"), 0)


@dataclass(frozen=True)
class NamedArray:
    path: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[], NDArray[Any]]
    facts: Facts  # its attributes
    beside: Facts  # its group's attributes, texts and single numbers


def fact_key(name: str) -> str:
    return "".join(words(name))


def array_table(
    path: Path, arrays: Sequence[NamedArray], options: TableOptions, unread: Sequence[str]
) -> Table:
    signals, unread = [], list(unread)
    for array in arrays:
        own = list(_signals(replace(array, read=cache(array.read))))
        unread += [] if own else ["/".join(array.path)]
        signals += own
    # Each group's time stands before the channels that it times.
    groups = {group: at for at, group in enumerate(dict.fromkeys(s.group for s in signals))}
    signals.sort(key=lambda signal: (groups[signal.group], signal.role != "time"))
    table = signal_table(path, signals, options, unread)
    return replace(table, columns=without_spare_clocks(table.columns))


def _signals(array: NamedArray) -> Iterator[StoredSignal]:
    *parents, name = array.path
    group, shape = "/".join(parents), [size for size in array.shape if size != 1]
    facts = dict(array.facts)
    if name.casefold() in _NO_NAME or len(shape) == 2 or array.dtype.names:
        facts = {**array.beside, **facts}
    elif (unit := _first(array.beside, [fact_key(name) + key for key in _UNITS[:2]])) is not None:
        facts.setdefault("units", unit)
    # pandas keeps the names of block0_values in block0_items.
    items = _texts(array.beside, [fact_key(name).removesuffix("values") + "items"])
    picks: dict[Any, str]
    if len(shape) == 1 and array.dtype.names:
        picks = {field: field for field in array.dtype.names if not array.dtype[field].shape}
    elif len(shape) == 1 and array.dtype.kind in "fiubSUO":
        if name.casefold() in _NO_NAME:
            named = (each for each in reversed(parents) if each.casefold() not in _NO_NAME)
            name = "".join(_texts(facts, ("name", "label"))[:1]) or next(named, name)
        elif not role_of(*split_header(name)):
            described = (*items, *_texts(facts, ("longname", "name", "label")))
            name = next((each for each in described if role_of(*split_header(each))), name)
        picks = {...: name}
    elif len(shape) == 2 and array.dtype.kind in "fiu":
        names = items or _texts(facts, _NAMES)
        width = len(names) if len(names) in shape else min(shape)
        if width > limits.MAX_COLUMNS:
            return
        names = names if len(names) == width else [f"{name} {at + 1}" for at in range(width)]
        across = width == shape[1]
        picks = {(..., at) if across else (at, ...): label for at, label in enumerate(names)}
    else:
        return
    units = _texts(facts, _UNITS)
    count = math.prod(shape) // len(picks) if len(shape) == 2 else shape[0]
    for at, (pick, label) in enumerate(picks.items()):
        own = _texts(facts, [fact_key(label) + key for key in _UNITS[:2]] + [f"field{at}unit"])
        unit = units[at] if len(units) == len(picks) else "".join(own[:1])
        unit = unit.partition(" since ")[0]  # as netCDF writes a time
        for key, neutral in _NEUTRAL.items():
            if unit and (value := _number(facts, [key])) not in (None, neutral):
                unit = f"{unit} with {key} {value:g}"  # so the user is asked
        yield StoredSignal(group, label, unit, count, partial(_read, array, pick, facts))


def _read(array: NamedArray, pick: Any, facts: Facts) -> tuple[NDArray[Any], Array | None]:
    values = np.squeeze(array.read())[pick]
    if values.dtype.kind in "fiu":
        if (fill := _number(facts, ("fillvalue", "missingvalue"))) is not None:
            values = np.where(values == fill, math.nan, values)
        scale, offset = _number(facts, ["scalefactor"]), _number(facts, ["addoffset"])
        if scale or offset:
            values = values.astype(float) * (scale or 1) + (offset or 0)
    timing = {**array.beside, **facts}
    rate_hz = _number(timing, _RATES_HZ)
    step_s = 1 / rate_hz if rate_hz else _number(timing, _STEPS_S)
    return values, step_s * np.arange(len(values), dtype=float) if step_s else None


def _first(facts: Facts, keys: Sequence[str]) -> Any:
    return next((facts[key] for key in keys if key in facts), None)


def _number(facts: Facts, keys: Sequence[str]) -> float | None:
    value = np.asarray(_first(facts, keys))
    is_number = value.size == 1 and value.dtype.kind in "fiu" and np.isfinite(value).all()
    return float(value.item()) if is_number else None


def _texts(facts: Facts, keys: Sequence[str]) -> list[str]:
    value = np.ravel(_first(facts, keys))
    texts = [text_of(each) for each in value if isinstance(each, str | bytes)]
    return re.split(r"\s*[,;]\s*", texts[0]) if len(texts) == 1 else texts

"""Reading a National Instruments TDMS file."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from calibration.errors import InputError
from experiments.tables import limits
from experiments.tables.column import Array, Column, Rows
from experiments.tables.formats.parts import choose_part
from experiments.tables.names import role_of, split_header
from experiments.tables.options import TableOptions

log_manager.set_level(logging.ERROR)  # what it warns of is refused here, in one message


def read_tdms(path: Path, options: TableOptions) -> tuple[list[Column], list[str]]:
    try:
        with path.open("rb") as stream, TdmsFile.open(stream) as file:
            if file.file_status.incomplete_final_segment:
                raise ValueError("its last segment is incomplete")
            groups = {
                group.name: channels
                for group in file.groups()
                if (channels := [channel for channel in group.channels() if len(channel)])
            }
            if not groups:
                raise InputError(f"{path}: no channel holds data. Is the file cut short?")
            roles = {
                name: len({role_of(*_name_and_unit(each)) for each in found} & {"load", "moment"})
                for name, found in groups.items()
            }
            name, notes = choose_part(path, "group", roles, options.sheet)
            limits.refuse_above(len(groups[name]), limits.MAX_COLUMNS, "channels", path)
            limits.refuse_above(sum(map(len, groups[name])), limits.MAX_SAMPLES, "samples", path)
            began = [each.properties.get("wf_start_time") for each in groups[name]]
            first = min((when for when in began if when is not None), default=None)
            return [
                _column(number, channel, f"{path}, group {name!r}", first)
                for number, channel in enumerate(groups[name], 1)
            ], notes
    except InputError:
        raise
    except Exception as error:  # the library raises whatever the damage leads to
        raise InputError(
            f"{path}: this TDMS file is damaged or cut short ({error}). Copy or export it again."
        ) from error


def _name_and_unit(channel: Any) -> tuple[str, str | None]:
    return split_header(channel.name, str(channel.properties.get("unit_string") or ""))


def _column(number: int, channel: Any, source: str, first: Any) -> Column:
    data = channel[:]
    numeric = data.dtype.kind in "fiub"
    rows = Rows(source, "sample", np.arange(len(data)) + 1, np.full(len(data), not numeric))
    return Column(
        number,
        channel.name,
        *_name_and_unit(channel),
        rows,
        cells=() if numeric else [str(value).strip() for value in data],
        bulk=data.astype(float) if numeric else np.empty(0),
        time_s=_time(channel, first),
    )


def _time(channel: Any, first: Any) -> Array | None:
    said = channel.properties
    if "wf_increment" not in said:
        return None
    start_s = float(said.get("wf_start_offset", 0))
    if "wf_start_time" in said:
        start_s += float((said["wf_start_time"] - first) / np.timedelta64(1, "s"))
    return start_s + float(said["wf_increment"]) * np.arange(len(channel), dtype=float)

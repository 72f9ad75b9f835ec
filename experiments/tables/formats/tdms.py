"""Reading a National Instruments TDMS file."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.tables.column import Array
from experiments.tables.options import TableOptions
from experiments.tables.registry import FileFormat
from experiments.tables.stored.guards import reading
from experiments.tables.stored.signals import StoredSignal, signal_table, without_spare_clocks
from experiments.tables.table import Table


def read_tdms(path: Path, options: TableOptions) -> Table:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)  # what it warns of is refused here, in one message
    with reading(path, "TDMS"), path.open("rb") as stream, TdmsFile.open(stream) as file:
        if file.file_status.incomplete_final_segment:
            raise ValueError("its last segment is incomplete")
        channels = [channel for group in file.groups() for channel in group.channels()]
        began = [each.properties.get("wf_start_time") for each in channels if len(each)]
        first = min((when for when in began if when is not None), default=None)
        signals = [
            StoredSignal(
                each.group_name,
                each.name,
                str(each.properties.get("unit_string") or ""),
                len(each),
                partial(_read, each, first),
            )
            for each in channels
        ]
        table = signal_table(path, signals, options)
    return replace(table, columns=without_spare_clocks(table.columns))


def _read(channel: Any, first: Any) -> tuple[NDArray[Any], Array | None]:
    said = channel.properties
    if "wf_increment" not in said:
        return channel[:], None
    start_s = float(said.get("wf_start_offset", 0))
    if "wf_start_time" in said:
        start_s += float((said["wf_start_time"] - first) / np.timedelta64(1, "s"))
    return channel[:], start_s + float(said["wf_increment"]) * np.arange(len(channel), dtype=float)


FORMAT = FileFormat((".tdms",), lambda start: start.startswith(b"TDSm"), read_tdms)

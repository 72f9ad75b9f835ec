"""Tables with several moments in each row: forward and reverse, or repeats."""

import hashlib
from dataclasses import replace

import numpy as np

from calibration.errors import InputError
from daq.storage.events import TableRead
from daq.storage.run import Channel, ChannelInfo, Run
from experiments.tables.runs import table_runs
from experiments.tables.table import Table, columns_named


def runs_in(table: Table, everything: bool) -> list[Run]:
    """As `table_runs`, but `--column moment=A+B` makes a reading of each of those columns."""
    columns = dict(table.options.columns)
    given = columns.get("moment", "")
    if "+" not in given or columns_named(table.columns, given):
        return table_runs(table, everything)
    moments = list(dict.fromkeys(map(table.named, given.split("+"))))
    each = [
        table_runs(
            replace(
                table,
                columns=tuple(c for c in table.columns if c is moment or c not in moments),
                options=replace(table.options, columns=columns | {"moment": str(moment.number)}),
            ),
            everything,
        )
        for moment in moments
    ]
    return [_stacked(runs) for runs in zip(*each, strict=True)]


def _stacked(runs: tuple[Run, ...]) -> Run:
    first = runs[0]
    if first.header.layout != "points":
        raise InputError(f"{first.source}: a trace has one moment. Choose one column.")
    channels = {}
    for name, channel in first.channels.items():
        values = np.concatenate([run.channels[name].values for run in runs])
        steps = [step for run in runs if (step := run.channels[name].info.resolution)]
        unit = channel.info.unit
        info = ChannelInfo(name, unit, unit, resolution=max(steps, default=None))
        channels[name] = Channel(info, np.arange(len(values), dtype=float), values)
    (table,) = first.events_of(TableRead)
    used = {name: label for name, label in table.columns.items() if name != "time"}
    used["moment"] = " + ".join(run.events_of(TableRead)[0].columns["moment"] for run in runs)
    unused = [label for label in table.unused if label not in used["moment"].split(" + ")]
    return replace(
        first,
        channels=channels,
        events=(replace(table, columns=used, unused=unused).at(0.0),),
        digest=hashlib.sha256(" ".join(run.digest for run in runs).encode()).hexdigest(),
    )

"""Sealed runs with a chosen deviation from theory, for lots to be made of."""

import itertools
from datetime import UTC, datetime, timedelta

import numpy as np

from daq.storage.run import Channel, ChannelInfo, Header, Run
from daq.storage.runfile import read_run, write_run
from experiments.records.chain import record_verdict
from experiments.specification.bearing_file import parse_bearing
from experiments.verdicts.judge import compare_run
from frictionrig.api.starting import EXAMPLES
from models.moment import friction_moment

BEARING = EXAMPLES / "cageless-pair.toml"
BEARING_TEXT = BEARING.read_text(encoding="utf-8")
LOADS_N = np.array([500.0, 1000.0, 2000.0])
START = datetime(2025, 3, 3, 8, tzinfo=UTC)
# With the sensor below, each deviation is known to about one point.
GOOD, BORDERLINE, BAD = 2.0, 12.5, 30.0


class Tray:
    """Each run starts ten minutes after the one before."""

    def __init__(self, folder):
        self.folder = folder
        self._numbers = itertools.count()

    def add(self, serial, off_pct=GOOD, *, status="complete", events=(), issue=True, **header):
        number = next(self._numbers)
        text = header.pop("bearing", BEARING_TEXT)
        made_as = parse_bearing(header.pop("made_as", text), "the test's bearing")
        theory = friction_moment(made_as, LOADS_N, None)
        moment = ChannelInfo("moment", "N*mm", capacity=200, accuracy_pct=0.1)
        rows = np.arange(len(LOADS_N), dtype=float)
        channels = {
            "moment": Channel(moment, rows, theory * (1 + np.asarray(off_pct) / 100)),
            "load": Channel(ChannelInfo("load", "N"), rows, LOADS_N),
        }
        started = START + timedelta(minutes=10 * number)
        about = Header(
            serial,
            **{"lot": "L1", **header},
            started_utc=started,
            layout="points",
            files={"bearing": text},
        )
        path = self.folder / f"run{number}.h5"
        write_run(Run(about, channels, "", path, tuple(events), status), path)
        if issue:
            record_verdict(path, compare_run(read_run(path)))
        return path

    def fill(self, count, off_pct=GOOD, prefix="S"):
        return [self.add(f"{prefix}{number}", off_pct) for number in range(1, count + 1)]

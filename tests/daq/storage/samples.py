"""Small runs and journals with known content."""

from datetime import UTC, datetime

import numpy as np

from daq.storage.events import Event
from daq.storage.journal import journal_of
from daq.storage.recorder import Recorder
from daq.storage.run import ChannelInfo, Header

HEADER = Header(
    serial="Подшипник =1+1",
    lot="L7",
    operator="night shift",
    note="two\nlines",
    started_utc=datetime(2026, 3, 4, 5, 6, 7, tzinfo=UTC),
    simulated=True,
    rig_name="Rig 1",
    files={"bearing": "name = 'B'  # 26°\n", "rig": ""},
    instruments={"gauge": {"model": "M5", "rate_hz": 50.0}},
)
CHANNELS = [
    ChannelInfo("moment", "N*mm", "N*cm", scale=10.0, instrument="gauge", capacity=500.0),
    ChannelInfo("load", "N", "V", scale=500.0, offset=-2.0, accuracy_pct=0.1),
]
ROUNDS, BLOCK = 4, 3
TIME_S = np.arange(ROUNDS * BLOCK) / 10
RAW = {"moment": 1 + TIME_S**2, "load": 7 - TIME_S}
EVENTS = (
    Event(0.2, "zero", {"start_s": 0.0, "end_s": 0.2}),
    Event(0.5, "window", {"step": 0, "start_s": 0.3, "end_s": 0.5}),
    Event(0.8, "trip", {"limit": "moment", "message": "too high"}),
    Event(1.1, "end", {"message": "tripped"}),
)


def fill(recorder):
    for number, event in enumerate(EVENTS):
        part = slice(number * BLOCK, (number + 1) * BLOCK)
        for name, raw in RAW.items():
            recorder.append(name, TIME_S[part], raw[part])
        recorder.event(event)
        assert recorder.flush()
    return recorder


def sealed_run(path):
    return fill(Recorder(path, HEADER, CHANNELS)).seal("complete")


def whole_journal(folder):
    """The bytes that a kill just before sealing leaves."""
    recorder = fill(Recorder(folder / "source.h5", HEADER, CHANNELS))
    kept = folder / "kept"
    kept.hardlink_to(journal_of(recorder.out))
    recorder.seal("complete").unlink()
    data = kept.read_bytes()
    kept.unlink()
    return data

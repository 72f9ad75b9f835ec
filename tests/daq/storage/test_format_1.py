"""Files that the first release wrote. They must always open: never make them again."""

import shutil
from pathlib import Path

import h5py
import pytest

import frictionrig as api
from daq.storage.recovery import recover_journal
from daq.storage.runfile import read_run
from tests.daq.storage.samples import CHANNELS, EVENTS, HEADER, RAW
from tests.traces import THEORY

FIXTURES = Path(__file__).parent / "fixtures"
RUN = FIXTURES / "format-1.h5"  # a sound simulated bearing, tested by `run`
DIGEST = "7d9d91adc913aad35bd546530bbb5c52672575fa97de807ade5dcdce7aae3446"


def test_the_run_opens_with_its_digest():
    run = read_run(RUN)
    assert (run.digest, run.status, run.header.simulated) == (DIGEST, "complete", True)
    assert (run.header.serial, run.header.lot) == ("0012", "Партия 1")
    assert set(run.header.files) == {"bearing", "procedure", "rig"}
    with h5py.File(RUN) as file:
        for name, count in (("moment", 736), ("load", 745)):
            stored = file[f"channels/{name}/value"][:].tolist()
            assert (len(stored), run.channels[name].values.tolist()) == (count, stored)


def test_the_run_still_passes_on_its_own(tmp_path):
    judged = api.compare(shutil.copy(RUN, tmp_path))
    assert (judged.verdict, judged.limit_pct) == ("pass", 12.5)
    assert [point.load_n for point in judged.points] == pytest.approx([500, 2000], rel=0.005)
    measured = [point.measured_nmm for point in judged.points]
    assert measured == pytest.approx([THEORY[500], THEORY[2000]], rel=0.005)


def test_the_journal_is_recovered(tmp_path):
    run = read_run(recover_journal(Path(shutil.copy(FIXTURES / "format-1.h5.journal", tmp_path))))
    assert (run.header, run.events[:-1], run.status) == (HEADER, EVENTS, "recovered")
    assert [channel.info for channel in run.channels.values()] == CHANNELS
    assert run.channels["load"].raw.tolist() == RAW["load"].tolist()

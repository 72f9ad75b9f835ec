import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.errors import InputError
from calibration.userfiles import new_file
from daq.storage.events import JournalRecovered, SamplesLost, Tripped
from daq.storage.journal import journal_of
from daq.storage.recorder import Recorder
from daq.storage.recovery import find_journals, recover_journal
from daq.storage.runfile import read_run
from daq.storage.sealing import survey_journal
from tests.daq.storage.samples import (
    CHANNELS,
    EVENTS,
    HEADER,
    RAW,
    TIME_S,
    fill,
    sealed_run,
    whole_journal,
)

RECORD_AND_WAIT = """
import sys
from pathlib import Path
from tests.daq.storage.samples import *
from daq.storage.events import JournalRecovered, SamplesLost, Tripped
recorder = fill(Recorder(Path(sys.argv[1]), HEADER, CHANNELS))
print("written", flush=True)
sys.stdin.read()
"""
PLACES = st.floats(0, 1, exclude_max=True)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return whole_journal(tmp_path_factory.mktemp("journal"))


def recovered(data):
    """The run made from these bytes, or None if they are refused, in which case they are kept."""
    with tempfile.TemporaryDirectory() as folder:
        journal = Path(folder, "run.h5.journal")
        journal.write_bytes(data)
        try:
            return read_run(recover_journal(journal))
        except InputError as error:
            assert "beginning is missing or damaged" in str(error)
            assert journal.read_bytes() == data
            return None


def assert_honest(run):
    """Nothing is invented, and whatever is missing before the run's end lies in a gap."""
    assert (run.status, run.header) == ("recovered", HEADER)
    kept = [event for event in run.events if event.kind not in ("gap", "recovered")]
    assert kept == [event for event in EVENTS if event in kept]
    last_event_s = max((event.time_s for event in kept), default=-1)
    for name, channel in run.channels.items():
        present = np.isin(TIME_S, channel.time_s)
        assert channel.time_s.tolist() == TIME_S[present].tolist()
        assert channel.raw.tolist() == RAW[name][present].tolist()
        gaps = [vars(gap) for gap in run.events_of(SamplesLost) if gap.channel == name]
        end_s = max([last_event_s, *channel.time_s])
        for time_s in TIME_S[~present & (end_s >= TIME_S)]:
            assert any(gap["start_s"] <= time_s <= gap["end_s"] for gap in gaps)
        if any(event not in kept and event.time_s < end_s for event in EVENTS):
            assert any(gap["start_s"] == 0 and gap["end_s"] >= end_s for gap in gaps)


def test_a_killed_recording_is_recovered_and_a_live_one_is_left_alone(tmp_path, pytestconfig):
    journal = tmp_path / "run.h5.journal"
    with subprocess.Popen(
        [sys.executable, "-c", RECORD_AND_WAIT, tmp_path / "run.h5"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=pytestconfig.rootpath,
    ) as process:
        assert process.stdout.readline().strip() == b"written"
        assert find_journals(tmp_path) == []
        with pytest.raises(InputError, match="being written by a running test"):
            recover_journal(journal)
        process.kill()
    assert find_journals(tmp_path) == [journal]
    with pytest.raises(InputError, match="frictionrig recover"):
        Recorder(tmp_path / "run.h5", HEADER, CHANNELS)
    with pytest.raises(InputError, match="frictionrig recover"):
        read_run(tmp_path / "run.h5")

    run = read_run(recover_journal(journal))
    assert (run.status, run.events[:-1], run.ended_utc) == ("recovered", EVENTS, None)
    assert run.events[-1].data == {"ended": None, "unread_bytes": 0}
    assert run.channels["load"].raw.tolist() == RAW["load"].tolist()
    assert [path.name for path in tmp_path.iterdir()] == ["run.h5"]


def test_a_journal_of_this_process_is_live_too(tmp_path):
    recorder = fill(Recorder(tmp_path / "run.h5", HEADER, CHANNELS))
    assert find_journals(tmp_path) == []
    with pytest.raises(InputError, match="running test"):
        Recorder(tmp_path / "run.h5", HEADER, CHANNELS)
    assert read_run(recorder.seal("complete")).events == EVENTS


def test_a_kill_just_after_sealing_does_not_make_a_second_run(tmp_path, whole):
    path = sealed_run(tmp_path / "run.h5")
    journal_of(path).write_bytes(whole)
    assert recover_journal(journal_of(path)) == path
    assert list(tmp_path.iterdir()) == [path]


def test_what_a_kill_during_sealing_left_is_cleared_away(tmp_path, whole):
    path = tmp_path / "run.h5"
    journal_of(path).write_bytes(whole)
    unfinished = new_file(path)
    unfinished.__enter__().write_bytes(b"half a run")
    assert read_run(recover_journal(journal_of(path))).status == "recovered"
    assert list(tmp_path.iterdir()) == [path]


def test_another_file_of_the_runs_name_is_kept(tmp_path, whole):
    other = tmp_path / "run.h5"
    other.write_bytes(b"precious")
    journal_of(other).write_bytes(whole)
    run = read_run(recover_journal(journal_of(other)))
    assert (run.source.name, other.read_bytes()) == ("run-2.h5", b"precious")
    assert run.events_of(JournalRecovered)[0].ended == "complete"


@given(PLACES)
def test_a_journal_cut_anywhere_gives_its_beginning(whole, place):
    cut = int(place * len(whole))
    if run := recovered(whole[:cut]):
        assert_honest(run)
        for channel in run.channels.values():
            assert channel.time_s.tolist() == TIME_S[: len(channel.raw)].tolist()
    else:
        assert cut < whole.index(b"\x89FRJ", 1)


@given(PLACES, st.integers(1, 255))
def test_one_damaged_byte_costs_one_block_at_most_and_no_event(whole, place, flip):
    data = bytearray(whole)
    data[int(place * len(whole))] ^= flip
    run = recovered(data)
    assert_honest(run)
    assert run.events[: len(EVENTS)] == EVENTS
    assert sum(len(channel.raw) for channel in run.channels.values()) >= 2 * len(TIME_S) - 3


def test_every_single_byte_is_checked(whole, tmp_path):
    journal = tmp_path / "run.h5.journal"
    for place in range(whole.rindex(b"\x89FRJ")):  # what follows repeats the closing record
        journal.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        survey = survey_journal(journal, abandoned=False)
        assert survey.status == "recovered"
        assert survey.events[: len(EVENTS)] == EVENTS


@given(PLACES, st.integers(1, 600), st.sampled_from(["zeros", "removed", "repeated", "foreign"]))
def test_a_damaged_stretch_becomes_a_gap(whole, place, length, kind):
    start = int((0.3 + 0.7 * place) * len(whole))
    stretch = whole[start : start + length]
    with tempfile.TemporaryDirectory() as folder:
        foreign = whole_journal(Path(folder))[-length:] if kind == "foreign" else b""
    patch = {"zeros": bytes(length), "repeated": stretch * 2}.get(kind, foreign)
    assert_honest(recovered(whole[:start] + patch + whole[start + length :]))


def test_a_newer_journal_is_kept_for_a_newer_version(tmp_path, monkeypatch):
    path = tmp_path / "run.h5.journal"
    with monkeypatch.context() as newer:
        newer.setattr("daq.storage.journal.JOURNAL_VERSION", 2)
        path.write_bytes(whole_journal(tmp_path))
    with pytest.raises(InputError, match=r"journal of format 2.*Upgrade"):
        recover_journal(path)
    assert path.exists()


def test_a_lost_trip_spoils_the_whole_run(whole):
    run = recovered(whole.replace(b"too high", b"too HIGH"))
    assert run.events_of(Tripped) == []
    spans = [(gap.channel, gap.start_s, gap.end_s) for gap in run.events_of(SamplesLost)]
    assert spans == [("moment", 0, 1.1), ("load", 0, 1.1)]

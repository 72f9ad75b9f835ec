import errno
import os
import shutil
import threading
import tracemalloc
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from calibration.errors import InputError
from daq.errors import RigError
from daq.storage import spool
from daq.storage.events import Event
from daq.storage.journal import journal_of
from daq.storage.recorder import Recorder
from daq.storage.recovery import find_journals, recover_journal
from daq.storage.runfile import read_run
from tests.daq.storage.samples import CHANNELS, EVENTS, HEADER, RAW, TIME_S, fill, sealed_run
from tests.waiting import eventually


@pytest.fixture
def recorder(tmp_path):
    return Recorder(tmp_path / "run.h5", HEADER, CHANNELS)


@contextmanager
def files_limited_to(size):
    """The system refuses to let a file grow, after a partial write, as it does on a full disk."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_threads_record_at_once_and_may_reuse_their_buffers(recorder):
    def feed(name):
        buffer = np.empty(50)
        for start in range(0, 20_000, 50):
            buffer[:] = np.arange(start, start + 50)
            recorder.append(name, buffer, buffer)
            recorder.event(Event(start, "note", {"count": np.int64(start)}))

    threads = [threading.Thread(target=feed, args=(name,)) for name in RAW]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    run = read_run(recorder.seal("aborted"))
    assert (run.status, len(run.events)) == ("aborted", 800)
    assert all(np.array_equal(it.raw, np.arange(20_000)) for it in run.channels.values())


def test_samples_reach_the_journal_unasked(recorder):
    recorder.append("moment", [0.0], [1234.5])
    eventually(lambda: np.float64(1234.5).tobytes() in journal_of(recorder.out).read_bytes())
    assert read_run(recorder.seal("complete")).channels["moment"].raw.tolist() == [1234.5]


def test_a_block_that_does_not_fit_makes_the_run_a_fault(recorder):
    recorder.append("moment", [0.0, 1.0], [1.0])
    assert "does not fit" in str(recorder.failure)
    assert read_run(recorder.seal("complete")).status == "fault"


def test_sealing_holds_a_small_part_of_the_run_in_memory(recorder):
    block = np.arange(100_000.0)
    for number in range(30):
        recorder.append("moment", block + number * len(block), block)
    recorder.flush()
    tracemalloc.start()
    path = recorder.seal("complete")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < path.stat().st_size / 3


def test_a_resumed_run_holds_the_old_one(tmp_path):
    old = read_run(sealed_run(tmp_path / "old.h5"))
    recorder = Recorder(tmp_path / "new.h5", HEADER, CHANNELS[::-1], carry_over=old)
    assert recorder.start_s > TIME_S[-1]
    recorder.append("moment", [recorder.start_s], [9.0])
    run = read_run(recorder.seal("complete"))
    assert run.events == EVENTS
    assert run.channels["moment"].raw.tolist() == [*RAW["moment"], 9.0]


def test_a_run_is_not_resumed_under_another_calibration(tmp_path):
    old = read_run(sealed_run(tmp_path / "old.h5"))
    rescaled = [CHANNELS[0], replace(CHANNELS[1], scale=510.0)]
    with pytest.raises(InputError, match="load channel has changed"):
        Recorder(tmp_path / "new.h5", HEADER, rescaled, carry_over=old)
    assert list(tmp_path.iterdir()) == [old.source]


def test_a_full_disk_keeps_what_was_written_for_later(recorder, tmp_path):
    fill(recorder)
    with files_limited_to(journal_of(recorder.out).stat().st_size + 100):
        recorder.append("moment", 2 + np.arange(100), np.ones(100))
        eventually(lambda: recorder.failure)
        with pytest.raises(RigError, match=r"kept in .*journal.*frictionrig recover"):
            recorder.seal("fault")
    (journal,) = find_journals(tmp_path)
    run = read_run(recover_journal(journal))
    assert (run.status, run.events[:4]) == ("recovered", EVENTS)
    assert run.channels["moment"].raw.tolist() == RAW["moment"].tolist()


def test_nothing_is_lost_if_room_is_made_before_the_end(recorder):
    with files_limited_to(journal_of(recorder.out).stat().st_size + 100):
        recorder.append("moment", np.arange(100), np.arange(100))
        assert not recorder.flush()
        recorder.append("moment", [100], [100])
    run = read_run(recorder.seal("complete"))
    assert (run.status, run.events) == ("fault", ())
    assert run.channels["moment"].raw.tolist() == list(range(101))


@pytest.mark.parametrize("room", [0, 3_000, 9_000, 100_000, 230_000])
def test_a_disk_that_fills_during_sealing_leaves_the_journal(recorder, tmp_path, room):
    recorder.append("moment", np.arange(10_000), np.ones(10_000))
    recorder.flush()
    copy = tmp_path / "copy" / "run.h5.journal"
    copy.parent.mkdir()
    shutil.copy(journal_of(recorder.out), copy)
    recorder.seal("complete")
    with files_limited_to(room), pytest.raises(RigError, match="could not be sealed"):
        recover_journal(copy)
    assert [path.suffix for path in copy.parent.iterdir() if path.suffix != ".lock"] == [".journal"]
    assert read_run(recover_journal(copy)).channels["moment"].raw.sum() == 10_000


def test_samples_that_cannot_be_held_become_a_gap(recorder, monkeypatch):
    monkeypatch.setattr(spool, "MAX_WAITING_SAMPLES", 2)
    with files_limited_to(0):
        recorder.append("moment", [0], [0])
        recorder.flush()
        for second in range(1, 6):
            recorder.append("moment", [second], [second])
    run = read_run(recorder.seal("complete"))
    assert run.channels["moment"].raw.tolist() == [0, 1, 2]
    assert run.events == (Event.gap("moment", 3, 5, "the disk fell behind"),)


def test_a_stuck_sync_is_a_failure_and_holds_up_no_sample(recorder, monkeypatch):
    freed = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: freed.wait())
    with monkeypatch.context() as impatient:
        impatient.setattr(spool, "STUCK_AFTER_S", 0.05)
        eventually(lambda: recorder.failure)
    assert "has not answered" in str(recorder.failure)
    fill(recorder)
    freed.set()
    assert read_run(recorder.seal("fault")).events == EVENTS


def test_a_failed_sync_is_a_failure(recorder, monkeypatch):
    def refuse(_):
        raise OSError(errno.EIO, "Input/output error")

    with monkeypatch.context() as broken:
        broken.setattr(os, "fsync", refuse)
        eventually(lambda: recorder.failure)
    assert "Input/output error" in str(recorder.failure)
    assert read_run(recorder.seal("complete")).status == "fault"


def test_a_sync_that_fails_once_during_sealing_leaves_the_journal(recorder, tmp_path, monkeypatch):
    """The system tells of a failed sync once, so the next one that succeeds proves nothing."""
    faults = [OSError(errno.EIO, "Input/output error")]

    def refuse_once(descriptor):
        sealing = [path.stat().st_ino for path in tmp_path.glob("*.partial")]
        if faults and os.fstat(descriptor).st_ino in sealing:
            raise faults.pop()

    fill(recorder)
    monkeypatch.setattr(os, "fsync", refuse_once)
    with pytest.raises(RigError, match="Input/output error"):
        recorder.seal("complete")
    assert not recorder.out.exists()
    assert find_journals(tmp_path) == [journal_of(recorder.out)]

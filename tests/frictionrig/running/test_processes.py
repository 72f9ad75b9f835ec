"""Real signals, locks and file limits, on a `run` in a process of its own."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from daq.storage.runfile import read_run
from frictionrig.api import running
from tests.command import PROGRAM, frictionrig
from tests.experiments.procedure.bench import BEARING, Bench, When, wait_for
from tests.records import recorded

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="it needs Linux's signals and limits"
)


@contextmanager
def turning(bench):
    command = [*PROGRAM, *bench.arguments(revolutions=2000), "--json"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            wait_for(lambda: bench.machine.commanded_rpm or process.poll() is not None)
            assert process.poll() is None, process.communicate()
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_stops_unloads_and_keeps_the_record(tmp_path, name):
    with Bench(tmp_path) as bench, turning(bench) as process:
        process.send_signal(getattr(signal, name))
        wait_for(lambda: not bench.machine.commanded_rpm)
        process.send_signal(getattr(signal, name))  # an impatient second one
        stdout, stderr = process.communicate()
        assert bench.is_safe
    assert (process.returncode, json.loads(stdout)["status"], stderr) == (4, "aborted", "")
    run = read_run(bench.out)
    assert run.channels["load"].values.max() > 950
    assert [(r.digest, r.verdict) for r in recorded(tmp_path)] == [(run.digest, "invalid")]


def test_a_script_gets_its_keyboard_interrupt_once_the_run_is_saved(tmp_path, request):
    # A suite that a shell starts in the background inherits a Ctrl-C that is ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with Bench(tmp_path) as bench:
        with pytest.raises(KeyboardInterrupt):
            running.run(
                rig=bench.rig,
                bearing=BEARING,
                procedure=bench.procedure(revolutions=2000),
                serial="B1",
                out=bench.out,
                observer=When("measuring", lambda: signal.raise_signal(signal.SIGINT)),
            )
        assert bench.is_safe
    assert [record.verdict for record in recorded(tmp_path)] == ["invalid"]


def test_a_second_process_is_refused_and_after_a_kill_the_next_start_finds_the_journal(tmp_path):
    with Bench(tmp_path, watchdog_s=2) as bench, turning(bench) as process:
        copy = tmp_path / "copy.toml"
        copy.write_text(bench.rig.read_text())
        record = ("record", "--rig", copy, "--seconds", 0.1, "--out", tmp_path / "next.h5")
        second = frictionrig(*record)
        assert (second.code, process.poll()) == (4, None)
        assert "in use by another frictionrig" in second.stderr
        assert bench.machine.commanded_rpm

        process.kill()
        wait_for(lambda: not bench.machine.commanded_rpm)  # the drive's own watchdog
        following = frictionrig(*record)
    assert following.code == 0
    assert "holds an unfinished run" in following.stderr
    assert f"frictionrig recover {tmp_path}" in following.stderr


def test_a_full_disk_stops_the_rig_and_leaves_a_journal_to_recover(tmp_path):
    import resource

    with Bench(tmp_path) as bench, turning(bench) as process:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, 1))
        stdout, stderr = process.communicate()
        assert bench.is_safe
    assert (process.returncode, stdout) == (4, "")
    assert "frictionrig recover" in stderr
    assert frictionrig("recover", tmp_path).code == 0
    assert read_run(bench.out).status == "recovered"

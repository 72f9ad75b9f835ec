"""The service as a process that owns the rig, and that may be ended or killed."""

import json
import signal
import subprocess
import time
from contextlib import contextmanager
from itertools import takewhile

import numpy as np
import pytest

import frictionrig as api
from daq.errors import RigError
from daq.storage.runfile import read_run
from experiments.lots.records import read_records
from frictionrig.console.service.trace import Trace
from tests.command import PROGRAM, frictionrig
from tests.experiments.lots.trays import BAD, Tray
from tests.frictionrig.console.desk import PATIENCE_S, Desk, until


@contextmanager
def turning(simulator, rig_file, data):
    """A service in a process of its own, with one step done and the motor on."""
    command = [*PROGRAM, "serve", "--rig", rig_file, "--data", data, "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            text = "".join(takewhile(lambda line: line != "}\n", process.stdout))
            with Desk(json.loads(text + "}")["url"]) as desk:
                lot_id = desk.open_lot(procedure="endless.toml", lot_size=5)
                desk.measuring(desk.start(lot_id, "S1"), step=1)
            assert simulator.machine.commanded_rpm and simulator.machine.commanded_load_n
            yield process, lot_id
        finally:
            process.kill()


def test_a_restart_stops_the_rig_recovers_the_run_and_carries_on(simulator, rig_file, data):
    with turning(simulator, rig_file, data) as (process, lot_id):
        process.kill()
    assert simulator.machine.commanded_rpm
    with api.serve(rig=rig_file, data=data, port=0) as service, Desk(service.url) as desk:
        assert (simulator.machine.commanded_rpm, simulator.machine.commanded_load_n) == (0, 0)
        state = desk.read("/api/state")
        run = state["run"]
        assert (state["lot_id"], run["status"], run["verdict"]) == (lot_id, "recovered", "invalid")
        assert run["resumable"] and "was recovered" in service.warnings[0]
        lot = desk.read(f"/api/lots/{lot_id}")
        assert (lot["to_retest"], lot["more_to_test"]) == (["S1"], 4)


def test_a_signal_stops_the_rig_and_saves_the_run(simulator, rig_file, data):
    with turning(simulator, rig_file, data) as (process, _):
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_S) == 0
    assert (simulator.machine.commanded_rpm, simulator.machine.commanded_load_n) == (0, 0)
    (record,) = read_records(data).verdicts
    assert (read_run(data / record.file).status, record.verdict) == ("aborted", "invalid")


def test_a_run_sealed_just_before_a_crash_gets_its_verdict(data):
    Tray(data).add("S1", BAD, simulated=True, issue=False)
    with api.serve(simulated=True, data=data, port=0):
        assert [record.verdict for record in read_records(data).verdicts] == ["fail"]


def test_nobody_else_gets_its_rig_folder_or_port(simulator, rig_file, data, tmp_path):
    with api.serve(rig=rig_file, data=data, port=0) as service, Desk(service.url) as desk:
        until(lambda: desk.read("/api/live"))
        with pytest.raises(RigError, match="in use by another"):
            api.record(rig=rig_file, seconds=1, out=tmp_path / "other.h5")
        for arguments, code, words in (
            (["--rig", rig_file, "--data", tmp_path / "b", "--port", 0], 4, "in use by another"),
            (["--simulated", "--data", data, "--port", 0], 4, "another `frictionrig serve`"),
            (["--simulated", "--data", tmp_path / "c", "--port", desk.base_url.port], 2, "--port"),
        ):
            outcome = frictionrig("serve", *arguments)
            assert (outcome.code, words in outcome.stderr) == (code, True), outcome.stderr


def test_the_trace_is_no_larger_after_ten_hours_and_keeps_every_spike():
    trace, now_s = Trace(), time.perf_counter()
    for start_s in np.arange(-36_000, 0, 3600):
        trace.add("moment", now_s + start_s + np.arange(0, 3600, 2.0), np.zeros(1800))
    values = np.ones(20_000)
    values[[777, 12_345, -1]] = 50, -9, np.nan
    trace.add("moment", time.perf_counter() + np.linspace(-1, 0, len(values)), values)
    (strip,) = trace.strips()
    assert len(strip.age_s) <= 600 and max(strip.age_s) <= 60
    assert (min(strip.low), max(strip.high), strip.overload) == (-9, 50, True)

"""The service as a process that owns the rig, and that may be ended or killed."""

import json
import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path

import numpy as np
import pytest

import frictionrig as api
from calibration.errors import InputError
from daq.errors import Alarm, RigError
from daq.live.rig import LiveRig
from daq.rigfile import read_rig
from daq.storage.runfile import read_run
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Bench, Station
from frictionrig.console.service.trace import Trace
from tests.command import PROGRAM, frictionrig
from tests.experiments.lots.trays import BAD, Tray
from tests.frictionrig.console.desk import PATIENCE_S, Desk, until
from tests.records import recorded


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


@pytest.mark.skipif(os.name != "posix", reason="it needs SIGTERM")
def test_a_signal_stops_the_rig_and_saves_the_run(simulator, rig_file, data):
    with turning(simulator, rig_file, data) as (process, _):
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_S) == 0
    assert (simulator.machine.commanded_rpm, simulator.machine.commanded_load_n) == (0, 0)
    (record,) = recorded(data)
    assert (read_run(data / record.file).status, record.verdict) == ("aborted", "invalid")


def test_a_run_sealed_just_before_a_crash_gets_its_verdict(data):
    Tray(data).add("S1", BAD, simulated=True, issue=False)
    with api.serve(simulated=True, data=data, port=0):
        assert [record.verdict for record in recorded(data)] == ["fail"]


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


def test_it_starts_in_an_empty_folder_and_takes_a_rig_file_that_appears(
    simulator, rig_file, tmp_path, monkeypatch
):
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    with api.serve(port=0) as service, Desk(service.url) as desk:
        state = desk.read("/api/state")
        assert (state["rig"], state["problems"], state["instruments"]) == (None, [], [])
        assert desk.refusal("/api/lots", lot="L", bearing="b", procedure="p") == (409, "conflict")
        Path("rig.toml").write_text(rig_file.read_text())
        until(lambda: desk.read("/api/live"))


def test_the_rig_is_lent_to_one_job_at_a_time_with_prompts_and_stop(simulator, rig_file, data):
    def work(observer, stop):
        observer.notice(Alarm("Take the load off now."))
        for number in range(30):
            observer.notice(f"WARNING NUMBER {number} IN CAPITALS")
        with LiveRig(read_rig(rig_file)):  # its ports are free
            observer.ask("Hang 1 kg.", stop)
            return stop.wait(PATIENCE_S)

    station = Station(Bench(rig_file, rig_file.parent), data)
    station.open()
    try:
        watch = station.followed(station.lend("Weighing", "rig", work).id)
        prompt = until(lambda: station.state().job.prompt)
        with pytest.raises(Refusal, match="in use: Weighing"), station.released():
            pass
        watch.answer(prompt.number)
        station.stop()
        until(lambda: watch.is_over)
        assert (watch.view.result, watch.view.alarms) == (True, ("Take the load off now.",))
        with station.released():
            station.library.save("rig.toml", "name = 'Renamed'\n" + unnamed(rig_file), "QE-2")
        assert station.state().rig == "Renamed"
        for name in ("../rig.toml", "a/b.toml", "notes.py", ".hidden.toml", "NUL.toml"):
            with pytest.raises(InputError, match="cannot be a file's name"):
                station.library.save(name, "", None)
    finally:
        station.close()


def unnamed(rig_file):
    return re.sub(r"(?m)^name = .*\n", "", rig_file.read_text(), count=1)

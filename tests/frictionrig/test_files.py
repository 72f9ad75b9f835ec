"""`inspect`, `import`, `export`, `recover` and `verify`, as a person or a script uses them."""

import csv
from statistics import fmean

import h5py
import numpy as np
import openpyxl
import pytest

import frictionrig as api
from daq.storage.events import Event
from daq.storage.recorder import Recorder
from tests.command import frictionrig
from tests.daq.storage.samples import CHANNELS, HEADER, RAW, TIME_S, fill, sealed_run, whole_journal
from tests.traces import BEARING_TEXT, THEORY, trace_run


@pytest.fixture
def run(tmp_path):
    return sealed_run(tmp_path / "run.h5")


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def points(folder, header="Load (kN),Torque (N*m)"):
    rows = "".join(f"{load / 1000},{moment / 1000}\n" for load, moment in THEORY.items())
    return written(folder / "A7.csv", f"{header}\n{rows}")


def tamper(path):
    with h5py.File(path, "r+") as file:
        file["channels/moment/raw"][3] *= 0.9


def test_inspect_gives_a_runs_channels_in_their_units(run):
    found = frictionrig("inspect", run, "--json").json
    assert (found["status"], found["serial"], found["duration_s"]) == (
        "complete",
        HEADER.serial,
        1.1,
    )
    assert found["channels"][0] == {
        "name": "moment",
        "unit": "N*mm",
        "count": 12,
        "missing": 0,
        "mean": pytest.approx(10 * fmean(RAW["moment"])),
        "min": 10,
        "max": pytest.approx(22.1),
        "used_as": None,
    }
    shown = frictionrig("inspect", run).stdout
    assert all(
        text in shown for text in ("SIMULATED", HEADER.serial, "Tripped at 0.80 s: too high")
    )


def test_inspect_counts_overloads_and_gaps_and_gives_no_nan(tmp_path):
    recorder = Recorder(tmp_path / "run.h5", HEADER, CHANNELS)
    recorder.append("moment", [0, 1, 2], [1, np.nan, 3])
    for second in range(30):
        recorder.event(Event.gap("load", second, second + 1, "silence"))
    found = frictionrig("inspect", recorder.seal("fault"), "--json").json
    facts = [(each["count"], each["missing"], each["mean"]) for each in found["channels"]]
    assert (facts, found["gaps"]) == ([(2, 1, 20), (0, 0, None)], 30)
    assert found["notes"][0] == "Gap in load from 0.00 to 1.00 s: silence."
    assert found["notes"][-1].startswith("And 10 more")


def test_inspect_reads_another_labs_measured_table(shared_data):
    path = shared_data / "tare" / "RM2-Tare-torque.csv"
    with path.open() as file:
        torques = [float(row["tare_torque"]) for row in csv.DictReader(file)]
    *_, torque = frictionrig("inspect", path, "--json").json["channels"]
    assert (torque["name"], torque["unit"], torque["count"]) == ("tare_torque", None, len(torques))
    expected = (fmean(torques), min(torques), max(torques))
    assert (torque["mean"], torque["min"], torque["max"]) == pytest.approx(expected)
    with_unit = frictionrig("inspect", path, "--unit", "tare_torque=Nm", "--json")
    assert with_unit.json["channels"][-1]["unit"] == "N*m"


def test_an_imported_table_is_judged_alone_as_the_table_was(tmp_path):
    trace = trace_run(planned=False, dwell_s=12, rate_hz=20).channels
    columns = (trace["load"].time_s, trace["load"].raw / 1000, trace["moment"].raw / 10)
    table, out = tmp_path / "old.csv", tmp_path / "old.h5"
    header = "Time (s),Load (kN),Torque (N*cm)"
    np.savetxt(table, np.transpose(columns), delimiter=",", header=header, comments="")
    bearing = written(tmp_path / "bearing.toml", BEARING_TEXT)
    labels = ("--serial", "0012", "--lot", "L1", "--bearing", bearing)
    found = frictionrig("import", table, "--out", out, *labels, "--json").json
    assert (found["serial"], found["lot"], found["started_utc"]) == ("0012", "L1", None)
    assert found["notes"] == ["Imported from old.csv."]
    assert found["channels"][1]["max"] == pytest.approx(trace["load"].raw.max())
    judged = api.compare(out).points
    assert len(judged) == len(THEORY)
    assert judged == api.compare(table, bearing=bearing).points


def test_import_keeps_every_column_of_a_foreign_file(shared_data, tmp_path):
    source = shared_data / "tdms" / "raw1.tdms"
    imported = api.import_table(source, out=tmp_path / "raw.h5").to_frame()
    assert list(imported["count"]) == [2000] * 7
    assert sorted(imported["mean"]) == sorted(api.inspect(source).to_frame()["mean"])


def test_import_takes_one_bearing_of_many_only_when_told_which(tmp_path):
    table = written(tmp_path / "lot.csv", "serial,load_n,moment_nmm\nA,500,14\nB,500,19\n")
    out = tmp_path / "one.h5"
    for serial in ((), ("--serial", "C")):
        done = frictionrig("import", table, "--out", out, *serial)
        assert (done.code, out.exists()) == (2, False)
        assert "(A, B)" in done.stderr
        assert "Choose one with --serial" in done.stderr
    assert api.import_table(table, out=out, serial="B").channels[0].mean == 19


def test_import_assumes_no_unit(tmp_path):
    found = api.import_table(points(tmp_path, "Load (kN),Torque"), out=tmp_path / "A7.h5")
    assert (found.channels[0].unit, "with --unit" in found.notes[0]) == (None, True)
    with pytest.raises(api.InputError, match="unit of moment is unknown"):
        api.compare(found.file, bearing=written(tmp_path / "bearing.toml", BEARING_TEXT))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("import A7.csv --out run.h5", "never overwritten"),
        ("import A7.csv --out A7.csv", "must end in .h5"),
        ("import run.h5 --out new.h5", "a run file already"),
        ("import A7.csv --out new.h5 --bearing A7.csv", "A7.csv: line 1"),
        ("export run.h5 --out run.h5", "must end in .csv"),
        ("export run.h5 --channel momnet --out new.csv", "did you mean moment?"),
        ("export A7.csv --out new.csv", "not a run file"),
        ("inspect absent.h5", "No such file"),
        ("verify A7.csv", "not a run file"),
        ("verify absent.h5", "No such file"),
        ("recover absent", "not a folder"),
    ],
)
def test_a_slip_gets_a_message_and_changes_nothing(run, tmp_path, monkeypatch, arguments, message):
    points(tmp_path)
    monkeypatch.chdir(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = frictionrig(*arguments.split())
    assert (done.code, message in done.stderr) == (2, True), done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_export_writes_every_digit(run, tmp_path):
    out = tmp_path / "moment.csv"
    assert frictionrig("export", run, "--channel", "moment", "--out", out).code == 0
    header, *rows = csv.reader(out.read_text().splitlines())
    assert header == ["time_s", "moment_nmm"]
    assert np.array(rows, float).T.tolist() == [TIME_S.tolist(), (RAW["moment"] * 10).tolist()]


def test_export_gives_raw_readings_to_excel_and_pandas(run, tmp_path):
    frame = api.export(run, channel="load", raw=True, out=tmp_path / "load.xlsx").to_frame()
    assert frame.to_dict("list") == {"time_s": TIME_S.tolist(), "load_raw_v": RAW["load"].tolist()}
    header, *rows = openpyxl.load_workbook(tmp_path / "load.xlsx").active.values
    assert header == ("time_s", "load_raw_v")
    assert [row[1] for row in rows] == pytest.approx(RAW["load"])


def test_export_does_not_call_a_row_number_a_time(tmp_path):
    imported = api.import_table(points(tmp_path), out=tmp_path / "A7.h5")
    assert api.export(imported.file, channel="load").columns == ("row", "load_n")


def test_export_spares_the_table_that_the_run_came_from(tmp_path):
    table = points(tmp_path)
    before = table.read_bytes()
    with pytest.raises(api.InputError, match="came from"):
        api.export(api.import_table(table, out=tmp_path / "A7.h5").file, out=table)
    assert table.read_bytes() == before


def test_recover_seals_the_dead_leaves_the_live_and_lists_the_hopeless(tmp_path):
    (tmp_path / "lot 7").mkdir()
    (tmp_path / "lot 7" / "dead.h5.journal").write_bytes(whole_journal(tmp_path)[:-300])
    hopeless = written(tmp_path / "hopeless.h5.journal", "?")
    live = fill(Recorder(tmp_path / "live.h5", HEADER, CHANNELS))
    done = frictionrig("recover", tmp_path, "--json")
    live.seal("complete")
    (run,) = done.json["runs"]
    assert (done.code, run["status"], run["channels"][0]["count"]) == (4, "recovered", 12)
    assert done.json["in_use"] == [f"{live.out}.journal"]
    assert [each["file"] for each in done.json["unreadable"]] == [str(hopeless)]
    hopeless.unlink()
    again = frictionrig("recover", tmp_path)
    assert (again.code, again.stdout) == (0, "Runs recovered: 0\n")


def test_verify_checks_every_run_and_tells_which_was_changed(run, tmp_path):
    other = sealed_run(tmp_path / "deep" / "other.h5")
    assert frictionrig("verify", run, other).code == 0
    tamper(run)
    for given in (tmp_path, tmp_path / "**" / "*.h5"):
        done = frictionrig("verify", given, "--json")
        states = {each["file"]: each["state"] for each in done.json["runs"]}
        assert (done.code, states) == (4, {str(run): "damaged", str(other): "intact"})


def test_verify_does_not_call_an_empty_folder_intact(tmp_path):
    done = frictionrig("verify", tmp_path)
    assert (done.code, "no run file" in done.stderr) == (2, True)


@pytest.mark.parametrize("command", ["inspect", "compare", "export --out out.csv"])
def test_a_changed_run_is_refused(run, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    tamper(run)
    done = frictionrig(*command.split(), run)
    assert (done.code, done.stdout) == (2, "")
    assert "no longer matches its digest" in done.stderr

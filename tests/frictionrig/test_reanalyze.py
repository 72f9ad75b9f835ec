"""`reanalyze` over an archive of runs whose deviations are known."""

import csv
import gc
import os
import shutil
import socket
import subprocess
import sys
from datetime import UTC, date, datetime

import h5py
import openpyxl
import pytest

import frictionrig as api
from calibration.issuing import certificate_text
from daq.errors import RigError
from daq.storage.folders import RECORDS_NAME
from daq.storage.run import Run
from daq.storage.runfile import write_run
from experiments.archive import summary, workers
from experiments.archive.reworking import SummaryRow
from experiments.records.chain import record_verdict
from experiments.verdicts.comparison import Comparison
from frictionrig.api.archive import COLUMNS
from tests.command import frictionrig
from tests.traces import BEARING_TEXT, THEORY, scaled, trace_run

# file, serial, lot, day of March, moment as a multiple of theory
RUNS = [
    ("a.h5", "0012", "L1", 1, 1.02),
    ("b.h5", "=1+1", "L1", 2, 1.08),
    ("c.h5", "Ж-3", "L1", 3, 1.20),
    ("later/d.h5", "D", "L2", 4, 0.92),
]


def save(path, factor=1.0, day=1, **header):
    started = datetime(2026, 3, day, 23, 59, tzinfo=UTC)
    header = {"files": {"bearing": BEARING_TEXT}, "started_utc": started} | header
    return write_run(trace_run(scaled(factor), dwell_s=12, rate_hz=20, settling=0, **header), path)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Verdicts were issued for the runs of lot L1 only."""
    folder = tmp_path_factory.mktemp("archive")
    for name, serial, lot, day, factor in RUNS:
        path = save(folder / name, factor, day, serial=serial, lot=lot)
        if lot == "L1":
            record_verdict(path, api.compare(path))
    return folder


@pytest.fixture
def archive(original, tmp_path):
    return shutil.copytree(original, tmp_path / "archive")


def changes(result):
    return {row.file: (row.previous_verdict, row.verdict) for row in result.changed}


def state_of(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def test_the_runs_own_settings_give_what_compare_gives(archive):
    frame = api.reanalyze(archive).to_frame()
    assert list(frame["verdict"]) == ["pass", "pass", "fail", "pass"]
    assert list(frame["max_deviation_pct"]) == pytest.approx([2, 8, 20, 8], abs=0.3)
    alone = [api.compare(archive / name).max_deviation_pct for name in frame["file"]]
    assert list(frame["max_deviation_pct"]) == alone
    assert not frame["changed"].any()


def test_a_tighter_limit_shows_what_changes_and_why_and_touches_nothing(archive, tmp_path):
    before, out = state_of(archive), tmp_path / "summary.csv"
    done = frictionrig("reanalyze", archive, "--limit-pct", 5, "--out", out)
    assert (done.code, state_of(archive)) == (0, before)
    assert "=1+1 (b.h5): pass -> fail\n  acceptance.limit_pct 12.5 -> 5; at " in done.stdout
    assert "Judged: 4 (1 pass, 3 fail, 0 inconclusive, 0 invalid)\nChanged: 2" in done.stdout
    rows = list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))
    assert [(row["previous_from"], row["changed"]) for row in rows] == [
        ("issued", "False"),
        ("issued", "True"),
        ("issued", "False"),
        ("own settings", "True"),
    ]


def test_serials_stay_text_in_a_workbook(archive, tmp_path):
    api.reanalyze(archive, out=tmp_path / "summary.xlsx")
    serials = openpyxl.load_workbook(tmp_path / "summary.xlsx").active["B"][1:]
    assert [(cell.value, cell.data_type) for cell in serials] == [(run[1], "s") for run in RUNS]


def test_another_bearing_file_names_the_keys_that_differ(archive, tmp_path):
    rougher = tmp_path / "rougher.toml"  # both parts of the moment grow by a fifth
    rougher.write_text(BEARING_TEXT.replace("0.005", "0.006").replace("= 0.1", "= 0.12"))
    result = api.reanalyze(archive, bearing=rougher)
    worse, better = ("pass", "fail"), ("fail", "pass")
    assert changes(result) == {"a.h5": worse, "c.h5": better, "later/d.h5": worse}
    assert result.changed[1].why_changed.startswith(
        "friction.rolling_mm 0.005 -> 0.006; friction.sliding 0.1 -> 0.12; largest deviation 20."
    )


def test_a_certificate_that_shows_the_sensor_read_a_fifth_high(archive, tmp_path):
    reference = [-100, -50, -5, 0, 5, 50, 100]
    text = certificate_text(
        reference,
        [1.2 * moment for moment in reference],
        degree=1,
        quantity="moment",
        reading_unit="N*mm",
        sensor_serial="T1",
        reference_name="weights",
        reference_u_pct=0.01,
        date=date(2026, 1, 1),
        due=date(2027, 1, 1),
    )
    (tmp_path / "T1.toml").write_text(text, encoding="utf-8")
    result = api.reanalyze(archive, certificates={"moment": tmp_path / "T1.toml"})
    assert list(result.to_frame()["max_deviation_pct"]) == pytest.approx([15, 10, 0, 23.3], abs=0.3)
    assert changes(result)["c.h5"] == ("fail", "pass")
    assert all(row.why_changed.startswith("another certificate for") for row in result.changed)


def test_a_tare_that_was_forgotten(archive, tmp_path):
    (tmp_path / "tare.toml").write_text("moment_nmm = 1.0\nmoment_u_nmm = 0.001\n")
    result = api.reanalyze(archive, tare=tmp_path / "tare.toml")
    assert changes(result) == {"a.h5": ("pass", "fail"), "later/d.h5": ("pass", "fail")}
    assert result.changed[0].max_deviation_pct == pytest.approx(100 / THEORY[200] - 2, abs=0.3)
    assert result.changed[0].why_changed.startswith("another tare; ")


def test_another_model_and_rule_reach_the_one_analysis(archive):
    settings = {"model": "outer-race", "rule": "simple", "limit_pct": 3}
    result = api.reanalyze(archive, serial="0012", **settings)
    (row,) = result.changed
    alone = api.compare(archive / "a.h5", **settings)
    assert (row.verdict, row.max_deviation_pct) == (alone.verdict, alone.max_deviation_pct)
    assert "model cageless -> outer-race" in row.why_changed
    assert "rule guarded -> simple" in row.why_changed


def test_the_issued_verdict_outranks_the_runs_own_settings(tmp_path):
    path = save(tmp_path / "waived.h5", 1.2)
    record_verdict(path, api.compare(path, limit_pct=30))
    path.rename(tmp_path / "renamed.h5")
    (row,) = api.reanalyze(tmp_path).changed
    assert (row.previous_verdict, row.previous_from, row.verdict) == ("pass", "issued", "fail")
    assert "no longer give the issued verdict" in row.why_changed


@pytest.mark.parametrize(
    ("filters", "files"),
    [
        ("--lot l2", ["later/d.h5"]),
        ("--serial 0012 --serial ж-3", ["a.h5", "c.h5"]),
        ("--since 2026-03-02 --until 2026-03-03", ["b.h5", "c.h5"]),
        ("--lot L1 --since 2026-03-03", ["c.h5"]),
    ],
)
def test_filters(archive, tmp_path, filters, files):
    out = tmp_path / "summary.csv"
    done = frictionrig("reanalyze", archive, "--out", out, *filters.split(), "--json")
    assert done.json["left_out_count"] == len(RUNS) - len(files)
    assert [row["file"] for row in csv.DictReader(out.read_text("utf-8-sig").splitlines())] == files


def spoil(archive):
    with h5py.File(archive / "a.h5", "r+") as file:
        file["channels/moment/raw"][100] = 0
    (archive / "cut.h5").write_bytes((archive / "b.h5").read_bytes()[:5000])
    (archive / "empty.h5").touch()
    (archive / "._b.h5").write_bytes(b"macOS")
    (archive / "killed.h5.journal").touch()
    save(archive / "bare.h5", files={})
    with (archive / RECORDS_NAME).open("a") as records:
        records.write("rot\n")


def test_bad_files_are_listed_and_stop_nothing(archive):
    spoil(archive)
    told = []
    result = api.reanalyze(archive, progress=lambda *counts: told.append(counts))
    assert [each.file.name for each in result.unreadable] == ["a.h5", "cut.h5", "empty.h5"]
    assert "no longer matches its digest" in result.unreadable[0].message
    assert [(e.file.name, "no bearing file" in e.message) for e in result.unjudged] == [
        ("bare.h5", True)
    ]
    assert (result.judged_count, result.to_frame()["error"].count()) == (3, 4)
    assert ["not sealed" in result.notes[0], "line 4: damaged" in result.notes[1]] == [True, True]
    assert told == [(done, 7) for done in range(1, 8)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--lot L9", "none of the 4 readable runs"),
        ("--since 03.01.2026", "year-month-day"),
        ("--since 2026-03-02 --until 2026-03-01", "Swap them"),
        ("--limit-pct nan", "limit_pct"),
        ("--model cagless", "cageless"),
        ("--jobs 0", "from 1 to"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", "Keep one"),
        ("--out archive/a.h5", "must end in .csv"),
    ],
)
def test_a_slip_keeps_the_last_summary(archive, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "summary.csv").write_text(",".join(COLUMNS) + "\nearlier")
    before = state_of(tmp_path)
    done = frictionrig("reanalyze", "archive", "--out", "summary.csv", *options.split())
    assert (done.code, message in done.stderr) == (2, True), done.stderr
    assert state_of(tmp_path) == before


def test_memory_does_not_grow_with_the_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(summary, "MAX_LISTED", 2)
    table, bearing = tmp_path / "one.csv", tmp_path / "bearing.toml"
    table.write_text(f"load_n,moment_nmm\n500,{THEORY[500] * 1.1}\n")
    bearing.write_text(BEARING_TEXT)
    run = api.import_table(table, out=tmp_path / "runs" / "0.h5", bearing=bearing).file
    for number in range(1, 40):
        shutil.copy(run, run.with_stem(str(number)))
    held = []

    def count(*_):
        held.append(sum(type(each) in (SummaryRow, Run, Comparison) for each in gc.get_objects()))

    gc.collect()
    result = api.reanalyze(run.parent, limit_pct=5, jobs=1, progress=count)
    assert (result.changed_count, len(result.changed), len(result.to_frame())) == (40, 2, 40)
    assert held[-1] <= held[1]


def test_a_pool_gives_the_same_summary_from_a_script_without_a_main_guard(archive, tmp_path):
    spoil(archive)
    api.reanalyze(archive, limit_pct=5, jobs=1, out=tmp_path / "one.csv")
    script = tmp_path / "script.py"
    script.write_text(
        "import frictionrig\nfrictionrig.reanalyze('archive', limit_pct=5, jobs=2, out='pool.csv')"
    )
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True)
    assert (tmp_path / "pool.csv").read_bytes() == (tmp_path / "one.csv").read_bytes()


def test_a_worker_that_dies_is_a_clear_fault():
    with pytest.raises(RigError, match="worker was lost"), workers.local_workers(2) as pool:
        list(pool.map(os._exit, [1]))


def test_workers_end_with_a_killed_parent():
    script = (
        "import os\n"
        "from experiments.archive.workers import local_workers\n"
        "with local_workers(2) as pool:\n"
        "    print(*pool.map(abs, [-1, -2]), flush=True)\n"
        "    os._exit(0)\n"
    )
    # The output ends only when the last process that shares it has gone.
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert done.stdout.split() == [b"1", b"2"]


def test_a_dask_cluster_gives_the_same_summary(archive, tmp_path):
    distributed = pytest.importorskip("distributed")
    spoil(archive)
    bearing = tmp_path / "bearing.toml"
    bearing.write_text(BEARING_TEXT)
    command = ("reanalyze", archive, "--bearing", bearing, "--limit-pct", 5, "--json", "--out")
    out = tmp_path / "summary.csv"
    here, table_here = frictionrig(*command, out), out.read_bytes()
    out.unlink()
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path / "dask",
    ) as cluster:
        there = frictionrig(*command, out, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks >= 7
    assert (there.code, there.json, out.read_bytes()) == (0, here.json, table_here)
    assert there.json["changed_count"] == 2


def test_a_scheduler_that_is_not_there_is_named(archive, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "SCHEDULER_TIMEOUT_S", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(api.InputError, match="no Dask scheduler answers"):
            api.reanalyze(archive, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")

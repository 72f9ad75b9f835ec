from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import frictionrig
from calibration.issuing import certificate_text
from daq.storage.runfile import read_run, write_run
from experiments.records.chain import record_verdict
from experiments.verdicts.judge import compare_run
from tests.command import frictionrig as command
from tests.experiments.lots.trays import Tray


def certificate(folder, name, gain=1.0, serial="G1"):
    """A sensor that reads `gain` times the true moment."""
    points = np.linspace(-300, 300, 9)
    text = certificate_text(
        points,
        gain * points + 0.001 * (-1) ** np.arange(9),
        degree=1,
        quantity="moment",
        reading_unit="N*mm",
        sensor_serial=serial,
        reference_name=name,
        reference_u_pct=0.05,
        date=date(2025, 1, 1),
        due=date(2026, 1, 1),
    )
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.fixture
def runs(tmp_path):
    made, folder = tmp_path / "made", tmp_path / "runs"
    made.mkdir(), folder.mkdir()
    tray = Tray(made)
    doubted, other = certificate(tmp_path, "old.toml"), certificate(tmp_path, "earlier.toml")
    for serial, lot, off_pct, used in (
        ("E1", "L0", 10, other),
        ("A1", "L1", 1, doubted),
        ("A2", "L1", 10, doubted),
        ("B1", "L2", 1, doubted),
    ):
        run = read_run(tray.add(serial, off_pct, lot=lot, issue=False))
        moment = run.channels["moment"]
        moment = replace(
            moment, info=replace(moment.info, certificate_text=used.read_text("utf-8"))
        )
        write_run(
            replace(run, channels={**run.channels, "moment": moment}), folder / f"{serial}.h5"
        )
        record_verdict(folder / f"{serial}.h5", compare_run(read_run(folder / f"{serial}.h5")))
    return folder


def test_only_the_runs_and_lots_of_that_certificate_are_listed(runs, tmp_path):
    (runs / "damaged.h5").write_bytes((runs / "E1.h5").read_bytes()[:3000])
    found = command("recall", runs, "--certificate", tmp_path / "old.toml", "--json").json
    assert [run["serial"] for run in found["runs"]] == ["A1", "A2", "B1"]
    assert [(lot["lot"], lot["run_count"]) for lot in found["lots"]] == [("L1", 2), ("L2", 1)]
    assert (found["changed_count"], found["unreadable"]) == (None, [str(runs / "damaged.h5")])
    assert len(frictionrig.recall(runs, certificate=found["certificate"]).runs) == 3


def test_a_new_certificate_shows_which_verdicts_would_change(runs, tmp_path):
    low = certificate(tmp_path, "new.toml", gain=0.95)
    recall = frictionrig.recall(runs, certificate=tmp_path / "old.toml", new_certificate=low)
    assert [run.new_verdict for run in recall.runs] == ["pass", "fail", "pass"]
    assert recall.runs[1].new_max_deviation_pct == pytest.approx(100 * (1.1 / 0.95 - 1), abs=0.01)
    assert [lot.no_longer_passing for lot in recall.lots] == [("A2",), ()]
    shown = command(
        "recall", runs, "--certificate", tmp_path / "old.toml", "--new-certificate", low
    )
    assert "A2, lot L1: pass -> fail" in shown.stdout


def test_another_sensors_certificate_is_refused(runs, tmp_path):
    other = certificate(tmp_path, "new.toml", serial="G2")
    with pytest.raises(frictionrig.InputError, match="for sensor G2, not G1"):
        frictionrig.recall(runs, certificate=tmp_path / "old.toml", new_certificate=other)

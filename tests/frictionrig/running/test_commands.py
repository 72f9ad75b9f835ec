import shutil
import tomllib

import pytest
import tomli_w

from daq.rigfile import read_rig
from daq.storage.folders import RECORDS_NAME
from daq.storage.run import Header
from daq.storage.runfile import read_run
from experiments.procedure.checks import check_procedure
from experiments.procedure.job import new_job
from frictionrig.api import running
from tests.command import frictionrig
from tests.experiments.procedure.bench import BRIEF, Bench, When
from tests.records import recorded


def test_the_files_of_init_fit_each_other_and_are_never_overwritten(tmp_path):
    assert frictionrig("init", tmp_path).code == 0
    rig, bearing, procedure = (
        tmp_path / f"{name}.toml" for name in ("rig", "bearing", "procedure")
    )
    check_procedure(new_job(rig, bearing, procedure, Header()))
    assert (tmp_path / "examples" / "swashplate.toml").is_file()
    rig.unlink()
    procedure.write_text("mine")
    again = frictionrig("init", tmp_path)
    assert (again.code, procedure.read_text(), rig.exists()) == (2, "mine", False)


def test_compare_on_the_run_file_alone_gives_exactly_the_live_result(tmp_path):
    with Bench(tmp_path) as bench:
        live = frictionrig(*bench.arguments(directions="both"), "--lot", "L7", "--json")
    result = live.json
    assert (live.code, result["verdict"], result["lot"]) == (0, "pass", "L7")
    assert result["simulated"]
    assert [(r.digest, r.verdict) for r in recorded(tmp_path)] == [(result["digest"], "pass")]
    assert result["digest"][:12] in (tmp_path / "run.html").read_text("utf-8")
    assert (result["run"], result["report"]) == (str(bench.out), str(tmp_path / "run.html"))
    (tmp_path / "elsewhere").mkdir()
    later = frictionrig("compare", shutil.copy(bench.out, tmp_path / "elsewhere"), "--json").json
    assert later == {key: result[key] for key in later}

    again = frictionrig(*bench.arguments())
    assert (again.code, read_run(bench.out).digest) == (2, result["digest"])


@pytest.mark.parametrize(("condition", "side"), [("tight", "above"), ("loose", "below")])
def test_the_demo_fails_a_bad_bearing(tmp_path, monkeypatch, condition, side):
    examples = shutil.copytree(running.EXAMPLES, tmp_path / "examples")
    (examples / "quick-procedure.toml").write_text(tomli_w.dumps(BRIEF))
    monkeypatch.setattr(running, "EXAMPLES", examples)
    outcome = frictionrig("demo", "--out", tmp_path / "out", "--condition", condition)
    assert outcome.code == 1
    assert all(text in outcome.stdout for text in ("SIMULATED", "FAIL", f"{side} the theory"))
    assert "Step 1 of 1: Measuring 1000 N forward" in outcome.stderr


def test_a_verdict_that_cannot_be_stored_is_not_shown(tmp_path):
    (tmp_path / RECORDS_NAME).mkdir()
    with Bench(tmp_path) as bench:
        outcome = frictionrig(*bench.arguments())
    assert (outcome.code, outcome.stdout) == (4, "")
    assert "cannot store the verdict" in outcome.stderr
    assert read_run(bench.out).status == "complete"


def test_a_manual_rig_whose_operator_goes_away_is_invalid(tmp_path):
    with Bench(tmp_path, manual=True) as bench:
        outcome = frictionrig(*bench.arguments(), "--json", typed="\n\n")
    assert outcome.code == 4
    assert "Set the axial load to 1000 N. Then press Enter." in outcome.stderr
    assert "standard input is closed" in outcome.json["reasons"][0]


def test_a_port_that_will_not_open_gives_one_message_and_no_file(tmp_path):
    with Bench(tmp_path) as bench:
        missing = str(tmp_path / "no-port")
        bench.change_rig(lambda rig: rig["instruments"]["gauge"].update(port=missing))
        outcome = frictionrig(*bench.arguments())
    assert (outcome.code, outcome.stdout, outcome.stderr.count("\n")) == (4, "", 1)
    assert missing in outcome.stderr
    assert not list(tmp_path.glob("run*"))


def test_record_takes_a_bare_rig_file_with_one_channel(tmp_path):
    with Bench(tmp_path) as bench:
        resource = tomllib.loads(bench.rig.read_text())["instruments"]["meter"]["resource"]
        bench.rig.write_text(
            f'[instruments.meter]\ndriver = "truevolt"\nresource = "{resource}"\nrate_hz = 200\n'
            '[channels.load]\ninstrument = "meter"\nscale = 600.0\nunit = "N"\n'
        )
        bench.machine.push(1200)
        outcome = frictionrig(
            "record", "--rig", bench.rig, "--seconds", 1, "--out", bench.out, "--json"
        )
    (load,) = outcome.json["channels"]
    assert (outcome.code, outcome.json["status"], load["name"]) == (0, "complete", "load")
    assert load["count"] == pytest.approx(200, abs=2)
    assert load["max"] == pytest.approx(1202, abs=1)  # with the simulated cell's offset


def test_record_moves_nothing_and_keeps_what_it_has_when_stopped(tmp_path):
    with Bench(tmp_path) as bench:
        assert read_rig(bench.rig).drive
        bench.machine.turn(60)
        observer = When(None, None)
        observer.progress = lambda now: now.fraction > 0.002 and bench.stop.set()
        found = running.record(
            rig=bench.rig, seconds=100, out=tmp_path, observer=observer, stop=bench.stop
        )
        assert bench.machine.commanded_rpm == 60
    assert found.status == "aborted"
    assert any(channel.count for channel in found.channels)


@pytest.mark.parametrize(
    ("seconds", "out"), [("0", "r.h5"), ("nan", "r.h5"), ("1e12", "r.h5"), ("1", "r.csv")]
)
def test_record_refuses_a_bad_time_or_name(tmp_path, seconds, out):
    rig = running.EXAMPLES / "rig.toml"
    outcome = frictionrig("record", "--rig", rig, "--seconds", seconds, "--out", tmp_path / out)
    assert (outcome.code, list(tmp_path.iterdir())) == (2, [])

from datetime import timedelta

import pytest

import frictionrig
from daq.rigfile import read_rig
from daq.storage.events import CheckStandardRun
from daq.storage.runfile import read_run
from experiments.quality.check_standard import against_its_chart, check_status, folder_of
from experiments.verdicts.judge import compare_run
from tests.command import frictionrig as command
from tests.experiments.lots.trays import BAD, BEARING_TEXT, START, Tray
from tests.experiments.procedure.bench import Bench
from tests.experiments.procedure.test_checks import RIG, certificate

STANDARD = {"serial": "CS-1", "bearing": "kept.toml", "procedure": "procedure.toml"}
TABLE = "[check_standard]\ninterval_h = 8\n" + "".join(
    f'{k} = "{v}"\n' for k, v in STANDARD.items()
)


@pytest.fixture
def rig(tmp_path):
    (tmp_path / "rig.toml").write_text(RIG + TABLE)
    rig = read_rig(tmp_path / "rig.toml")
    folder_of(rig).mkdir(parents=True)
    return rig


def waiting(rig, hours=1):
    return check_status(rig, START + timedelta(hours=hours)).waiting


def test_production_waits_unless_the_latest_check_passed_lately(rig):
    tray = Tray(folder_of(rig))
    tray.add("another bearing")
    tray.add("CS-1", simulated=True)
    assert "not been tested" in waiting(rig)
    tray.add("CS-1")
    assert waiting(rig) is None
    assert "was due" in waiting(rig, hours=9)
    assert "clock" in waiting(rig, hours=-1)
    tray.add("CS-1", status="aborted")
    assert waiting(rig) is None
    failed = tray.add("CS-1", BAD)
    assert "did not pass" in waiting(rig)
    failed.unlink()
    assert "did not pass" in waiting(rig)


def test_a_new_certificate_calls_for_a_new_check(rig, tmp_path):
    Tray(folder_of(rig)).add("CS-1")
    (tmp_path / "new.toml").write_text(certificate())
    named = 'instrument = "gauge"\ncertificate = "new.toml"'
    rig.path.write_text(rig.text.replace('instrument = "gauge"', named))
    assert "other certificates" in waiting(read_rig(rig.path))


def test_a_check_within_its_specification_fails_beyond_its_own_chart(rig):
    tray, marked = Tray(folder_of(rig)), [CheckStandardRun().at(0)]

    def check(off_pct):
        run = read_run(tray.add("CS-1", off_pct, events=marked, issue=False))
        return against_its_chart(rig, compare_run(run))

    for off_pct in (2.0, 2.2, 2.0, 2.2):
        tray.add("CS-1", off_pct, events=marked)
    assert check(6).verdict == "pass"  # four passes are too few for limits
    tray.add("CS-1", 2.0, events=marked)
    # The centre is 2.08, and three sigma are 0.6 / 1.128 = 0.53.
    assert check(2.6).verdict == "pass"
    moved = check(2.65)
    assert (moved.verdict, moved.findings[-1].code) == ("fail", "check-standard-moved")
    (chart,) = frictionrig.trend(folder_of(rig)).charts
    assert (chart.check_standard, len(chart.points)) == ("CS-1", 8)


def test_the_rig_refuses_production_until_the_check_has_passed(tmp_path):
    (tmp_path / "kept.toml").write_text(BEARING_TEXT, encoding="utf-8")
    with Bench(tmp_path) as bench:
        bench.change_rig(lambda rig: rig.update(check_standard=STANDARD | {"interval_h": 8}))
        refused = command(*bench.arguments())
        assert (refused.code, "CS-1 has not been tested" in refused.stderr) == (2, True)
        assert not bench.out.exists()
        assert command("check-standard", "--rig", bench.rig, "--json").json["verdict"] == "pass"
        assert command(*bench.arguments()).code == 0

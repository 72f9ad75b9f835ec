"""`compare` and `overlay`, as a person or a script uses them."""

import re
from dataclasses import replace

import numpy as np
import pytest

import frictionrig as api
from daq.storage.runfile import write_run
from frictionrig.api.starting import EXAMPLES
from tests.command import frictionrig
from tests.traces import BEARING_TEXT, THEORY, scaled, trace_run


@pytest.fixture
def bearing(tmp_path):
    path = tmp_path / "bearing.toml"
    path.write_text(BEARING_TEXT)
    return path


def table(folder, moments, name="A7.csv"):
    path = folder / name
    rows = "".join(f"{load / 1000},{moment / 1000}\n" for load, moment in moments)
    path.write_text(f"Load (kN),Torque (N*m)\n{rows}")
    return path


@pytest.mark.parametrize(
    ("factors", "verdict", "code"),
    [([1.05], "pass", 0), ([1.2], "fail", 1), ([0.8], "fail", 1), ([1.1, 1.14], "inconclusive", 3)],
)
def test_the_verdict_is_the_exit_code(tmp_path, bearing, factors, verdict, code):
    data = table(tmp_path, [row for factor in factors for row in scaled(factor).items()])
    done = frictionrig("compare", data, "--bearing", bearing, "--json")
    assert (done.code, done.json["verdict"], done.json["limit_pct"]) == (code, verdict, 12.5)
    assert done.json["serial"] == "A7"
    assert [point["load_n"] for point in done.json["points"]] == list(THEORY)
    assert [p["theory_nmm"] for p in done.json["points"]] == pytest.approx(
        list(THEORY.values()), rel=5e-4
    )
    assert verdict.upper() in frictionrig("compare", data, "--bearing", bearing).stdout


def test_the_published_swashplate_ceiling_is_plausible(tmp_path):
    swashplate = EXAMPLES / "swashplate.toml"
    result = api.compare(table(tmp_path, [(3500, 350)]), bearing=swashplate)
    assert result.points[0].theory_nmm == pytest.approx(342.8, rel=5e-4)
    assert result.max_deviation_pct == pytest.approx(2.1, abs=0.05)
    assert result.to_frame()["measured_nmm"].tolist() == [350]


def test_a_trace_in_a_table_is_reduced(tmp_path, bearing):
    run = trace_run(scaled(1.07), planned=False, rate_hz=20)
    columns = [run.channels["load"].time_s, run.channels["load"].raw, run.channels["moment"].raw]
    path = tmp_path / "trace.csv"
    header = "time_s,load_n,moment_nmm"
    np.savetxt(path, np.transpose(columns), "%.4f", ",", header=header, comments="")
    result = api.compare(path, bearing=bearing, rpm=30)
    assert [point.deviation_pct for point in result.points] == pytest.approx([7] * 4, abs=0.3)


def test_options_replace_the_bearing_files_settings(tmp_path, bearing):
    arguments = ("compare", table(tmp_path, scaled(1.1).items()), "--bearing", bearing, "--json")
    assert frictionrig(*arguments, "--limit-pct", 9).code == 1
    assert frictionrig(*arguments, "--model", "outer-race").code == 1
    shown = frictionrig(*arguments, "--overlay", "outer-race", "--overlay", "traction")
    assert shown.code == 0
    assert [other["model"] for other in shown.json["other_models"]] == ["outer-race", "traction"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--limit-pct", "nan"], "limit_pct"),
        (["--limit-pct", "inf"], "limit_pct"),
        (["--limit-pct", "-1"], "limit_pct"),
        (["--rule", "lenient"], "guarded"),
        (["--model", "cagless"], "cageless"),
        (["--model", "skf"], "--rpm"),
        (["--rpm", "0"], "--rpm"),
        (["--serial", "B1"], "no serial B1"),
        (["--column", "moment"], "NAME=VALUE"),
        (["--plot", "plot.bmp"], ".png"),
        (["--no-such-option"], "--no-such-option"),
    ],
)
def test_a_bad_option_is_named(tmp_path, bearing, options, cause):
    done = frictionrig("compare", table(tmp_path, THEORY.items()), "--bearing", bearing, *options)
    assert (done.code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_a_report_never_replaces_the_data(tmp_path, bearing):
    data = table(tmp_path, THEORY.items())
    before = data.read_bytes()
    assert frictionrig("compare", data, "--bearing", bearing, "--report", data).code == 2
    assert data.read_bytes() == before


def test_the_report_stands_alone_and_keeps_text_as_text(tmp_path):
    serial = "<script>$x_$</script> Ю"
    run = trace_run(
        scaled(plus=2), serial=serial, note="<b>", simulated=True, files={"bearing": BEARING_TEXT}
    )
    write_run(run, tmp_path / "run.h5")
    assert frictionrig("compare", tmp_path / "run.h5", "--report", tmp_path / "r.html").code == 1
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;$x_$&lt;/script&gt; Ю" in page
    assert not re.search(r'(src|href)="(?!#|data:)', page)
    assert page.count("<svg") == 3
    for expected in ("SIMULATED", "5.467", "guarded", "rolling_mm = 0.005", "seal or grease drag"):
        assert expected in page


@pytest.mark.parametrize("load", [np.nan, 0.0])
def test_a_run_with_nothing_to_judge_still_gets_a_report(tmp_path, load):
    run = trace_run({load: 5.0}, status="aborted", files={"bearing": BEARING_TEXT}, load_noise=0)
    run = replace(run, events=()) if np.isnan(load) else run
    write_run(run, tmp_path / "run.h5")
    assert frictionrig("compare", tmp_path / "run.h5", "--report", tmp_path / "r.html").code == 4
    assert "did not end normally" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_several_runs_go_on_one_plot(tmp_path, bearing, suffix, mark):
    tables = [table(tmp_path, scaled(f).items(), f"{f}.csv") for f in (0.95, 1.3)]
    plot = tmp_path / f"all.{suffix}"
    done = frictionrig("overlay", *tables, "--bearing", bearing, "--plot", plot, "--json")
    assert [run["verdict"] for run in done.json["runs"]] == ["pass", "fail"]
    assert mark in plot.read_bytes()[:400]

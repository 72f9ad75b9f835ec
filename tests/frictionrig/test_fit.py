import tomllib

import numpy as np
import pytest

from daq.storage.runfile import write_run
from experiments.specification.bearing_file import parse_bearing
from models.conditions import Conditions
from models.moment import moment_under
from tests.calibration.samples import write, write_rows
from tests.command import frictionrig
from tests.traces import BEARING_TEXT, THEORY, scaled, trace_run

HEADER = "Serial,Load [N],Moment [N*mm]"
GEOMETRY = BEARING_TEXT.partition("[friction]")[0]
# The same bearing's moments by two other models, from an independent implementation.
OUTER_RACE = dict(zip(THEORY, (3.517, 9.985, 22.221, 49.876), strict=True))
TRACTION = dict(zip(THEORY, (1.772, 6.55, 18.09, 50.55), strict=True))


@pytest.fixture
def fit(tmp_path):
    def run(*arguments, bearing=GEOMETRY):
        return frictionrig("fit", *arguments, "--bearing", write(tmp_path / "b.toml", bearing))

    return run


@pytest.fixture
def table(tmp_path):
    def make(factors, moments=THEORY):
        rows = [
            (f"B{number}", load, factor * moment)
            for number, factor in enumerate(factors)
            for load, moment in moments.items()
        ]
        return write_rows(tmp_path / "references.csv", HEADER, rows)

    return make


def test_it_finds_the_coefficients_behind_the_moments(fit, table):
    found = fit(table([0.97, 1.0, 1.03]), "--json").json
    assert (found["rolling_mm"], found["sliding"]) == pytest.approx((0.005, 0.1), rel=0.002)
    assert found["rolling_mm_u"] == pytest.approx(0.005 * 0.03 / np.sqrt(3), rel=0.02)
    assert found["sliding_u"] == pytest.approx(0.1 * 0.03 / np.sqrt(3), rel=0.02)
    assert (found["separable"], found["limit_holds"], found["dof"]) == (True, True, 2)


@pytest.mark.parametrize(
    ("relative_to", "held_out"),
    [("theory", [100 * 0.09 / 1.09] * 2 + [18]), ("measured", [9, 9, 100 * 0.18 / 1.18])],
)
def test_a_bearing_that_passes_in_the_fit_can_miss_when_held_out(fit, table, relative_to, held_out):
    bearing = f'{GEOMETRY}[acceptance]\nrelative_to = "{relative_to}"'
    found = fit(table([1, 1, 1.18]), "--json", bearing=bearing).json
    each = [bearing["held_out_max_deviation_pct"] for bearing in found["bearings"]]
    assert each == pytest.approx(held_out, abs=0.02)
    assert found["max_deviation_pct"] < 12.5 < found["held_out_max_deviation_pct"]
    assert "does NOT hold" in fit(table([1, 1, 1.18]), bearing=bearing).stdout


@pytest.mark.parametrize(
    ("moments", "best", "rolling_mm"),
    [(THEORY, "cageless", 0.005), (OUTER_RACE, "outer-race", 0.005), (TRACTION, "traction", None)],
)
def test_the_model_behind_the_moments_ranks_first(fit, table, moments, best, rolling_mm):
    models = fit(table([1, 1], moments), "--json").json["models"]
    assert models[0]["model"] == best
    assert models[0]["rolling_mm"] == (rolling_mm and pytest.approx(rolling_mm, rel=0.01))
    assert models[0]["sliding"] == pytest.approx(0.1, rel=0.01)
    assert [bool(model["not_ranked"]) for model in models] == [False] * 3 + [True] * 2


def test_a_catalogue_model_is_scaled(fit, table):
    bearing = f"""{GEOMETRY}bore_mm = 35
outside_diameter_mm = 62
[friction]
model = "skf"
series = "70"
viscosity_mm2_s = 20
lubrication = "grease"
oil = "mineral"
"""
    found = fit(table([1, 1]), "--rpm", 30, "--json", bearing=bearing).json
    assert found["rolling_mm"] is None
    unscaled = moment_under(parse_bearing(bearing, "b"), Conditions.of(list(THEORY), 0, 30))
    assert found["coefficients"] == {
        "scale": pytest.approx(np.mean(list(THEORY.values()) / unscaled))
    }
    assert "--rpm" in fit(table([1, 1]), bearing=bearing).stderr


def test_a_coefficient_is_never_negative(fit, table):
    found = fit(table([1, 1], TRACTION), "--json").json
    assert found["rolling_mm"] == 0 < found["rolling_mm_u"]
    assert "rolling_mm is held at zero" in " ".join(found["notes"])


@pytest.mark.parametrize(
    "moments",
    [{950: 30.1, 1000: 32.1, 1050: 33.7}, {200: 6.5, 500: 12, 1000: 37, 2000: 66}],
    ids=["narrow", "noisy"],
)
def test_it_says_when_the_data_cannot_separate_the_coefficients(fit, table, moments):
    found = fit(table([1], moments), "--json").json
    assert found["separable"] is False and found["correlation"] < -0.9
    assert "cannot separate" in fit(table([1], moments)).stdout


@pytest.mark.parametrize(
    ("factors", "moments", "cause"),
    [
        ([1, 1.1, 0.9], {1000: 32}, "cannot separate"),
        ([1], {200: 5, 1000: 32}, "too few points"),
        ([1], THEORY | {500: 0}, "no moment was measured"),
    ],
)
def test_data_that_settles_no_fit_is_refused(fit, table, factors, moments, cause):
    done = fit(table(factors, moments))
    assert done.code == 2 and cause in done.stderr


def test_two_runs_of_one_bearing_do_not_predict_each_other(fit, tmp_path):
    runs = [
        write_run(trace_run(serial=serial, seed=seed), tmp_path / f"{seed}.h5")
        for seed, serial in enumerate(["a 1", "A 1"])
    ]
    found = fit(*runs, "--json").json
    assert [bearing["points"] for bearing in found["bearings"]] == [8]
    assert (found["held_out_by"], found["limit_holds"]) == ("point", True)


def test_with_one_bearing_a_point_is_held_out_with_its_repeats(fit, table, tmp_path):
    header, odd = "Load [N],Moment [N*mm]", THEORY | {2000: 1.2 * THEORY[2000]}
    again = {load * 1.001: moment for load, moment in odd.items()}
    files = [
        write_rows(tmp_path / f"{n}.csv", f"Serial,{header}", [("A", *row) for row in rows.items()])
        for n, rows in enumerate([odd, again])
    ]
    found = fit(*files, "--json").json
    assert found["max_deviation_pct"] < 12.5
    assert found["held_out_max_deviation_pct"] == pytest.approx(20, abs=0.2)
    assert found["limit_holds"] is False
    held_out = [each["held_out_max_deviation_pct"] for each in found["models"][:3]]
    assert held_out == sorted(held_out)


def test_an_invalid_run_is_never_fitted_unnoticed(fit, table, tmp_path):
    stopped = write_run(trace_run(scaled(2), status="aborted"), tmp_path / "stopped.h5")
    refused = fit(table([1, 1]), stopped)
    assert refused.code == 2 and "stopped.h5" in refused.stderr
    found = fit(table([1, 1]), stopped, "--skip-invalid", "--json").json
    assert [skipped["file"] for skipped in found["skipped"]] == [str(stopped)]
    assert found["sliding"] == pytest.approx(0.1, rel=0.002)
    assert "no valid run" in fit(stopped, "--skip-invalid").stderr


def test_a_fitted_run_is_flagged_and_counts_toward_no_lot(fit, tmp_path):
    *references, fresh = (
        write_run(trace_run(scaled(1.3), serial=f"S{n}", seed=n), tmp_path / f"{n}.h5")
        for n in range(3)
    )
    out, plot = tmp_path / "fitted.toml", tmp_path / "fit.png"
    assert fit(*references, "--out", out, "--plot", plot, bearing=BEARING_TEXT).code == 0
    assert plot.read_bytes().startswith(b"\x89PNG")
    written = tomllib.loads(out.read_text())
    assert written["friction"]["sliding"] == pytest.approx(0.13, rel=0.02)
    assert [run["file"] for run in written["fit"]["runs"]] == ["0.h5", "1.h5"]

    renamed = references[0].rename(tmp_path / "renamed.h5")
    own, other = (
        frictionrig("compare", run, "--bearing", out, "--json").json for run in (renamed, fresh)
    )
    assert (own["used_in_fit"], other["used_in_fit"], other["verdict"]) == (True, False, "pass")
    assert frictionrig("batch", fresh, "--bearing", out).code == 0
    assert frictionrig("batch", renamed, "--bearing", out).code != 0
    assert "never overwritten" in fit(fresh, "--out", out).stderr


def test_a_table_and_its_import_are_the_same_data(fit, tmp_path):
    table = write_rows(tmp_path / "A.csv", "Load [N],Moment [N*mm]", THEORY.items())
    run, out = tmp_path / "A.h5", tmp_path / "fitted.toml"
    assert frictionrig("import", table, "--out", run).code == 0
    found = fit(run, table, "--out", out, "--json").json
    assert "the same data" in found["skipped"][0]["reason"]
    assert frictionrig("compare", table, "--bearing", out, "--json").json["used_in_fit"]


def test_coefficients_from_simulated_runs_say_so_wherever_they_judge(fit, table, tmp_path):
    out = tmp_path / "fitted.toml"
    run = write_run(trace_run(simulated=True), tmp_path / "r.h5")
    assert "SIMULATED" in fit(run, "--out", out).stdout
    assert frictionrig("compare", table([1]), "--bearing", out, "--json").json["simulated"]


def test_the_tare_comes_off_before_the_fit(fit, table, tmp_path):
    tare = write(tmp_path / "tare.toml", "moment_nmm = 3\nmoment_u_nmm = 0.1")
    found = fit(table([1], scaled(plus=3)), "--tare", tare, "--json").json
    assert found["rolling_mm"] == pytest.approx(0.005, rel=0.002)


@pytest.mark.parametrize(
    ("factors", "code", "words"),
    [
        ([449, 450], "unphysical-coefficient", "sliding = 44.9 is unphysical"),
        ([0.001, 0.001], "unphysical-coefficient", "sliding = 0.0001 is unphysical"),
        ([0.8, 1.2], "fit-misses-limit", "limit does not hold on the fit's own data"),
    ],
)
def test_a_doubtful_fit_warns_in_its_output_its_file_and_each_verdict(
    fit, table, tmp_path, factors, code, words
):
    out = tmp_path / "fitted.toml"
    assert words in fit(table(factors), "--out", out).stdout
    assert words in out.read_text(encoding="utf-8")
    verdict = frictionrig("compare", table([np.mean(factors)]), "--bearing", out, "--json").json
    assert code in [finding["code"] for finding in verdict["findings"]]
    assert verdict["verdict"] == "pass"


@pytest.mark.parametrize(
    ("stated", "verdict"),
    [
        (["--rpm", 2.1, "--temperature-c", 22], "pass"),
        (["--rpm", 3000, "--temperature-c", 20], "inconclusive"),
        (["--rpm", 2, "--temperature-c", 60], "inconclusive"),
        (["--rpm", 2], "inconclusive"),
    ],
)
def test_a_fit_judges_only_under_the_conditions_that_it_saw(fit, table, tmp_path, stated, verdict):
    out = tmp_path / "fitted.toml"
    fit(table([1, 1.02]), "--rpm", 2, "--temperature-c", 20, "--out", out)
    found = frictionrig("compare", table([1]), "--bearing", out, *stated, "--json").json
    assert found["verdict"] == verdict


def test_a_fit_keeps_what_the_file_requires_and_only_narrows_its_ranges(fit, table, tmp_path):
    out, required = tmp_path / "fitted.toml", f"{GEOMETRY}[conditions]\nloads_n = [500]\n"
    fit(table([1, 1]), "--out", out, bearing=f"{required}load_range_n = [400, 9000]")
    written = tomllib.loads(out.read_text())["conditions"]
    assert (written["loads_n"], written["load_range_n"]) == ([500], [400, 2200])
    refused = fit(table([1, 1]), bearing=required.replace("[500]", "[5000]"))
    assert refused.code == 2 and "must cover 5000 N" in refused.stderr


def test_drag_and_viscous_terms_are_found_and_judge_afterwards(fit, tmp_path):
    rows = [
        (serial, load, rpm, factor * (moment + 3 + 8 * (rpm / 1000) ** (2 / 3)))
        for serial, factor in (("A", 0.99), ("B", 1.01))
        for load, moment in THEORY.items()
        for rpm in (100, 1000)
    ]
    data = write_rows(tmp_path / "oiled.csv", "serial,load_n,speed_rpm,moment_nmm", rows)
    out = tmp_path / "fitted.toml"
    found = fit(data, "--terms", "drag,viscous", "--out", out, "--json").json
    expected = {"rolling_mm": 0.005, "sliding": 0.1, "drag_nmm": 3, "viscous_nmm": 8}
    assert found["coefficients"] == pytest.approx(expected, rel=0.005)
    assert fit(data, "--json").json["limit_holds"] is False
    points = frictionrig("compare", data, "--serial", "A", "--bearing", out, "--json").json[
        "points"
    ]
    assert [point["deviation_pct"] for point in points] == pytest.approx([-1] * 8, abs=0.05)
    # Two bearings 2 % apart leave the level uncertain by 1 %, and twice that is reported.
    assert [point["theory_uncertainty_pct"] for point in points] == pytest.approx([2] * 8, abs=0.1)
    assert "no term named 'seal'" in fit(data, "--terms", "seal").stderr


def test_a_term_that_the_data_cannot_show_is_named(fit, table):
    found = fit(
        table([1, 1], scaled(plus=3)), "--terms", "drag,viscous", "--rpm", 30, "--json"
    ).json
    assert found["coefficients"]["drag_nmm"] == pytest.approx(3, rel=0.005)
    assert "viscous_nmm is set to zero" in " ".join(found["notes"])

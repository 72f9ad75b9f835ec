import tomllib

import numpy as np
import pytest

from daq.storage.runfile import write_run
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


def test_a_catalogue_model_is_ranked_as_it_stands(fit, table, tmp_path):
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
    assert found["held_out_max_deviation_pct"] == found["max_deviation_pct"] > 1
    done = fit(table([1, 1]), "--rpm", 30, "--out", tmp_path / "new.toml", bearing=bearing)
    assert done.code == 2 and "--model" in done.stderr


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
    assert found["held_out_max_deviation_pct"] is found["limit_holds"] is None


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

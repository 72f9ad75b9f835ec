"""A plan of load and speed, run on the simulated rig and fitted from its run file."""

import tomllib

import pytest
from pytest import approx

import frictionrig as api
from tests.experiments.procedure.bench import Bench, When


def planned(folder):
    path = folder / "plan.toml"
    api.doe_plan({"load_n": (500, 2000), "speed_rpm": (900, 1100)}, seed=1, procedure=path)
    return tomllib.loads(path.read_text()) | {"loads_n": None, "speed_rpm": None}


def test_the_rig_executes_a_plan_and_its_run_is_fitted(tmp_path):
    # A sensor that streams keeps its rate on a busy machine, which a polled gauge does not.
    with Bench(tmp_path, moment_sensor="gsv8", rate_hz=500) as bench:
        bench.conduct(**planned(tmp_path))
    fit = api.doe_fit(bench.out)
    _, load, speed, product = (term.coefficient for term in fit.terms)
    # The pair has twice the computed 14.818 and 69.987 N·mm, whatever the speed.
    assert (load, speed, product) == approx((69.987 - 14.818, 0, 0), abs=5)
    assert "simulated" in fit.notes[0]


def test_an_aborted_run_is_not_fitted(tmp_path):
    with Bench(tmp_path) as bench:
        bench.conduct(When("loading", bench.stop.set), **planned(tmp_path))
    with pytest.raises(api.InputError, match="not a valid measurement"):
        api.doe_fit(bench.out)

"""Factorial designs and the plans made of them."""

import itertools
from collections import Counter

import numpy as np
import pytest

import frictionrig as api
from experiments.doe.design import choose_design
from experiments.procedure.file import read_procedure
from tests.command import frictionrig

RIG = ("--factor", "load_n=500:2000", "--factor", "speed_rpm=300:480")
# The highest resolution that exists, by number of factors and then of runs.
BEST = {
    3: {4: 3},
    4: {8: 4},
    5: {8: 3, 16: 5},
    6: {16: 4, 32: 6},
    7: {8: 3, 16: 4, 64: 7},
    8: {16: 4, 64: 5},
    9: {32: 4, 128: 6},
    10: {64: 4, 128: 5},
    11: {16: 3, 128: 5},
    12: {32: 4, 256: 6},
}


@pytest.mark.parametrize(
    ("factors", "runs", "resolution"),
    [(factors, *each) for factors, row in BEST.items() for each in row.items()],
)
def test_fractions_have_the_best_resolution(factors, runs, resolution):
    design = choose_design(factors, 2**factors // runs)
    levels = design.levels()
    assert len(np.unique(levels, axis=0)) == runs
    confounded = next(
        size
        for size in range(1, factors + 1)
        for members in itertools.combinations(range(factors), size)
        if levels[:, members].prod(axis=1).sum()
    )
    assert design.resolution == confounded == resolution


def test_a_plan_holds_every_run_in_an_order_that_its_seed_repeats():
    factors = {"a": (0, 1), "b": (10, 30), "c": (-2, 2)}
    plan = api.doe_plan(factors, repeats=2, centre_points=3)
    counts = Counter(tuple(run.settings.values()) for run in plan.runs)
    assert counts == dict.fromkeys(itertools.product(*factors.values()), 2) | {(0.5, 20, 0): 3}
    assert api.doe_plan(factors, repeats=2, centre_points=3, seed=plan.seed) == plan
    assert api.doe_plan(factors, seed=1).runs != api.doe_plan(factors, seed=2).runs


def test_the_generators_describe_the_runs():
    plan = api.doe_plan(dict.fromkeys("ABCD", (-1, 1)), fraction=2)
    assert plan.generators == ("D = A * B * C",)
    assert all(np.prod(list(run.settings.values())) == 1 for run in plan.runs)


def test_a_plan_of_load_and_speed_is_a_procedure(tmp_path):
    path = tmp_path / "plan.toml"
    runs = frictionrig("doe", "plan", *RIG, "--repeats", 2, "--procedure", path, "--json").json[
        "runs"
    ]
    steps = [(step.load_n, step.speed_rpm) for step in read_procedure(path).plan()]
    assert steps == [tuple(run["settings"].values()) for run in runs]


def test_a_filled_plan_is_never_overwritten(tmp_path):
    filled, procedure = tmp_path / "plan.csv", tmp_path / "plan.toml"
    filled.write_text("results")
    assert frictionrig("doe", "plan", *RIG, "--out", filled, "--procedure", procedure).code == 2
    assert (filled.read_text(), procedure.exists()) == ("results", False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--factor", "a=1"), "two numbers"),
        (("--factor", "a=2:1"), "lower one first"),
        (("--factor", "a=nan:1"), "finite"),
        (("--factor", "run=0:1"), "choose a name"),
        ((*RIG, "--fraction", 3), "1, 2, 4, 8"),
        ((*RIG, "--fraction", 2), "too few runs"),
        ((*RIG, "--repeats", 10**9), "past the limit"),
        ((*RIG, "--seed", -1), "0 or more"),
        (("--factor", "a=0:1", "--procedure", "p.toml"), "load_n and speed_rpm"),
        (("--factor", "load_n=-1:1", *RIG[2:], "--procedure", "p.toml"), "load_n"),
        ([f"--factor=f{number}=0:1" for number in range(13)], "1 to 12 factors"),
    ],
)
def test_a_bad_plan_is_refused(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    outcome = frictionrig("doe", "plan", *arguments)
    assert (outcome.code, list(tmp_path.iterdir())) == (2, [])
    assert cause in outcome.stderr

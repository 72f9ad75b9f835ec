"""The master curve, on moments from laws that are written out here."""

import itertools

import numpy as np
import pytest
from pytest import approx

import frictionrig
from experiments.fitting.fit import fit_bearings
from experiments.fitting.good_bearings import GoodBearings
from experiments.specification.bearing_file import BearingFile, parse_bearing
from models.conditions import Conditions
from models.moment import moment_under
from tests.calibration.samples import write_rows

LOADS, SPEEDS = [200, 500, 1000, 2000, 4000], [50, 200, 1000]


def fitted(law, bearings=5, scatter=0.01, **levels):
    random = np.random.default_rng(1)
    grid = np.tile(list(itertools.product(*levels.values())), (bearings, 1))
    at = Conditions.of(**{"load_n": 500, "radial_n": 0} | dict(zip(levels, grid.T, strict=True)))
    bearing = np.repeat(np.arange(bearings), len(grid) // bearings)
    moments = law(at) * random.normal(1, scatter, bearings)[bearing]
    moments *= random.normal(1, scatter / 2, len(grid))
    serials = tuple(map(str, range(bearings)))
    return fit_bearings(GoodBearings(serials, bearing, at, moments), BearingFile())


@pytest.mark.parametrize(
    ("law", "levels", "form"),
    [
        (lambda at: 0 * at.load_n + 7, {"load_n": LOADS}, "constant"),
        (lambda at: 0.01 * at.load_n**1.2, {"load_n": LOADS}, "power law in axial load"),
        (lambda at: 20 + 0.002 * at.load_n**1.4, {"load_n": LOADS}, "constant plus power law"),
        (lambda at: 30 + 0.02 * at.radial_n, {"radial_n": [0, *LOADS]}, "straight line in radial"),
        (
            lambda at: 5 + 0.003 * at.load_n**1.3 + 0.4 * at.speed_rpm ** (2 / 3),
            {"load_n": LOADS, "speed_rpm": SPEEDS},
            "constant plus power of load plus viscous term",
        ),
        (
            lambda at: (at.load_n * at.speed_rpm) ** 0.5 * np.exp(-0.03 * at.temperature_c),
            {"load_n": LOADS[::2], "speed_rpm": SPEEDS, "temperature_c": [-10, 20, 60]},
            "product of powers in axial load and speed and temperature",
        ),
        (
            lambda at: 0.01 * at.load_n**1.2,
            {"load_n": LOADS, "speed_rpm": SPEEDS},
            "power law in axial load",
        ),
    ],
)
def test_the_plainest_true_form_is_chosen_and_its_file_predicts_new_points(law, levels, form):
    found = fitted(law, **levels)
    assert found.form.startswith(form)
    assert found.limit_holds and not found.findings
    between = {name: np.convolve(values, [0.5, 0.5], "valid") for name, values in levels.items()}
    at = Conditions.of(**{"load_n": 500} | {name: each[-2:] for name, each in between.items()})
    written = parse_bearing(found.bearing_text(), "master.toml")
    assert moment_under(written, at) == approx(law(at), rel=0.02)


def test_two_points_give_a_curve_that_says_it_is_untested():
    found = fitted(lambda at: at.load_n**1.3, bearings=1, scatter=0, load_n=[1000, 2000])
    assert found.fitted.friction.master.terms[0].load_power == approx(1.3, abs=1e-3)
    assert found.held_out_max_deviation_pct is found.limit_holds is None
    assert "fit-untested" in [each.code for each in found.findings]


def test_conditions_that_only_change_together_are_named(tmp_path):
    rows = [(500, rpm, 20 + rpm / 50, rpm**0.4) for rpm in (100, 400, 800, 1200, 1600)]
    data = write_rows(tmp_path / "warm.csv", "load_n,speed_rpm,temperature_c,moment_nmm", rows)
    assert "conditions-confounded" in [each.code for each in frictionrig.fit(data).findings]


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ((700, 0, 14), "pass"),
        ((700, 0, 17), "fail"),
        ((700, 300, 14), "inconclusive"),
        ((5000, 0, 100), "inconclusive"),
    ],
)
def test_a_master_needs_no_bearing_file_and_judges_only_what_it_saw(tmp_path, row, verdict):
    rows = [(f"G{n}", load, 0.02 * load * (0.98 + n / 100)) for n in range(5) for load in LOADS]
    good = write_rows(tmp_path / "good.csv", "serial,load_n,moment_nmm", rows)
    master = frictionrig.fit(good, model="master", out=tmp_path / "master.toml").out
    new = write_rows(tmp_path / "new.csv", "load_n,radial_n,moment_nmm", [row])
    assert frictionrig.compare(new, bearing=master).verdict == verdict

"""The coded regression, against figures worked by hand and against SciPy's own tests."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import frictionrig as api
from experiments.doe.design import choose_design
from experiments.doe.regression import regress
from tests.command import frictionrig

# Two repeats, each 1 from its mean. The means are 10, 20, 14 and 32.
REPEATED = "A,B,response\n" + "".join(
    f"{a},{b},{mean + error}\n"
    for a, b, mean in ((5, 100, 10), (7, 100, 20), (5, 300, 14), (7, 300, 32))
    for error in (-1, 1)
)


def table(tmp_path, text):
    path = tmp_path / "runs.csv"
    path.write_text(text, encoding="utf-8")
    return path


def test_terms_and_their_tests_match_figures_worked_by_hand(tmp_path):
    fit = api.doe_fit(table(tmp_path, REPEATED), alpha=0.01)
    assert [term.name for term in fit.terms] == ["constant", "A", "B", "A*B"]
    assert [term.coefficient for term in fit.terms] == approx([19, 7, 4, 2])
    assert (fit.dof, fit.residual_sd, fit.r_squared) == approx((4, 2**0.5, 1 - 8 / 560))
    product = fit.terms[3]
    assert (product.coefficient_u, product.p_value) == approx((0.5, 2 * stats.t.sf(4, 4)))
    assert [term.significant for term in fit.terms] == [True, True, True, False]
    assert fit.lack_of_fit is None


@pytest.mark.parametrize("choice", [("--order", 1), ("--term", "B", "--term", "A")])
def test_a_missing_interaction_shows_as_lack_of_fit(tmp_path, choice):
    path, plot = table(tmp_path, REPEATED), tmp_path / "a.svg"
    lack = frictionrig("doe", "fit", path, *choice, "--json").json["lack_of_fit"]
    assert (lack["f_ratio"], lack["p_value"]) == approx((16, stats.f.sf(16, 1, 4)))
    assert "do not describe" in frictionrig("doe", "fit", path, *choice, "--plot", plot).stdout
    assert "Residual, response" in plot.read_text(encoding="utf-8")


def test_centre_points_reveal_curvature(tmp_path):
    text = "A,B,y\n0,0,1\n2,0,3\n0,2,3\n2,2,5\n1,1,7\n1,1,8\n1,1,9\n"
    lack = api.doe_fit(table(tmp_path, text), response="y").lack_of_fit
    assert (lack.f_ratio, lack.pure_error_sd) == approx((4 * 3 / 7 * (8 - 3) ** 2, 1))
    assert lack.significant


def test_unbalanced_runs_agree_with_scipy():
    x, y = np.array([0.0, 0, 1, 4, 4, 4]), np.array([1, 1.4, 2.5, 5, 5.9, 5.2])
    slope = regress({"x": x}, "y", y, order=2, terms=(), alpha=0.05).terms[1]
    line = stats.linregress(x / 2 - 1, y)
    found = slope.coefficient, slope.coefficient_u, slope.p_value
    assert found == approx((line.slope, line.stderr, line.pvalue))


def test_pure_noise_is_called_significant_as_often_as_alpha_says():
    levels = np.tile(choose_design(3).levels(), (2, 1)).astype(float)
    settings, random = dict(zip("ABC", levels.T, strict=True)), np.random.default_rng(1)
    fits = [
        regress(settings, "y", random.normal(size=16), order=2, terms=(), alpha=0.1)
        for _ in range(400)
    ]
    assert np.mean([t.significant for fit in fits for t in fit.terms]) == approx(0.1, abs=0.02)
    assert np.mean([fit.lack_of_fit.significant for fit in fits]) == approx(0.1, abs=0.045)


def test_confounded_terms_are_named_and_an_exact_fit_is_not_tested(tmp_path):
    fit = api.doe_fit(table(tmp_path, "A,B,C,response\n0,0,0,1\n1,0,1,2\n0,1,1,4\n1,1,0,9\n"))
    assert [term.aliases for term in fit.terms] == [(), ("-B*C",), ("-A*C",), ("-A*B",)]
    assert {term.significant for term in fit.terms} == {None}
    assert "no scatter" in fit.notes[-1]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (REPEATED + "5,100,\n", (), "line 10"),
        (REPEATED.replace("response", "wear"), (), "--response"),
        (REPEATED, ("--term", "A*Z"), "Z is not a factor"),
        (REPEATED, ("--factor", "response"), "used twice"),
        (REPEATED, ("--alpha", 5), "between 0 and 1"),
        ("A,B,response\n1,1,1\n2,1,2\n", (), "B is 1 in every run"),
        ("A,B,response\n1,1,1\n2,2,2\n1,1,3\n", (), "B moves in step"),
    ],
)
def test_runs_that_cannot_be_fitted_are_refused(tmp_path, text, options, cause):
    outcome = frictionrig("doe", "fit", table(tmp_path, text), *options)
    assert outcome.code == 2
    assert cause in outcome.stderr

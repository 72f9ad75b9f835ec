import itertools

import numpy as np
import pytest

import frictionrig
from experiments.quality.anova import variation
from tests.command import frictionrig as command
from tests.experiments.lots.trays import Tray


def test_the_published_example_is_reproduced(shared_data, tmp_path):
    plot = tmp_path / "study.png"
    found = command("gauge-study", shared_data / "gauge_study.csv", "--json", "--plot", plot).json
    published = {
        "repeatability_nmm": 0.199933,
        "reproducibility_nmm": 0.226838,
        "grr_nmm": 0.30237,
        "part_nmm": 1.042327,
    }
    assert {key: found[key] for key in published} == pytest.approx(published, abs=5e-6)
    assert (round(found["grr_pct"], 2), found["distinct_categories"]) == (27.86, 4)
    assert (round(found["interaction_p"], 3), found["rating"]) == (0.974, "marginal")
    assert plot.stat().st_size > 10_000


def test_known_components_are_found_again():
    """With an interaction, which the published example pools away."""
    random, shape = np.random.default_rng(1), (300, 200, 3)
    readings = (
        random.normal(0, 2.0, (shape[0], 1, 1))
        + random.normal(0, 0.3, (1, shape[1], 1))
        + random.normal(0, 0.4, (*shape[:2], 1))
        + random.normal(0, 0.2, shape)
    )
    found = variation(readings)
    assert found.repeatability == pytest.approx(0.2, rel=0.01)
    assert found.reproducibility == pytest.approx(0.5, rel=0.05)
    assert found.part == pytest.approx(2.0, rel=0.1)


def table(folder, rows):
    path = folder / "study.csv"
    lines = ("serial,operator,load_n,moment_nmm", *(",".join(map(str, row)) for row in rows))
    path.write_text("\n".join(lines))
    return path


def crossed(load, scatter):
    """Two trials this far either side of the bearing's value have a deviation of scatter × √2."""
    cells = itertools.product((("A", 10), ("B", 20), ("C", 30)), ("day", "night"), (-1, 1))
    return [(serial, who, load, value + side * scatter) for (serial, value), who, side in cells]


def test_the_worst_load_gives_the_figures_and_a_tolerance_the_rating(tmp_path):
    path = table(tmp_path, crossed(500, 0.5) + crossed(1000, 0.1))
    study = frictionrig.gauge_study(path)
    # The interaction is nil, so its two degrees of freedom are pooled with the error's six.
    expected = 0.5 * np.sqrt(2 * 6 / 8)
    assert [each.load_n for each in study.loads] == [500, 1000]
    assert (study.load_n, study.grr_nmm) == (500, pytest.approx(expected))
    assert study.rating == "good"
    against = frictionrig.gauge_study(path, tolerance_nmm=10)
    assert (against.tolerance_pct, against.rating) == (pytest.approx(60 * expected), "unfit")


def test_a_gauge_that_never_varies_is_not_called_good(tmp_path):
    study = frictionrig.gauge_study(table(tmp_path, crossed(500, 0)))
    assert (study.rating, study.distinct_categories) == ("unknown", None)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (crossed(500, 1)[:-1], "not C by night: 1"),
        (crossed(500, 1)[:-2], "not C by night: 0"),
        (crossed(500, 1)[::2], "measured 1 times"),
        ([*crossed(500, 1)[1:], ("A", "", 500, 9)], "operator or value is missing"),
    ],
)
def test_a_study_that_is_not_crossed_is_refused(tmp_path, rows, cause):
    with pytest.raises(frictionrig.InputError, match=cause):
        frictionrig.gauge_study(table(tmp_path, rows))


def test_each_run_is_a_trial(tmp_path):
    tray = Tray(tmp_path)
    for (serial, off), who, side in itertools.product((("A", -5), ("B", 5)), "xy", (-0.5, 0.5)):
        tray.add(serial, off + side, operator=who)
    study = frictionrig.gauge_study(tmp_path)
    assert (len(study.loads), study.serials, study.trials) == (3, ("A", "B"), 2)
    # In per cent of the theory the error's mean square is 2 / 5, and the bearings' is 200.
    assert study.grr_pct == pytest.approx(100 * np.sqrt(0.4 / (0.4 + 199.6 / 4)))

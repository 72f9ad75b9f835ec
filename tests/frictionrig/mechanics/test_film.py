"""The published regression of oil film capacity, and its recovery by a planned experiment."""

import csv
import math

import pytest
from pytest import approx

import frictionrig as api
from tests.command import frictionrig

KGF = 9.80665
RANGES = {
    "speed_m_s": (10.530, 21.539),
    "viscosity_pa_s": (1.017e-3 * KGF, 4.430e-3 * KGF),
    "clearance_um": (50, 100),
    "roller_load_n": (26 * KGF, 70 * KGF),
    "flow_m_s": (0.0223, 0.0888),
}
CENTRE = {name: sum(limits) / 2 for name, limits in RANGES.items()}
PUBLISHED = {
    "constant": 30.596,
    "speed_m_s": 1.7359,
    "viscosity_pa_s": 5.8056,
    "clearance_um": -1.6136,
    "roller_load_n": -7.4650,
    "flow_m_s": 4.0466,
    "viscosity_pa_s*roller_load_n": -1.3879,
    "clearance_um*roller_load_n": -4.5056,
}


def film(*more, **changes):
    options = [f"--{key.replace('_', '-')}={value}" for key, value in (CENTRE | changes).items()]
    return frictionrig("film", *options, *more)


def test_the_centre_gives_the_constant():
    found = film("--json").json
    assert (found["min_capacity_kgf"], found["max_capacity_n"]) == approx((30.596, 30.596 * KGF))


def test_the_unreadable_term_gives_a_range_unless_a_reading_is_chosen():
    corner = {"speed_m_s": 21.539, "clearance_um": 100}
    rest = 30.596 + 1.7359 - 1.6136
    found = film("--json", **corner).json
    assert (found["min_capacity_kgf"], found["max_capacity_kgf"]) == approx((rest - 1.4931, rest))
    assert found["capacity_n"] is None
    assert "29.23 to 30.72 kgf" in film(**corner).stdout
    assert film("--json", "--unreadable-term=viscosity", **corner).json["capacity_n"] == approx(
        rest * KGF
    )


def test_similarity_matches_the_printed_example():
    full_size = CENTRE | {"clearance_um": 180, "viscosity_pa_s": 0.01}
    found = api.film(**full_size, size_ratio=2.329)
    similar = found.similar
    assert (similar.clearance_um / 180, similar.viscosity_pa_s / 0.01) == approx(
        (0.429, 2.329), 1e-3
    )
    assert found.min_capacity_n == approx(api.film(**vars(similar)).min_capacity_n)


def test_extrapolation_must_be_asked_for():
    refused = film(speed_m_s=27.0435)
    assert refused.code == 2
    assert "--speed-m-s 27.0435 is outside the tested 10.53 to 21.54" in refused.stderr
    found = film("--extrapolate", "--json", speed_m_s=27.0435).json
    assert found["max_capacity_kgf"] == approx(30.596 + 2 * 1.7359)
    assert found["extrapolated"] == ["speed_m_s"]
    assert "tested 100 to 200" in film("--size-ratio=2", viscosity_pa_s=0.01).stderr


@pytest.mark.parametrize(
    ("more", "changes", "cause"),
    [
        (["--extrapolate"], {"roller_load_n": 5000}, "no capacity"),
        (["--extrapolate"], {"flow_m_s": math.nan}, "above zero"),
        (["--size-ratio=0"], {}, "above zero"),
        (["--unreadable-term=load"], {}, "speed or viscosity"),
    ],
)
def test_nonsense_is_refused(more, changes, cause):
    outcome = film(*more, **changes)
    assert outcome.code == 2
    assert cause in outcome.stderr


@pytest.mark.parametrize("fraction", [1, 2])
@pytest.mark.parametrize(("reading", "factor"), [("speed", 0), ("viscosity", 1)])
def test_a_planned_experiment_recovers_the_published_coefficients(
    tmp_path, fraction, reading, factor
):
    path = tmp_path / "plan.csv"
    api.doe_plan(RANGES, fraction=fraction, seed=3, out=path)
    header, *rows = csv.reader(path.read_text().splitlines())
    for row in rows:
        settings = dict(zip(RANGES, map(float, row[2:7]), strict=True))
        row[-1] = api.film(**settings, unreadable_term=reading).capacity_n / KGF
    path.write_text("\n".join(",".join(map(str, row)) for row in (header, *rows)))
    terms = frictionrig("doe", "fit", path, "--json").json["terms"]
    found = {term["name"]: term["coefficient"] for term in terms if abs(term["coefficient"]) > 1e-9}
    assert found == approx(PUBLISHED | {f"{list(RANGES)[factor]}*clearance_um": -1.4931})

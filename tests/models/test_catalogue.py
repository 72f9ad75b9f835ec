"""Standard bearings: designations, the two makers' models, and where they hold."""

import csv
import math

import numpy as np
import pytest
from pytest import approx

from calibration.errors import InputError
from calibration.userfiles import validate
from experiments.specification.bearing_file import BearingFile
from models.catalogue.designation import read_designation
from models.conditions import Conditions
from models.errors import ModelError
from models.moment import (
    breaches,
    cautions,
    missing_conditions,
    moment_under,
    parts_under,
    starting_moment_under,
    viscosity_under,
)

OILED = {"model": "skf", "viscosity_mm2_s": 68, "lubrication": "oil-bath", "oil": "mineral"}
SHEET = {"viscosity_mm2_s": None, "viscosity_40_mm2_s": 404, "viscosity_100_mm2_s": 28}
RATINGS = {"static_n": 50_000, "y": 1.6, "y0": 2.5, "e": 0.28}


def standard(designation, ratings=RATINGS, keys=None, **friction):
    tables = {"designation": designation, "ratings": ratings, "friction": OILED | friction}
    return validate(tables | (keys or {}), BearingFile, "b.toml")


def rows(shared_data, name):
    with (shared_data / "catalogue" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_skf_gives_the_catalogues_worked_example():
    parts = parts_under(standard("22208 E"), Conditions.of(100, 2990, 3500))
    assert parts["spin"] == approx(21.7, rel=0.015)
    assert sum(parts.values()) == approx(319.5, rel=0.015)


def test_skf_2018_gives_another_programs_figure_for_a_608():
    small = standard("608", {"static_n": 1370}, edition=2018, viscosity_mm2_s=20, oil="synthetic")
    assert moment_under(small, Conditions.of(1.32, 0, 600)) == approx(0.147, rel=0.01)


@pytest.mark.parametrize(
    ("designation", "seal", "count", "lip_mm", "moment"),
    [
        ("61811-2RS1", "RS1", 2, 59.5, 197.0),  # another program's figure
        ("61811-RS1", "RS1", 1, 59.5, 98.5),
        ("6204-RSL", "RSL", 1, 28, 0.0018 * 28**2.25),
        ("608-2RSL", "RSL", 2, 10.5, 0),
        ("6204-2RSH", "RSH", 2, 28, 0.028 * 28**2.25 + 2),
        ("22208 E-2CS", "CS", 2, 47, 0.057 * 47**2 + 50),
    ],
)
def test_seals_add_their_moment(designation, seal, count, lip_mm, moment):
    at, bare = Conditions.of(100, 500, 100), standard(designation)
    sealed = standard(designation, seal=seal, seals=count, seal_diameter_mm=lip_mm)
    for torque in (moment_under, starting_moment_under):
        assert torque(sealed, at) - torque(bare, at) == approx(moment, rel=3e-4)
    assert "seals-left-out" in [each.code for each in cautions(bare)]
    assert "seals-left-out" not in [each.code for each in cautions(sealed)]


def test_palmgren_gives_a_catalogues_worked_example():
    large = standard("6220", {"static_n": 93_000}, model="palmgren", viscosity_mm2_s=100)
    parts = parts_under(large, Conditions.of(6000, 20_000, 2200))
    assert (parts["rolling"], parts["spin"]) == approx((2000, 1148), rel=0.02)


def test_viscosity_follows_a_published_calculator_unless_it_is_stated():
    at = Conditions.of(1, None, 1, [40, 60, 100, 60, None], [None, None, None, 7, None])
    found = viscosity_under(standard("6204", **SHEET), at)
    assert found == approx([404, 132.126, 28, 7, math.nan], rel=1e-5, nan_ok=True)
    (name, where), *others = missing_conditions(standard("6204", **SHEET), at).items()
    assert (name, where.tolist(), others) == ("temperature_c", [False] * 4 + [True], [])


def skf_by_hand(kind, k, d, outside, fr, fa, n, nu, edition):
    """The catalogue's table, one number at a time, with the constants by their printed names."""
    dm, y = (d + outside) / 2, RATINGS["y"]
    r1, r2, r3, r4, s1, s2, s3, s4, s5 = (k[key] for key in "R1 R2 R3 R4 S1 S2 S3 S4 S5".split())  # noqa: SIM905
    s = math.sin(math.radians(24.6 * (fa / RATINGS["static_n"]) ** 0.24)) or 1
    whirl, slow_whirl = dm**4 * n**2, dm**3.5 * n**2
    angular = (
        r1 * dm**1.97 * (fr + r3 * whirl + r2 * fa) ** 0.54,
        s1 * dm**0.26 * ((fr + s3 * whirl) ** (4 / 3) + s2 * fa ** (4 / 3)),
    )
    rolling, sliding = {
        "deep-groove-ball": (
            r1 * dm**1.96 * (fr + r2 * fa / s) ** 0.54,
            s1 * dm**-0.145 * (fr**5 + s2 * dm**1.5 * fa**4 / s) ** (1 / 3)
            if fa
            else s1 * dm**-0.26 * fr ** (5 / 3),
        ),
        "angular-contact-ball": angular,
        "four-point-ball": angular,
        "self-aligning-ball": (
            r1 * dm**2 * (fr + r3 * slow_whirl + r2 * fa) ** 0.54,
            s1 * dm**-0.12 * ((fr + s3 * slow_whirl) ** (4 / 3) + s2 * fa ** (4 / 3)),
        ),
        "cylindrical-roller": (r1 * dm**2.41 * fr**0.31, s1 * dm**0.9 * fa + s2 * dm * fr),
        "tapered-roller": (
            r1 * dm**2.38 * (fr + r2 * y * fa) ** 0.31,
            s1 * dm**0.82 * (fr + s2 * y * fa),
        ),
        "spherical-roller": (
            min(r1 * dm**1.85 * (fr + r2 * fa) ** 0.54, r3 * dm**2.3 * (fr + r4 * fa) ** 0.31),
            min(
                s1 * dm**0.25 * (fr**4 + s2 * fa**4) ** (1 / 3),
                s3 * dm**0.94 * (fr**3 + s4 * fa**3) ** (1 / 3),
            ),
        ),
        "toroidal-roller": (
            r1 * dm**1.97 * fr**0.54
            if kind[0] == "t" and fr < ((r2 / r1) ** 1.85 * dm**0.78) ** 2.35
            else r2 * dm**2.37 * fr**0.31,
            min(s1 * dm**-0.19 * fr ** (5 / 3), s2 * dm**1.05 * fr),
        ),
        "thrust-ball": (r1 * dm**1.83 * fa**0.54, s1 * dm**0.05 * fa ** (4 / 3)),
        "cylindrical-roller-thrust": (r1 * dm**2.38 * fa**0.31, s1 * dm**0.62 * fa),
        "spherical-roller-thrust": (
            min(r1 * dm**1.96 * (fr + r2 * fa) ** 0.54, r3 * dm**2.39 * (fr + r4 * fa) ** 0.31),
            min(s1 * dm**-0.35 * (fr ** (5 / 3) + s2 * fa ** (5 / 3)), s3 * dm**0.89 * (fr + fa))
            + s4 * dm**0.76 * (fr + s5 * fa) * math.exp(-1e-6 * (n * nu) ** 1.4 * dm),
        ),
    }[kind]
    shear = 1 / (1 + 1.84e-9 * (n * dm) ** 1.28 * nu**0.64)
    starved = math.exp(-3e-8 * nu * n * 2 * dm * math.sqrt(k["Kz"] / (2 * (outside - d))))
    dry = math.exp(-2.6e-8 * (n * nu) ** 1.4 * dm)
    film = {"cylindrical-roller": 0.02, "tapered-roller": 0.002}.get(kind, 0.05)
    friction = dry * (0.12 if edition == "2018" else 0.15) + (1 - dry) * film
    return shear * starved * rolling * (nu * n) ** 0.6 + friction * sliding, 0.15 * sliding


def test_skf_follows_the_source_table_for_every_type_series_and_edition(shared_data):
    for row in rows(shared_data, "skf_constants.csv"):
        kind, edition = row["type"], row["edition"].replace("all", "2006")
        constants = {key: float(value or 0) for key, value in row.items() if key[0] in "RSK"}
        keys = {"type": kind, "geometry": {"bore_mm": 50, "outside_diameter_mm": 90}}
        bearing = standard(None, keys=keys, series=row["series"], edition=edition)
        for fr, fa, n in ((3000, 0, 10), (2000, 900, 1500), (40_000, 9000, 100)):
            fa *= kind != "toroidal-roller"
            fr *= kind not in ("thrust-ball", "cylindrical-roller-thrust")
            at, case = Conditions.of(fa, fr, n), (kind, constants, 50, 90, fr, fa)
            assert moment_under(bearing, at) == approx(skf_by_hand(*case, n, 68, edition)[0]), row
            assert starting_moment_under(bearing, at) == approx(skf_by_hand(*case, 0, 0, "")[1])


def test_palmgren_has_the_source_tables_factors(shared_data):
    for row in rows(shared_data, "palmgren_constants.csv"):
        keys = {"type": row["type"], "geometry": {"bore_mm": 50, "outside_diameter_mm": 90}}
        friction = {"model": "palmgren", "series": row["series"], "lubrication": "grease"}
        loads = (5000, 0) if "thrust" in row["type"] else (0, 5000)
        parts = parts_under(standard(None, keys=keys, **friction), Conditions.of(*loads, 1))
        deciding = 5000 * (3.6 if row["series"] == "QJ" else 1)
        loaded = float(row["f1"]) * 0.1 ** float(row["f1_exponent"]) * deciding * 70
        assert parts["rolling"] == approx(160e-7 * float(row["f0_grease"]) * 70**3), row
        assert parts["spin"] == approx(loaded), row


@pytest.mark.parametrize(
    ("designation", "axial", "radial", "f1", "static_n", "power", "deciding_n"),
    [
        ("6208", 2000, 1000, 0.0009, 1600, 0.5, 6500),
        ("7208 BECBP", 4000, 1000, 0.001, 1540, 0.33, 3900),
        ("3208 A", 4000, 1000, 0.001, 3640, 0.33, 5500),
        ("QJ 208", 4000, 1000, 0.001, 3320, 0.33, 9600),
        ("30208", 4000, 1000, 0.0004, 1, 0, 12_800),
        ("22208 E", 560, 1000, 0.0005, 2400, 0.33, 3200),
        ("22208 E", 140, 1000, 0.0005, 1350, 0.33, 1075),
    ],
)
def test_palmgrens_equivalent_loads(designation, axial, radial, f1, static_n, power, deciding_n):
    ratings = RATINGS if designation.startswith("222") else RATINGS | {"y0": None}
    at = Conditions.of(axial, radial, 1)
    found = parts_under(standard(designation, ratings, model="palmgren"), at)["spin"]
    assert found == approx(f1 * (static_n / 50_000) ** power * deciding_n * 60)


def test_every_catalogue_designation_gives_its_type_series_and_size(shared_data):
    for row in rows(shared_data, "dimensions.csv"):
        entry = read_designation(row["designation"])
        assert (entry.type, entry.series) == (row["type"], row["series"])
        sizes = float(row["bore_mm"]), float(row["outside_diameter_mm"])
        assert (entry.bore_mm, entry.outside_diameter_mm) == sizes, row


@pytest.mark.parametrize(
    ("designation", "series", "bore", "outside", "sealed"),
    [
        ("608-2Z", "60", 8, 22, False),
        ("62/22", "62", 22, 50, False),
        ("618/8", "618", 8, 16, False),
        ("6804 DDU", "618", 20, 32, True),
        (" 6204-2rsh/C3 ", "62", 20, 47, True),
        ("6204/C3", "62", 20, 47, False),
        ("nu208ecp", "2", 40, 80, False),
        ("NCF 2208 V", "full-complement", 40, 80, False),
        ("3216", "32", 80, 140, False),
        ("32216 J2/Q", "322", 80, 140, False),
        ("7208 ACCBM", "72 AC", 40, 80, False),
        ("22208 CC/W33", "222", 40, 80, False),
        ("6260", "62", 300, None, False),
    ],
)
def test_designations_as_people_write_them(designation, series, bore, outside, sealed):
    entry = read_designation(designation)
    assert (entry.series, entry.bore_mm, entry.outside_diameter_mm) == (series, bore, outside)
    assert bool(entry.seal_suffix) == sealed


@pytest.mark.parametrize("designation", ["", "62", "600", "9999", "180204", "XY 6204", "6204000"])
def test_an_unknown_designation_is_refused_unless_the_type_is_written(designation):
    with pytest.raises(InputError, match=r"b\.toml: the designation .* is not known"):
        standard(designation)
    assert standard(designation, keys={"type": "thrust-ball"}).catalogue_entry.is_thrust


def test_written_keys_win_over_the_designation():
    entry = standard(
        6204, keys={"geometry": {"outside_diameter_mm": 52}}, series=63
    ).catalogue_entry
    assert (entry.series, entry.bore_mm, entry.outside_diameter_mm) == ("63", 20, 52)


@pytest.mark.parametrize(
    ("bearing", "axial", "radial", "cause"),
    [
        (standard("51205"), 1000, 100, "no term for a radial load"),
        (standard("C 2208"), 100, 1000, "no term for an axial load"),
        (standard("NU 208", model="palmgren"), 100, 1000, "no term for an axial load"),
        (standard("C 2208", model="palmgren"), 0, 1000, "no constants"),
        (standard("6204", {}), 100, 0, "ratings.static_n"),
        (standard("30204", {}), 100, 0, "ratings.y"),
        (standard("6260"), 100, 0, "geometry.outside_diameter_mm"),
        (standard("6204", series="72"), 100, 0, "no constants for series 72"),
        (standard("30204", series="62"), 100, 0, "no constants for series 62"),
        (standard("6204", seal="CS", seals=2, seal_diameter_mm=28), 100, 0, "no CS seal"),
        (standard("6204", seal="RSH", seals=2, seal_diameter_mm=2.8), 100, 0, "between the bore"),
        (standard("6204", **SHEET), 100, 0, "needs the temperature"),
        (standard("6204", viscosity_mm2_s=None), 100, 0, "needs the viscosity"),
    ],
)
def test_what_a_model_cannot_answer_is_refused(bearing, axial, radial, cause):
    with pytest.raises(ModelError, match=cause):
        moment_under(bearing, Conditions.of(axial, radial, 100))


@pytest.mark.parametrize(
    ("friction", "cause"),
    [
        (SHEET | {"viscosity_40_mm2_s": 8.7}, "Swapped"),
        (SHEET | {"viscosity_100_mm2_s": None}, "together"),
        (SHEET | {"viscosity_mm2_s": 20}, "not both"),
        ({"seals": 2}, "need seal"),
        ({"model": "skv"}, "Known: cageless"),
        ({"model": "cageless"}, "lacks balls, ball_diameter_mm"),
    ],
)
def test_a_table_that_cannot_be_meant_is_refused(friction, cause):
    with pytest.raises(InputError, match=cause):
        standard("6204", **friction)


@pytest.mark.parametrize(
    ("friction", "outside", "quantity"),
    [
        ({}, {"speed_rpm": 21_000}, "speed"),
        ({}, {"load_n": 130}, "load"),
        ({}, {"radial_n": 6600}, "equivalent static load"),
        ({}, {"viscosity_mm2_s": 510}, "viscosity"),
        ({"lubrication": "grease"}, {"temperature_c": 15}, "temperature"),
    ],
)
def test_a_point_outside_the_models_range_is_named_and_still_computed(friction, outside, quantity):
    ratings = {"static_n": 6550, "dynamic_n": 13_500, "speed_rpm": 20_000}
    inside = {"load_n": 140, "speed_rpm": 19_000, "temperature_c": 21}
    at = Conditions.of(**{k: [inside.get(k), (inside | outside)[k]] for k in inside | outside})
    (breach,) = breaches(standard("6204", ratings, **friction), at)
    assert (breach.quantity, breach.where.tolist()) == (quantity, [False, True])
    assert (moment_under(standard("6204", ratings, **friction), at) > 0).all()


def test_a_pair_shares_the_radial_load_and_its_moments_add():
    one = moment_under(standard("7208 B"), Conditions.of(2000, 500, 100))
    pair = standard("7208 B", keys={"arrangement": "opposed"})
    assert moment_under(pair, Conditions.of(2000, 1000, 100)) == approx(2 * one)


def test_a_preloaded_pair_needs_no_ball_set():
    pair = standard("7208 B", keys={"arrangement": "preloaded", "pair": {"preload_n": 1000}})
    # The second row lifts off at 2^1.5 times the preload.
    rows_n = np.array([[1000, 2830], [1000, 0]])
    expected = moment_under(standard("7208 B"), Conditions.of(rows_n, 0, 100)).sum(axis=0)
    assert moment_under(pair, Conditions.of([0, 2830], 0, 100)) == approx(expected)

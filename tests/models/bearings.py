"""The bearings that the reference figures belong to."""

import tomli_w

from experiments.specification.bearing_file import BearingFile
from models.conditions import Conditions
from models.moment import parts_under

_SIZES = (
    "balls",
    "ball_diameter_mm",
    "pitch_diameter_mm",
    "inner_groove_radius_mm",
    "outer_groove_radius_mm",
)


def bearing(sizes, geometry, arrangement="single", **tables):
    geometry = dict(zip(_SIZES, sizes, strict=True)) | geometry
    return BearingFile(arrangement=arrangement, geometry=geometry, **tables)


def cageless(model="cageless", geometry=None, **tables):
    friction = {"model": model, "rolling_mm": 0.005, "sliding": 0.1}
    geometry = {"contact_angle_deg": 26} | (geometry or {})
    return bearing((38, 3.969, 48.5, 2.06, 2.10), geometry, **{"friction": friction} | tables)


def swashplate(arrangement="preloaded", geometry=None, **tables):
    friction = {"model": "outer-race", "rolling_mm": 0.01, "sliding": 0.1}
    geometry = {"contact_angle_deg": 40, "bore_mm": 480, "outside_diameter_mm": 620} | (
        geometry or {}
    )
    sizes = (44, 34.925, 550, 17.986, 18.336)
    return bearing(sizes, geometry, arrangement, **{"friction": friction} | tables)


def deep_groove(**tables):
    """The case of the public repository minzhun/ISO16281."""
    material, ratings = {"youngs_modulus_mpa": 210_000}, {"dynamic_n": 23_400}
    sizes = (7, 11.5, 43.5, 5.98, 6.095)
    return bearing(sizes, {"radial_clearance_mm": 0}, material=material, ratings=ratings, **tables)


def angular(geometry=None, **tables):
    geometry = {"contact_angle_deg": 40} | (geometry or {})
    material = {"youngs_modulus_mpa": 206_900}
    return bearing((16, 22.23, 125.3, 11.63, 11.63), geometry, material=material, **tables)


def moment_parts(described, load_n, rpm=None):
    parts = parts_under(described, Conditions.of(load_n, speed_rpm=rpm))
    return parts["rolling"], parts["spin"]


def saved(described, folder):
    path = folder / "bearing.toml"
    path.write_text(tomli_w.dumps(described.model_dump(exclude_none=True)), encoding="utf-8")
    return path

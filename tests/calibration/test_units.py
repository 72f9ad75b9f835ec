"""The sizes are those of NIST Special Publication 811, appendix B."""

import math

import pytest

from calibration.errors import InputError
from calibration.units import find_unit, require_unit

SIZES = {
    "load": {
        1: ["N", "n", "Н", "H", "Newtons"],
        1000: ["kN", "KN", "кН", "kH"],
        10: ["daN", "даН"],
        9.80665: ["kgf", "кгс", "kg", "кГ", "kp"],
        0.00980665: ["gf", "гс"],
        4.448222: ["lbf", "lbF", "lbs"],
    },
    "moment": {
        1000: ["N·m", "Nm", "nm", "N.m", "N-m", "N m", "Н·м", "Нм", "Н*м", "m·N", "Newton Meters"],
        1: ["mN·m", "mNm", "мН·м", "N·mm", "Н·мм", "Nxmm"],
        10: ["N·cm", "Ncm", "Н·см", "cN·m"],
        98.0665: ["kgf·cm", "kgFcm", "кгс·см", "kg-cm", "kgcm", "кг·см", "кгссм"],
        9806.65: ["kgf·m", "кгс·м", "кГс*м", "кг·м"],
        0.0980665: ["gf·cm", "гс·см", "г·см"],
        9.80665e-6: ["mg·mm", "мг·мм"],
        7.061552: ["ozf·in", "oz-in", "in-oz", "ozFin"],
        112.9848: ["lbf·in", "in·lbf", "lbFin"],
        1355.818: ["lbf·ft", "ft-lb"],
    },
    "speed": {1: ["rpm", "об/мин", "min⁻¹", "1/min"], 30 / math.pi: ["rad/s"]},
    "time": {1: ["s", "с", "сек"], 0.001: ["ms", "мс"], 60: ["min"], 3600: ["h", "ч"]},
}


@pytest.mark.parametrize("quantity", SIZES)
def test_spellings_and_sizes(quantity):
    expected = {text: size for size, texts in SIZES[quantity].items() for text in texts}
    found = {text: require_unit(text, quantity).factor for text in expected}
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "boiling"), [("°C", 100), ("°С", 100), ("°F", 212), ("K", 373.15)]
)
def test_temperatures(text, boiling):
    unit = require_unit(text, "temperature")
    assert boiling * unit.factor + unit.offset == pytest.approx(100)


@pytest.mark.parametrize("text", ["MN·m", "MNm", "МН·м"])
def test_mega_is_not_taken_for_milli(text):
    with pytest.raises(InputError, match="meganewtons"):
        require_unit(text, "moment")


@pytest.mark.parametrize("text", ["", "N/m", "counts", "10 N", "t", "кгсм"])
def test_what_is_no_known_unit(text):
    assert find_unit(text) is None

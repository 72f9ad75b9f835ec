"""Files in the manner of other instruments, and real ones, against their known answers."""

import json

import pytest

import frictionrig
from calibration.errors import InputError
from frictionrig.api.starting import EXAMPLES
from tests.conftest import library

READERS = {".bin": "apread", ".mf4": "asammdf"}

# The counts and means are those that apread, asammdf and pandas give.
INSTRUMENTS = {
    "2byteJob1_2022_04_12_13_32_10.bin": [
        ("s", 100, 0.1650001),
        ("Ohm", 100, 0.6214697),
        ("kg", 0, None),
        ("N", 0, None),
        ("Ohm", 100, -1.756327),
        ("V", 100, 0.001377550),
        ("V", 100, -8.364460e-5),
        ("V", 100, -1.358040e-6),
        ("mm", 100, 222.7680),
        ("s", 100, 1649763129.858),
    ],
    "simple.mf4": [
        ("s", 563, 4.992681e9),
        ("ns", 563, 1.686083e18),
        ("mg", 563, 111.9716),
        ("mg", 563, 1014.139),
        ("mg", 563, 64.76732),
        (None, 563, 0),
        ("degC", 563, 28),
        ("nT", 563, 1446982),
        ("nT", 563, 578347.1),
        ("nT", 563, 51355.95),
    ],
    "sampledatafiletype2.dat": [
        ("s", 510, 55.05160),
        ("mm", 510, -0.3043453),
        ("kgf", 510, -42.33835),
        ("segments", 510, 1098.490),
    ],
}


@pytest.mark.parametrize("name", INSTRUMENTS)
def test_real_instruments_give_their_figures(shared_data, name, capsys):
    path = shared_data / "instruments" / name
    if path.suffix in READERS:
        library(READERS[path.suffix])
    channels = frictionrig.inspect(path).channels
    assert [(each.unit, each.count, each.mean) for each in channels] == [
        (unit, count, mean and pytest.approx(mean, rel=1e-6))
        for unit, count, mean in INSTRUMENTS[name]
    ]
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("needs_extra", [False, True])
def test_every_case_gets_its_right_answer(shared_data, needs_extra):
    for name in READERS.values() if needs_extra else ():
        library(name)
    folder = shared_data.parent / "cases" / "files"
    cases = json.loads((folder / "expected.json").read_bytes())
    cases = [case for case in cases if case["file"].endswith(tuple(READERS)) == needs_extra]
    assert cases
    assert {case["file"]: wrong for case in cases if (wrong := faults(folder, case))} == {}


def faults(folder, case):
    path, options = folder / case["file"], frictionrig.TableOptions(**case["options"])
    try:
        result = frictionrig.compare(path, bearing=EXAMPLES / "cageless-pair.toml", table=options)
    except InputError as error:
        return None if "refused" in case["allowed"] else str(error)
    if result.verdict not in case["allowed"]:
        return result.verdict, result.reasons
    moments = [point.measured_nmm for point in result.points]
    if case["moments_nmm"] and moments != pytest.approx(case["moments_nmm"], rel=0.01):
        return moments
    channels = frictionrig.inspect(path, table=options).channels
    return [
        wanted
        for wanted in case.get("channels", [])
        if not any(
            (each.count, each.mean) == (wanted["count"], pytest.approx(wanted["mean"], rel=1e-5))
            and each.unit in wanted.get("unit", [each.unit])
            for each in channels
        )
    ]

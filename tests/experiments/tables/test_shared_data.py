"""Files from other labs. The expected values are read off the files by eye or by other code."""

import csv

import numpy as np
import pytest

from experiments.tables.reader import read_table

# For each file, its columns of numbers: name, unit, count, first value and last value.
EXPECTED = {
    "gum_h3.csv": [
        ("reading", "degC", 11, 21.521, 26.511),
        ("correction", "degC", 11, -0.171, -0.160),
    ],
    "tare/RM2-Tare-torque.csv": [
        ("run", None, 25, 0, 24),
        ("rpm", "rpm", 25, 3.4844187834224596, 95.00280632267443),
        ("tare_torque", None, 25, -0.8683664375436174, -0.7628902910571992),
    ],
    "lvm/short.lvm": [
        ("Excitation (Trigger)", "N", 10, 0.914018, 0.680572),
        ("Response (Trigger)", "m/s^2", 10, 1.204792, 1.212775),
    ],
    "lvm/multi_time_column.lvm": [
        ("X_Value", "s", 3, 0, 3.90625e-5),
        ("Voltage", "V", 3, -0.035229, -0.034191),
        ("X_Value", "s", 3, 0, 3.90625e-5),
        ("Acceleration", "g", 3, 0.532608, 0.467541),
    ],
    "lvm/with_comments.lvm": [
        ("X_Value", "s", 9, 0, 9.723275),
        ("Pressão ABS.", "MPa", 9, 1.833787, 1.717152),
        ("Temperatura", "degC", 9, 5.479238, 5.407475),
        ("Volume", "ml", 9, 0, 89.8217),
    ],
    "lvm/with_empty_fields.lvm": [
        ("X_Value", "s", 7, 0, 0.006),
        ("Dev0/Ai0", None, 7, -0.011923, -0.020074),
        ("Dev0/Ai2", None, 7, 7.254639, 7.254639),
        ("Dev0/Ai0 1", None, 7, -0.011923, -0.020074),
    ],
}


@pytest.mark.parametrize("name", EXPECTED)
def test_columns_units_and_values(shared_data, name):
    found = [
        (column.name, column.unit, len(values), values[0], values[-1])
        for column in read_table(shared_data / name).columns
        if column.is_numeric and len(values := column.numbers())
    ]
    assert found == EXPECTED[name]


@pytest.mark.parametrize(("name", "count"), [("Norris", 36), ("Pontius", 40), ("Filip", 82)])
def test_nist_data_is_found_under_its_sixty_lines_of_preamble(shared_data, name, count):
    path = shared_data / "nist" / f"{name}.dat"
    table = read_table(path)
    assert [(column.name, column.unit) for column in table.columns] == [("y", None), ("x", None)]
    found = np.column_stack([column.numbers() for column in table.columns])
    assert found.shape == (count, 2)
    assert np.array_equal(found, np.loadtxt(path, skiprows=60))


@pytest.mark.parametrize("name", ["code_letters", "single_normal"])
def test_tables_with_letters_keep_every_cell(shared_data, name):
    path = shared_data / "mil105e" / f"{name}.csv"
    expected = list(zip(*csv.reader(path.read_text().splitlines()), strict=True))
    assert [(c.label, *c.texts()) for c in read_table(path).columns] == expected


def test_the_tare_gives_its_published_line(shared_data):
    table = read_table(shared_data / "tare" / "RM2-Tare-torque.csv")
    line = np.polyfit(
        table.require("speed").converted("speed"), table.require("moment").numbers(), 1
    )
    assert line == pytest.approx([0.00104768, -0.848866], rel=1e-5)


def test_labview_time_and_comments(shared_data):
    stepped = read_table(shared_data / "lvm" / "short.lvm").columns[1]
    assert stepped.time_s == pytest.approx(np.arange(10) * 3.90625e-5)
    table = read_table(shared_data / "lvm" / "with_comments.lvm")
    assert table.named("Comment").texts()[:2] == ["LOST COMMUNICATION", "OK"]
    assert table.named("Volume").time_s[1] == 0.328878


def test_tdms_channels_are_scaled_and_timed(shared_data):
    columns = read_table(shared_data / "tdms" / "raw1.tdms").columns
    assert [(column.unit, len(column.numbers())) for column in columns] == [("V", 2000)] * 7
    assert columns[6].name == "Seventh Cha"
    # The file holds counts of a 16-bit converter whose range is 10 V.
    assert columns[0].numbers()[:2] == pytest.approx(np.array([-603, 485]) * 10 / 32767)
    assert columns[0].time_s[-1] == pytest.approx(1999 * 2e-5)

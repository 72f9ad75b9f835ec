"""Radial load, temperature, viscosity, stated uncertainty and the last digit."""

import numpy as np
import pytest

from daq.storage.events import TableRead
from tests.experiments.tables.reading import notes, only_run


@pytest.mark.parametrize(
    ("header", "cell", "channel", "value"),
    [
        ("radial_n", "40", "radial", 40),
        ("Radial load (kN)", "2", "radial", 2000),
        ("Fr [daN]", "2", "radial", 20),
        ("Радиальная нагрузка (кгс)", "1", "radial", 9.80665),
        ("temperature_c", "42", "temperature", 42),
        ("Oil temp (°F)", "212", "temperature", 100),
        ("T (K)", "300", "temperature", 26.85),
        ("viscosity_mm2_s", "68", "viscosity", 68),
        ("Viscosity (cSt)", "68", "viscosity", 68),
        ("Kinematic viscosity mm²/s", "68", "viscosity", 68),
        ("uncertainty_nmm", "3", "uncertainty", 3),
        ("U95 (N*cm)", "3", "uncertainty", 30),
        ("Torque uncertainty (Nm)", "0.5", "uncertainty", 500),
        ("Uncertainty (%)", "5", "uncertainty", 1.5),
        ("uncertainty_pct", "5", "uncertainty", 1.5),
    ],
)
def test_spellings(saved, header, cell, channel, value):
    channels = only_run(saved(f"{header},load_n,moment_nmm\n{cell},500,-30\n")).channels
    assert channels[channel].values == pytest.approx([value])
    assert channels["load"].values == [500]


def test_a_radial_load_alone_is_no_axial_load(saved):
    channels = only_run(saved("Radial load (N),Torque (Nmm)\n500,30\n")).channels
    assert (channels["load"].values, channels["radial"].values) == ([0], [500])


@pytest.mark.parametrize(
    ("headers", "unclear"),
    [
        ("Temp 1 (C),Temp 2 (C)", {"temperature_3": "temperature", "temperature_4": "temperature"}),
        ("Temperature,Remark", {"temperature_3": "temperature"}),
        ("Chamber (degC),Remark", {"temperature_3": "temperature"}),
        ("Radial load,Remark", {"radial_3": "radial"}),
    ],
)
def test_an_unclear_condition_is_kept_but_not_taken_for_known(saved, headers, unclear):
    run = only_run(saved(f"load_n,moment_nmm,{headers}\n500,30,20,1\n500,40,80,1\n"))
    assert run.events_of(TableRead)[0].unclear == unclear
    assert set(run.channels) == {"load", "moment", *unclear}
    assert run.channels[next(iter(unclear))].values.tolist() == [20, 80]


def test_holes_in_a_condition_are_named(saved):
    path = saved("load_n,moment_nmm,temperature_c\n500,30,20\n500,30,\n500,30,hot\n500,30,21\n")
    assert np.isnan(only_run(path).channels["temperature"].values).tolist() == [0, 1, 1, 0]
    assert "no value in 2 of its rows" in notes(path)


@pytest.mark.parametrize(
    ("unit", "cells", "resolution"),
    [
        ("Nm", "0.03 0.03", 10),
        ("Nm", "0,030 0,030", 1),
        ("Nmm", "30.4 141", 0.1),
        ("Nmm", "1700 1300", 1),
        ("Nm", "3.0E-02 3.0E-02", 1),
    ],
)
def test_the_last_digit_is_the_resolution(saved, unit, cells, resolution):
    text = f"F (N);M ({unit})\n" + "".join(f"500;{cell}\n" for cell in cells.split())
    assert only_run(saved(text)).channels["moment"].info.resolution == pytest.approx(resolution)


def test_the_measured_tables_read(shared_data):
    paths = (shared_data / "measured").glob("*.csv")
    runs = {path.stem: only_run(path, columns={"serial": "none"}) for path in paths}
    channels = runs["tapered_32216_radial"].channels
    assert channels["radial"].values[:2].tolist() == [1000, 4000]
    assert channels["temperature"].values[0] == 50

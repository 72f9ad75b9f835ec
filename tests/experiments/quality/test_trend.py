import pytest

import frictionrig
from experiments.quality.chart import ControlLimits
from tests.command import frictionrig as command
from tests.experiments.lots.trays import BEARING_TEXT, Tray
from tests.traces import BEARING_TEXT as SINGLE
from tests.traces import THEORY

STEADY = [1.0, -1.0] * 5


@pytest.mark.parametrize(
    ("values", "signals"),
    [
        ([*STEADY, 3.0, -3.0], []),
        ([*STEADY, 3.1, -3.1], [(10, "beyond-limits"), (11, "beyond-limits")]),
        ([-1, *[0.5] * 8, -1], []),
        ([-1, *[0.5] * 10], [(9, "nine-on-one-side"), (10, "nine-on-one-side")]),
        ([*[-0.5] * 4, 0, *[-0.5] * 8], []),
        ([1, -1, -0.5, 0, 0.5, 1, 1], []),
        ([1, -1, -0.5, 0, 0.5, 1, 1.5], [(6, "six-rising")]),
        ([1.5, 1, 0.5, 0, -0.5, -1], [(5, "six-falling")]),
    ],
)
def test_each_rule_signals_when_its_pattern_is_complete(values, signals):
    assert ControlLimits(0, 1).signals(values) == signals


def test_a_table_is_charted_in_its_own_order(tmp_path):
    offs = [*STEADY, 9.0]
    rows = [
        f"S{99 - number},{load},{THEORY[load] * (1 + (off + tilt) / 100):.5f}"
        for number, off in enumerate(offs)
        for load, tilt in ((500, -2), (2000, 2))
    ]
    (tmp_path / "t.csv").write_text("\n".join(["serial,load_n,moment_nmm", *rows]))
    (tmp_path / "b.toml").write_text(SINGLE)
    found = command("trend", tmp_path / "t.csv", "--bearing", tmp_path / "b.toml", "--json").json
    assert found["centre_pct"] == pytest.approx(9 / 11, abs=0.02)
    assert found["sigma_pct"] == pytest.approx((9 * 2 + 10) / 10 / 1.128, abs=0.01)
    assert [(each["serial"], each["rule"]) for each in found["signals"]] == [
        ("S89", "beyond-limits")
    ]


def test_runs_are_charted_by_type_in_time_order_without_retests_or_invalid_ones(tmp_path):
    tray, other = Tray(tmp_path), BEARING_TEXT.replace('name = "', 'name = "Other ', 1)
    for number in range(11):
        tray.add(f"D{number}", 0.5 * number, lot=f"L{number // 4}")
    tray.add("D0", -9, lot="L0")
    tray.add("X", 9, status="aborted")
    tray.add("O1", 1, bearing=other)
    tray.add("O2", 2, bearing=other)
    trend = frictionrig.trend(tmp_path, plot=tmp_path / "trend.svg")
    drifting, short = trend.charts
    assert [point.serial for point in drifting.points] == [f"D{number}" for number in range(11)]
    assert (trend.centre_pct, short.centre_pct) == (None, pytest.approx(1.5))
    assert next((s.serial, s.lot) for s in trend.signals if s.rule == "six-rising") == ("D5", "L1")
    assert "X" in trend.notes[0] and "D0" in trend.notes[1]
    assert "Control limits" in (tmp_path / "trend.svg").read_text("utf-8")


def test_equal_serial_numbers_and_readings_in_two_lots_are_two_bearings(tmp_path):
    for lot in ("L1", "L2"):
        row = f"{lot},1,500,{THEORY[500]:.0f}"
        (tmp_path / f"{lot}.csv").write_text(f"lot,serial,load_n,moment_nmm\n{row}")
    (tmp_path / "b.toml").write_text(SINGLE)
    (chart,) = frictionrig.trend(tmp_path, bearing=tmp_path / "b.toml").charts
    assert [(it.lot, it.serial) for it in chart.points] == [("L1", "1"), ("L2", "1")]


def test_a_correction_holds_in_a_trend_an_overlay_and_a_fit(tmp_path):
    tray = Tray(tmp_path)
    tray.add("S1", 1)
    frictionrig.correct(tray.add("5Z", 2), serial="S2", operator="QA-7", reason="wrong scan")
    charted = frictionrig.trend(tmp_path).charts[0].points
    drawn = frictionrig.overlay(tmp_path, plot=tmp_path / "overlay.svg").runs
    assert [it.serial for it in charted] == [it.serial for it in drawn] == ["S1", "S2"]
    assert list(frictionrig.fit(tmp_path).references.serials) == ["S1", "S2"]


def test_one_bearing_makes_no_chart(tmp_path):
    Tray(tmp_path).add("S1")
    assert command("trend", tmp_path).code == 2

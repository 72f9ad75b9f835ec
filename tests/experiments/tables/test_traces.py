"""Long traces, whose plain stretches are parsed in bulk, and the forms of time."""

import numpy as np
import pytest

from tests.experiments.tables.reading import notes, only_run, refusal

COUNT = 60_000  # several chunks
HEADER = "Time (ms),Load (N),Torque (N*mm)\n"
ROWS = [f"{n},{200 + n % 7}.5,{n}.25\n" for n in range(COUNT)]
MOMENTS = np.arange(COUNT) + 0.25


def with_row(text, at=40_000):
    return HEADER + "".join([*ROWS[:at], text, *ROWS[at + 1 :]])


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", ","), ("   ", ".")])
def test_every_sample_is_read_in_order(saved, separator, mark):
    text = (HEADER + "".join(ROWS) + "Mean,,7\n" * (separator != "   ")).replace(",", separator)
    channel = only_run(saved(text.replace(".", mark))).channels["moment"]
    assert np.array_equal(channel.values, MOMENTS)
    assert channel.time_s == pytest.approx(np.arange(COUNT) / 1000)


@pytest.mark.parametrize("cell", ["OVER", "", "nan", "9.9E37", "-inf"])
def test_an_overload_stays_in_its_place_as_nan(saved, cell):
    values = only_run(saved(with_row(f"40000,200.5,{cell}\n"))).channels["moment"].values
    assert np.flatnonzero(values != MOMENTS).tolist() == [40_000]
    assert np.isnan(values[40_000])


@pytest.mark.parametrize(
    "row", ["40000,200.5\n", "40000,200,5,1.25\n", "40000,200.5,1.2.5\n", "5,200.5,1\n", "paused\n"]
)
def test_a_fault_deep_in_the_file_is_named_by_its_line(saved, row):
    assert "line 40002" in refusal(saved(with_row(row)))


def test_comments_and_repeated_headers_are_passed_over(saved):
    run = only_run(saved(with_row("\n# page 2\n" + HEADER + ROWS[40_000])))
    assert np.array_equal(run.channels["moment"].values, MOMENTS)


def test_a_logger_killed_in_the_middle_of_a_number(saved):
    assert f"line {COUNT + 1}" in refusal(saved((HEADER + "".join(ROWS))[:-6]))


def test_text_columns_survive_the_bulk(saved):
    rows = "".join(f"{n};0012,a;200,5;{n},25;CCW\n" for n in range(COUNT))
    run = only_run(saved("t (s);Serial;F (N);M (Nmm);Direction\n" + rows))
    assert run.header.serial == "0012,a"
    assert np.array_equal(run.channels["moment"].values, MOMENTS)
    assert set(run.channels["direction"].values) == {-1}


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f+03:00",
        "%Y-%m-%d %H:%M:%S.%f",
        "%d.%m.%Y %H:%M:%S,%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d %b %Y %H:%M:%S.%f",
        "%H:%M:%S.%f",
    ],
)
def test_clock_times_across_midnight(saved, form):
    times = np.datetime64("2026-01-31T23:59:50") + np.arange(60) * np.timedelta64(500, "ms")
    rows = "".join(f"{time.item().strftime(form)};200;11\n" for time in times)
    run = only_run(saved("Timestamp;Load (N);Torque (Nmm)\n" + rows))
    assert run.channels["load"].time_s == pytest.approx(np.arange(60) / 2)


def test_the_unit_of_time_is_not_assumed(saved):
    assert "Time=UNIT" in refusal(saved("Time,Load (N),Torque (Nmm)\n" + "".join(ROWS[:60])))


def test_time_is_known_by_its_unit_under_any_name(saved):
    path = saved("Since start (ms),Load (N),Torque (Nmm)\n" + "".join(ROWS[:60]))
    assert only_run(path).header.layout == "trace"


def test_a_log_with_no_time_is_not_averaged_with_its_pauses(saved):
    path = saved("Load (N),Torque (Nmm)\n" + "200,0.01\n" * 50 + "200,13\n" * 250)
    assert "looks like a trace" in refusal(path)
    assert only_run(path, columns={"time": "none"}).header.layout == "points"


def test_points_noted_minutes_apart_are_no_trace(saved):
    path = saved("Time (min),Load (N),Torque (Nmm)\n" + "".join(ROWS[:60]))
    assert only_run(path).header.layout == "points"
    assert "Each row is taken as one point" in notes(path)

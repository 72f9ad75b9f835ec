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
        "%H:%M:%S.%f %d.%m.%Y",
        "%a %b %d %H:%M:%S.%f %Y",
        "%Y-%m-%d %H:%M:%S.%f UTC",
        "%d/%m/%Y %H:%M:%S.%f +01:00",
        "%Y-%m-%d-%H:%M:%S.%f",
    ],
)
@pytest.mark.parametrize("name", ["Timestamp", "Date", "Heure", ""])
def test_clock_times_across_midnight_under_any_name(saved, form, name):
    times = np.datetime64("2026-01-31T23:59:50") + np.arange(60) * np.timedelta64(500, "ms")
    rows = "".join(f"{time.item().strftime(form)};200;11\n" for time in times)
    run = only_run(saved(f"{name};Load (N);Torque (Nmm)\n" + rows))
    assert run.channels["load"].time_s == pytest.approx(np.arange(60) / 2)


def test_the_unit_of_time_is_not_assumed(saved):
    assert "Time=UNIT" in refusal(saved("Time,Load (N),Torque (Nmm)\n" + "".join(ROWS[:60])))


def test_time_is_known_by_its_unit_under_any_name(saved):
    path = saved("Since start (ms),Load (N),Torque (Nmm)\n" + "".join(ROWS[:60]))
    assert only_run(path).header.layout == "trace"


@pytest.mark.parametrize("stretch", ["200,0.01\n" * 50, "200,17\n" * 6, "200,9\n" * 30])
def test_a_log_with_no_time_is_not_averaged_over_a_pause_or_a_rough_stretch(saved, stretch):
    steady = "200,13\n201,12.5\n199,13.5\n" * 50
    path = saved("Load (N),Torque (Nmm)\n" + steady + stretch + steady)
    assert "looks like a trace" in refusal(path)
    assert only_run(path, columns={"time": "none"}).header.layout == "points"
    assert only_run(saved("Load (N),Torque (Nmm)\n" + steady * 2)).header.layout == "points"


def test_rows_a_minute_apart_are_points_unless_their_mean_would_hide_a_stretch(saved):
    def noted(moments):
        rows = "".join(f"{n},200,{moment}\n" for n, moment in enumerate(moments))
        return saved("Time (min),Load (N),Torque (Nmm)\n" + rows)

    assert "Each row is taken as one point" in notes(noted([11, 12, 11.5] * 20))
    assert only_run(noted([11] * 30 + [15] * 5 + [11] * 25)).header.layout == "trace"


@pytest.mark.parametrize(
    ("morning", "afternoon"),
    [
        ("2026年1月31日 上午 {}", "2026年1月31日 下午 {}"),
        ("2026/1/31 午前{}", "2026/1/31 午後{}"),
        ("31/01/2026 {} a. m.", "31/01/2026 {} p. m."),
    ],
)
def test_noon_begins_no_new_day(saved, morning, afternoon):
    stamps = [morning.format(f"11:59:{n}") for n in range(30, 60)]
    stamps += [afternoon.format(f"12:00:{n:02}") for n in range(30)]
    run = only_run(saved("Time;F (N);M (Nmm)\n" + "".join(f"{it};200;11\n" for it in stamps)))
    assert run.channels["load"].time_s.tolist() == list(range(60))

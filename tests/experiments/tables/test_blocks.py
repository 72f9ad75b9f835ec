"""Files that are written in blocks or steps."""

import numpy as np
import pytest

from experiments.inputs.loading import load_runs
from tests.experiments.tables.reading import notes, only_run, refusal

NAMES = "Time\tLoad\tTorque\ns\tN\tNmm\n"


def rows(load, start_s=0, count=30, moment=11.5):
    return "".join(f"{start_s + n / 2}\t{load}\t{moment}\n" for n in range(count))


HEADINGS = {
    "bare": lambda n: NAMES,
    "settings": lambda n: f"\nStep No. {n}\nSet Force = {n}00 N\nEntries\t30\n\n{NAMES}\n",
    "numbers to the right": lambda n: (
        f"\nAcquisition\t\t\t\tTime:\t{n}.5\tSec\nPoints:\t30\n{NAMES}"
    ),
    "names only once": lambda n: NAMES * (n == 1) + f"Step {n}\n",
    "comments": lambda n: NAMES * (n == 1) + f"# stage {n}\n",
    "one bearing": lambda n: f"\nBearing 0417, step {n}\nSample rate: {n} Hz\n{NAMES}",
    "a stamp": lambda n: f"\n2025-03-04 10:1{n}:00\n{NAMES}",
    "summaries": lambda n: "Mean\t5\t5\n" * (n > 1) + f"Ступень {n}\n{NAMES}",
}


@pytest.mark.parametrize("heading", HEADINGS)
@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), (";", ","), (",", "."), ("   ", ".")])
@pytest.mark.parametrize("apart_s", [0, 15, 100])
def test_blocks_are_joined_end_to_end(saved, heading, separator, mark, apart_s):
    text = "".join(HEADINGS[heading](n) + rows(100 * n, apart_s * (n - 1)) for n in (1, 2, 3))
    path = saved(text.replace(".5", f"{mark}5").replace(".0", f"{mark}0").replace("\t", separator))
    load = only_run(path).channels["load"]
    assert load.values.tolist() == np.repeat([100, 200, 300], 30).tolist()
    assert load.time_s == pytest.approx(np.arange(90) / 2)


def test_long_blocks_are_found_among_the_bulk(saved):
    path = saved("".join(HEADINGS["settings"](n) + rows(100 * n, 0, 20_000) for n in (1, 2, 3)))
    load = only_run(path).channels["load"]
    assert np.array_equal(load.values, np.repeat([100, 200, 300], 20_000))
    assert np.array_equal(load.time_s, np.arange(60_000) / 2)
    assert "3 blocks" in notes(path)


def test_steps_may_return_to_a_load(saved):
    text = "".join(f"Step {n}\n{NAMES}{rows(load)}" for n, load in enumerate((100, 200, 100), 1))
    assert len(only_run(saved(text)).channels["load"].values) == 90


def test_a_step_column_may_start_the_clock_again(saved):
    text = "".join(f"{n // 30},{n % 30},200,11\n" for n in range(90))
    run = only_run(saved("Step,Step time (s),Load (N),Torque (Nmm)\n" + text))
    assert run.channels["load"].time_s.tolist() == list(range(90))


@pytest.mark.parametrize(
    ("first", "second", "load"),
    [
        ("Bearing 0417", "Bearing 0418", 200),
        ("Step 1\nS/N:\tA-1", "Step 2\nS/N:\tA-2", 200),
        ("Bearing 6204 no. 1", "Bearing 6204 no. 2", 100),
        ("Step 1, specimen left", "Step 2, specimen right", 100),
        ("Образец 1", "Образец 2", 200),
        ("", "Sample B", 200),
        ("Test A", "Test B", 100),
        ("Step 1", "Step 1", 100),
        ("", "", 100),
    ],
)
def test_what_may_be_two_bearings_is_never_joined_unasked(saved, first, second, load):
    path = saved(f"{first}\n{NAMES}{rows(100)}\n{second}\n{NAMES}{rows(load)}")
    assert "serial=none" in refusal(path)
    assert len(only_run(path, columns={"serial": "none"}).channels["load"].values) == 60


def test_blocks_with_serials_stay_apart(saved):
    text = "".join(f"Serial,F (N),M (Nmm)\n{serial},200,11\n" for serial in "AB")
    assert [run.header.serial for run in load_runs(saved(text))] == ["A", "B"]


@pytest.mark.parametrize(
    ("between", "cause"),
    [
        ("Step 2\nTime\tLoad\tTorque\ns\tN\tNcm\n", "units differ"),
        ("Step 2\nTime\tTorque\tLoad\ns\tN\tNmm\n", "units differ"),
        ("Step 2\nTime (s)\tLoad (kN)\tTorque (Nm)\n", "units differ"),
        (f"Step 2\n{NAMES}Step 3\n{NAMES}", "no readings"),
        (f"15.0\t100\tseized\nStep 2\n{NAMES}", "'seized' is not a number"),
        (f"15.0\t100\nStep 2\n{NAMES}", "2 cells"),
    ],
)
def test_nothing_hides_in_a_heading(saved, between, cause):
    assert cause in refusal(saved(f"Step 1\n{NAMES}{rows(100)}{between}{rows(200)}"))


def test_a_last_step_without_readings_is_refused(saved):
    assert "no readings" in refusal(saved(f"Step 1\n{NAMES}{rows(100)}Step 2\n{NAMES}"))


def test_conditions_in_the_headings_become_channels(saved):
    text = "".join(
        f"Step {n}\nSet speed = {n} rev/s\nTemperature:\t{20 * n}\t°C\n{NAMES}{rows(100)}"
        for n in (1, 2)
    )
    channels = only_run(saved(text)).channels
    assert channels["speed"].values[[29, 30]].tolist() == [60, 120]
    assert channels["temperature"].values[[29, 30]].tolist() == [20, 40]


def logged(start, moment, separator=",", count=30):
    return "".join(
        separator.join((str(n), "200", moment)) + "\n" for n in range(start, start + count)
    )


LOG_HEADER = "Time (s),Load (N),Torque (Nmm)\n"
GOOD_LOG = LOG_HEADER + logged(100, "11.5", count=60)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (logged(0, "19.5") + GOOD_LOG, 1),
        ("t,a,b\n" + logged(0, "19.5") + "\n" + GOOD_LOG, 2),
        *((GOOD_LOG + logged(160, "19.5", separator, 1), 62) for separator in ";\t "),
        (LOG_HEADER + logged(0, "19.5", count=2) + GOOD_LOG.replace(",", ";"), 2),
        (GOOD_LOG + '"160,200,19.5"\n', 62),
        (GOOD_LOG + "# Time (s),Load (N),Torque (Ncm)\n" + logged(160, "11.5"), 62),
        ("Name,Load (N),Torque (Nmm)\nfirst,200,19\nRemark\n" + logged(0, "11", count=60), 3),
        ("# F (N),M (Nmm)\n200,9\n500,25\n# F (N),M (Nmm)\n200,13\n500,35\n", 4),
    ],
)
def test_a_part_that_is_written_otherwise_is_not_passed_over(saved, text, line):
    assert f"line {line}:" in refusal(saved(text))

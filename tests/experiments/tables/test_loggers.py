"""What loggers write: time stamps, headers of several rows, spare columns and overflow marks."""

import numpy as np
import pytest

import frictionrig
from tests.experiments.tables.reading import notes, only_run, points, refusal

CLEAN = [200, 1500, 11.5, 99.25]
ROWS = "200,11.5\n1500,99.25\n"
STAMPS = ("2025-03-04 10:15:07", "04.03.2025 10:15", "3/4/2025 9:05:01 AM", "4 Mar 2025 10:15:07")


def trace(header, row, count=60):
    return header + "\n" + "".join(row(n) + "\n" for n in range(count))


@pytest.mark.parametrize("separator", ["\t", ";", "|", ",", "   "])
@pytest.mark.parametrize("stamp", STAMPS)
@pytest.mark.parametrize("at", [0, 2])
def test_spaces_in_cells_and_names_shift_nothing(saved, separator, stamp, at):
    rows = [
        ["Setpoint (N)", "Load (N)", "Nominal (Nmm)", "Torque (Nmm)", "Oil temperature (degC)"],
        ["1", "200", "2", "11.5", "20"],
        ["1", "1500", "2", "99.25", "20"],
    ]
    for row, cell in zip(rows, ("Timestamp", stamp, stamp), strict=True):
        row.insert(at, cell)
    assert points(saved("".join(separator.join(row) + "\n" for row in rows))) == CLEAN


@pytest.mark.parametrize("name", ["Timestamp", "Date Time"])
def test_a_date_and_time_is_one_cell_between_single_spaces(saved, name):
    text = f"{name} load_n moment_nmm\n{STAMPS[0]} 200 11.5\n{STAMPS[0]} 1500 99.25\n"
    assert points(saved(text)) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "Date\tTime\tSet (N)\tLoad (N)\tTorque (Nmm)\tPeak (Nmm)\n04.03.2025 10:15\t1\t2\t3\t4\n",
        "Who Set (N) Load (N) Nominal (Nmm) Torque (Nmm) Oil temp (C)\nShift A 1 2 3 4 5\n",
        "Load (N),Nominal (Nmm),Torque (Nmm)\n1,200,3,11\n2,500,4,30\n",
    ],
)
def test_names_that_do_not_stand_over_their_numbers_are_refused(saved, text):
    assert "line 2" in refusal(saved(text))


@pytest.mark.parametrize(
    "header",
    [
        '"TOA5","Bench","CR6"\n"Load_Avg","Torque_Avg"\n"N","N*mm"\n"Avg","Avg"\n',
        "Axial load,Friction moment\nObciążenie osiowe,Moment tarcia\nN,Nmm\n",
        "Obciążenie osiowe,Moment tarcia\nAxial load,Friction moment\nN,Nmm\n",
        "Load (N),Torque (Nmm)\nZatížení (N),Moment (Nmm)\n",
        "Load (N),Torque (Nmm)\nCell A,Sensor B\n",
        "Kraft,Drehmoment\nLoad (N),Torque (Nmm)\n",
        "Load,Torque\nCell A,Sensor B\nCH1,CH2\nN,Nmm\n",
        "CH1,CH2\nLoad,Torque\nN,Nmm\nCell A,Sensor B\n",
        "Load,Torque\n40711,40712\nN,Nmm\n",
        "Load / Нагрузка,Torque / Момент\nN,Nmm\n",
        "Load,Torque\nN,Nmm\nT0 =21.06.04 10:15,T0 =21.06.04 10:15\ndt =20 ms,dt =20 ms\n\n",
    ],
)
def test_headers_of_several_rows(saved, header):
    assert points(saved(header + ROWS)) == CLEAN


def test_a_header_whose_rows_say_what_they_hold(saved):
    header = "Name,Load,Torque\nSerial,4711,4712\nUnit,N,Nmm\nRange,5000,500\n"
    assert points(saved(header + "1,200,11.5\n2,1500,99.25\n")) == CLEAN


def test_the_language_that_is_understood_names_the_columns(saved):
    header = "Load,Peak torque,Torque\nCharge,Couple crête,Frottement\nN,Nmm,Nmm\n"
    assert points(saved(header + "200,50,11.5\n1500,150,99.25\n")) == CLEAN


def test_a_word_under_a_name_can_disown_it(saved):
    text = "Load,Torque,Torque\nN,Nmm,Nmm\nAvg,Max,Avg\n200,50,11.5\n1500,150,99.25\n"
    assert points(saved(text)) == CLEAN
    assert "as the moment" in refusal(saved("Load,Torque\nN,Nmm\nAvg,Max\n" + ROWS))
    assert "line 3" in refusal(saved("Load,Torque\nN,Nmm\nstuck,stuck\n" + ROWS))


@pytest.mark.parametrize(
    ("name", "stamp", "step_s"),
    [
        ("Time", lambda n: f"2025-03-04 10:15:{(n + 3) // 5:02}", 0.2),
        ("Time (s)", lambda n: f"{(n + 1) // 4}", 0.25),
        ("Time", lambda n: f"03/04/2025 10:{(n + 7) // 20:02}", 3),
        ("Time", lambda n: f"3/4/25 9:{(n + 7) // 20:02} PM", 3),
        ("Time", lambda n: f"2025-03-04T10:{(n + 7) // 20:02}", 3),
        ("Time", lambda n: f"10:{(n + 7) // 20:02}", 3),
        ("Time (mm:ss)", lambda n: f"00:{n // 2:02}", 0.5),
        ("Time", lambda n: f"{(59 + n // 30) % 60}:{2 * n % 60:02}.5", 2),
    ],
)
def test_rows_that_share_a_stamp_are_spaced_evenly(saved, name, stamp, step_s):
    run = only_run(saved(trace(f"{name},F (N),M (Nmm)", lambda n: f"{stamp(n)},200,11")))
    assert np.diff(run.channels["moment"].time_s) == pytest.approx(step_s)


def test_coarse_stamps_do_not_hide_a_gap(saved):
    path = saved(trace("t (s),F (N),M (Nmm)", lambda n: f"{n // 5 + 20 * (n >= 30)},200,11"))
    assert np.diff(only_run(path).channels["moment"].time_s).max() == pytest.approx(20.2)


def test_a_clock_of_two_fields_that_starts_at_zero_is_a_question(saved):
    path = saved(trace("Time,F (N),M (Nmm)", lambda n: f"00:{n // 20:02},200,11"))
    assert "Time=mm:ss" in refusal(path)
    for form, step_s in (("mm:ss", 0.05), ("hh:mm", 3)):
        time_s = only_run(path, units={"Time": form}).channels["moment"].time_s
        assert np.diff(time_s) == pytest.approx(step_s)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("Status", lambda n: "RAMP" if n % 9 == 1 else "0"),
        ("Flag", lambda n: ("0", "Max", "#ERR", "! hot", "Average")[n % 5 * (n < 50)]),
        ("Load status", lambda n: str(n % 2)),
        ("Torque (counts)", lambda n: str(n)),
        ("Ctl", lambda n: ("HOLD", "RAMP")[n % 2]),
        ("Aux (V)", lambda n: ("0.5", "1.2.3", "0x1F", '"1,5"', "7")[n % 5]),
        ("Counts", lambda n: str(100 + n * 7 % 11)),
        ("Angle (deg)", lambda n: "x" if n == 7 else str(n)),
        ("Time (s)", lambda n: str(n)),
        ("Time (ms)", lambda n: str(1000 * n)),
        ("Time", lambda n: str(n)),
        ("Timestamp", lambda n: f"10:15:{n:02}"),
        ("Sliding time (s)", lambda n: "?!"),
        ("Speed (mm/s)", lambda n: "12"),
        ("Load rate N/s", lambda n: "0"),
        ("Direction", lambda n: str(n // 20 % 2)),
        ("Direction", lambda n: str(1 + n // 30)),
        ("Direction", lambda n: ("CW", "", "up")[n // 20]),
        ("Dir", lambda n: ("FWD", "IDLE", "REV")[n // 20]),
        ("Speed", lambda n: "slow"),
        ("Speed (rpm)", lambda n: "STOP" if n < 3 else "10"),
        ("Step", lambda n: "" if n == 3 else "1"),
    ],
)
@pytest.mark.parametrize("at", [0, 2, 3])
def test_a_spare_column_stops_nothing(saved, name, cell, at):
    def line(cells, spare):
        return ",".join([*cells[:at], spare, *cells[at:]])

    header = line(["Time (s)", "Load (N)", "Torque (Nmm)"], name)
    path = saved(trace(header, lambda n: line([str(n), str(200 + n // 30 * 99), "11.5"], cell(n))))
    moment = only_run(path).channels["moment"]
    assert (moment.time_s.tolist(), set(moment.values)) == (list(range(60)), {11.5})
    used = {each.used_as: each.count for each in frictionrig.inspect(path).channels}
    assert used["moment"] == 60


def test_each_channel_may_have_its_own_time(saved):
    def row(n):
        return f"{n / 2},11,{n},200" if n < 30 else f"{n / 2},11,,"

    channels = only_run(saved(trace("t (s),M (Nmm),t (s),F (N)", row))).channels
    assert [channels[name].time_s[-1] for name in ("moment", "load")] == [29.5, 29]


def test_two_times_that_disagree_are_a_question(saved):
    path = saved(trace("Time (s),Elapsed (s),F (N),M (Nmm)", lambda n: f"{n},{n / 9},200,11"))
    assert "time=NAME" in refusal(path)


@pytest.mark.parametrize(
    "mark", ["-1000000", "1E+06", "-9999", "99999.9", "7999", "32767", "3.4e38"]
)
@pytest.mark.parametrize("count", [60, 9000])
def test_an_overflow_mark_is_a_missing_sample(saved, mark, count):
    def row(n):
        return f"{n},200,{mark if n == count // 2 else 11}"

    values = only_run(saved(trace("t (s),F (N),M (Nmm)", row, count))).channels["moment"].values
    assert np.flatnonzero(np.isnan(values)).tolist() == [count // 2]
    assert "line 3" in refusal(saved(f"F (N),M (Nmm)\n200,11\n500,{mark}\n"))


def test_such_a_number_among_its_like_is_a_reading(saved):
    assert points(saved("F (mN),M (Nmm)\n200000,6000\n1000000,9999\n")) == [200, 1000, 6000, 9999]


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Oil flow l/min", "Oil flow", "l/min"),
        ("Flow_ml/min", "Flow", "ml/min"),
        ("Air, m³/h", "Air", "m³/h"),
        ("Sliding speed mm/s", "Sliding speed", "mm/s"),
        ("Heating in K/min", "Heating", "K/min"),
        ("Stiffness N/mm", "Stiffness", "N/mm"),
        ("Shaft speed r/min", "Shaft speed", "rpm"),
        ("Force F/N", "Force F", "N"),
        ("Time t/s", "Time t", "s"),
        ("Torque M/Nm", "Torque M", "N*m"),
        ("Axial load/kN", "Axial load", "kN"),
    ],
)
def test_a_unit_with_a_slash(saved, header, name, unit):
    channel = frictionrig.inspect(saved(f"x;{header}\n1;2\n")).channels[1]
    assert (channel.name, channel.unit) == (name, unit)


def test_what_was_left_out_of_a_header_is_named(saved):
    assert "Cell A Sensor B" in notes(saved("Load,Torque\nCell A,Sensor B\nN,Nmm\n" + ROWS))


def test_a_trace_does_without_a_direction_whose_0_may_be_rest(saved):
    path = saved(trace("t (s),F (N),M (Nmm),Direction", lambda n: f"{n},200,11,{n // 30}"))
    assert "direction" not in only_run(path).channels
    assert "'Direction' is left out" in notes(path)


@pytest.mark.parametrize("codes", ["01", "10", "12", "RL", ("rechts", "Links"), ("正转", "反转")])
def test_any_two_codes_of_loaded_points_are_the_two_directions(saved, codes):
    text = "F (N),M (Nmm),Direction\n0,1,0\n200,12,{0}\n200,10,{1}\n500,29,{1}\n".format(*codes)
    assert only_run(saved(text)).channels["direction"].values.tolist() == [1, 1, -1, -1]


def test_a_code_that_only_the_zero_row_has_is_no_direction(saved):
    path = saved("F (N),M (Nmm),Direction\n0,1,0\n200,12,1\n500,31,1\n")
    assert "direction" not in only_run(path).channels


LOGGERS = {
    "settings for each channel": (
        '"File name","AUTO1.CSV"\n"Comment","Load","Torque"\n"Ratio",500,50\n"Offset",0,0\n'
        '"Time (s)","Load[N]","Torque[Nmm]"',
        "{n},200,11.5",
    ),
    "two rows of units": (
        '"Header Size",7\n"Name","Load","Torque"\n"BlockSize",60,60\n"Date","1/2/26","1/2/26"\n'
        '"VUnit","N","Nmm"\n"SampleRate",1,1\n"HUnit","s","s"\n',
        "10:15:{n:02},200,11.5",
    ),
    "signs that stand apart": (
        "Vendor,x\nData\nNumber,Date&Time,ms,Load,Torque,Alarm\nNO.,Time,ms,N,Nmm,A1234",
        "{n},2026/01/02 10:15:{n:02},0,+  200.0,+ 11.50,LLLL",
    ),
    "units after in": ("Zeit in s;Prüfkraft in kN;Lagerreibmoment in Nmm", "{n};0,2;11,5"),
    "Chinese": ("时间（s）,轴向载荷（N）,理论力矩/N·mm,摩擦力矩/N·mm", "{n},200,9,11.5"),
    "Japanese": ("時間[s],荷重[N],起動トルク[mN・m],トルク[mN・m]", "{n},200,19,11.5"),
    "a bearing's temperature": ("t (s),F (N),M (Nmm),Bearing (°C)", "{n},200,11.5,2{n}"),
    "a remark with no column": ("t (s),F (N),M (Nmm),Note", "{n},200,11.5,slow, by hand"),
    "a note of two lines": ("t (s),Note,F (N),M (Nmm)", '{n},"oiled\nagain",200,11.5'),
}


@pytest.mark.parametrize("case", LOGGERS)
def test_loggers_of_other_makes_and_countries(saved, case):
    header, row = LOGGERS[case]
    channels = only_run(saved(trace(header, lambda n: row.format(n=n)))).channels
    assert channels["moment"].time_s.tolist() == list(range(60))
    assert (set(channels["load"].values), set(channels["moment"].values)) == ({200}, {11.5})


@pytest.mark.parametrize(
    "names",
    [
        "Moment Soll (Nmm),Messwert (Nmm)",
        "Couple théorique (Nmm),Frottement (Nmm)",
        "Reference torque (Nmm),Ch2 (Nmm)",
        "Moment oczekiwany (Nmm),Pomiar (Nmm)",
        "Torque (Nmm),Measured (Nmm)",
    ],
)
def test_a_target_is_not_judged_in_place_of_the_measurement(saved, names):
    path = saved(f"F (N),{names}\n200,11,19\n")
    assert "--column moment=" in refusal(path)
    assert points(path, columns={"moment": "3"}) == [200, 19]

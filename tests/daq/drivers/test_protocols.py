"""Each driver against the byte examples of its protocol, and either way where that is in doubt."""

import math

import numpy as np
import pytest

from daq.errors import LinkError, RigError
from daq.transports.modbus_frames import with_crc
from tests.daq.drivers.bench import Log, Scripted, hexes, persistently, wired
from tests.waiting import eventually

MARK10_QUESTIONS = dict.fromkeys([b"LIST\r", b"RN\r", b"RM\r", b"RV\r", b"RS\r"], b"*10\r\n")
MARK10_SETTINGS = [b"AOUT0\r", b"FULL\r", b"IPOL0\r", b"OPOL0\r", b"AOFF0\r"]


def first_rows(driver, instrument, count=1, **keys):
    with wired(driver, instrument, **keys) as (sensor, _):
        return persistently(sensor.open), Log(sensor).more(count).rows[:count]


@pytest.mark.parametrize(
    ("reply", "acknowledgement", "value", "unit"),
    [
        ("2D 31 38 2E 37 38 20 6C 62 46 69 6E 0D 0A", b"", -18.78, "lbFin"),
        ("31 2E 37 32 34 20 4E 0D 0A", b"OK\r\n", 1.724, "N"),
        (b"  - 0.50 Ncm \r\n".hex(), b"\r\n", -0.5, "Ncm"),
        (b"120 Nmm\r\n".hex(), b"*11\r\n", 120, "Nmm"),
    ],
)
def test_mark10_readings_with_or_without_acknowledgements(reply, acknowledgement, value, unit):
    settings = dict.fromkeys(MARK10_SETTINGS, acknowledgement)
    gauge = Scripted(hexes({"3F 43 0D": reply}) | MARK10_QUESTIONS | settings)
    identity, rows = first_rows("mark10", gauge)
    assert (rows, identity.unit) == ([[value]], unit)
    assert gauge.heard.startswith(b"".join(MARK10_SETTINGS))


def test_mark10_indicator_that_knows_only_its_display_and_is_silent_otherwise():
    gauge = Scripted({b"?\r": b"1.724 N\r\n"})
    with wired("mark10", gauge, timeout_s=0.08) as (sensor, _):
        warnings = " ".join(persistently(sensor.open).warnings)
        assert Log(sensor).more(1).values == [1.724]
    assert "peak" in warnings


def test_mark10_warns_of_what_its_settings_show():
    listed = b"V1.00;LBF;CUR;FLTC8;FLTP1;AOUT00;AOFF5;FULL;MIT;POL;B3\r\n"
    gauge = Scripted(MARK10_QUESTIONS | {b"?C\r": b"1.724 N\r\n", b"LIST\r": listed})
    battery, shut_off = first_rows("mark10", gauge)[0].warnings
    assert "battery" in battery
    assert "switch itself off" in shut_off


def test_mark10_reply_that_is_no_reading_becomes_a_gap():
    gauge = Scripted({b"?C\r": b"1.724 N\r\n"} | MARK10_QUESTIONS)
    with wired("mark10", gauge) as (sensor, _):
        sensor.open()
        for wrong in (b"*22", b"-----", b"1.5", b"1.2.3 N", b"nan N"):
            gauge.script[b"?C\r"] = [wrong + b"\r\n", b"1.724 N\r\n"]
            log = Log(sensor).more(1)
            assert (log.values, len(log.gaps)) == ([1.724], 1)


GSV = {
    "AA 90 23 85": "AA 50 00 85",
    "AA 94 8B 42 C8 00 00 85": "AA 50 00 85",
    "AA 90 8A 85": "AA 54 00 42 C8 00 00 85",
    "AA 90 1F 85": "AA 50 40 85",
}
SOUND, OVERLOADED = "AA 11 B0 3F 80 00 00 BF 00 00 00 85", "AA 11 B1 3F 80 00 00 BF 00 00 00 85"


@pytest.mark.parametrize("start", [f"AA 50 00 85 {SOUND}", SOUND])
def test_gsv8_frames(start):
    amplifier = Scripted(hexes(GSV | {"AA 90 24 85": f"{start} {OVERLOADED} {SOUND}"}))
    identity, rows = first_rows("gsv8", amplifier, 3, rate_hz=100)
    np.testing.assert_array_equal(rows, [[1, -0.5], [math.nan, math.nan], [1, -0.5]])
    assert (identity.rate_hz, identity.inputs, identity.serial) == (100, 2, None)


def test_gsv8_goes_by_the_rate_read_back_among_measurements():
    changed = {
        "AA 94 8B 42 C8 00 00 85": f"{SOUND} AA 50 01 85",
        "AA 90 8A 85": f"{SOUND} AA 54 00 42 C0 00 00 85",
        "AA 90 24 85": SOUND,
    }
    identity, _ = first_rows("gsv8", Scripted(hexes(GSV | changed)), rate_hz=100, baud=9600)
    assert identity.rate_hz == 96
    assert "not at the 100 Hz" in identity.warnings[0]
    assert "carries 80 frames" in identity.warnings[1]


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"AA 90 24 85": "AA 50 00 85 AA 11 90 80 00 80 00 85"}, "sends integers"),
        ({"AA 94 8B 42 C8 00 00 85": "AA 50 54 85"}, "refused 100 Hz: too large"),
    ],
)
def test_gsv8_refusals(changed, message):
    with pytest.raises(RigError, match=message):
        first_rows("gsv8", Scripted(hexes(GSV | changed)), rate_hz=100)


NO_ERROR = b'+0,"No error"\n'
BLOCK = b"#247-4.98748741E-01,-4.35163427E-01,-7.41859188E-01"


def truevolt(changed):
    script = {
        b"*IDN?\n": b"Keysight, 34465A, 1000, A.02.16-02.40-02.16-00.51-03-01\n",
        b"SYST:ERR?\n": NO_ERROR,
        b"STAT:QUES:COND?\n": b"+0\n",
        b"DATA:POIN?\n": [b"+0\n", b"+3\n", b"+0\n"],
        b"R? 3\n": BLOCK + b"\n",
    }
    return Scripted(script | changed, is_serial=False)


def test_truevolt_block_and_sequence():
    meter = truevolt({})
    identity, rows = first_rows("truevolt", meter, 3, rate_hz=1)
    assert rows == [[-0.498748741], [-0.435163427], [-0.741859188]]
    assert (identity.model, identity.serial) == ("Keysight 34465A", "1000")
    sent = [line for line in meter.heard.decode().split("\n") if line and "?" not in line]
    assert sent[:10] == [
        *("*RST", "*CLS", "CONF:VOLT:DC 10", "VOLT:DC:NPLC 10", "VOLT:DC:ZERO:AUTO OFF"),
        *("TRIG:SOUR IMM", "SAMP:SOUR TIM", "SAMP:TIM 1", "SAMP:COUN 1000000000", "INIT"),
    ]
    assert meter.heard.count(b"R? ") == 1  # never on an empty memory


def test_truevolt_overload_not_a_number_and_empty_block():
    special = b"#247+9.90000000E+37,-9.90000000E+37,+9.91000000E+37\n"
    meter = truevolt({b"DATA:POIN?\n": b"+3\n", b"R? 3\n": [b"#10\n", special]})
    assert np.isnan(first_rows("truevolt", meter, 3, rate_hz=1)[1]).all()


def test_truevolt_overflow_bit_that_stays_set_is_one_gap():
    meter = truevolt({b"DATA:POIN?\n": b"+3\n", b"STAT:QUES:COND?\n": [b"+0\n", b"+16384\n"]})
    with wired("truevolt", meter, rate_hz=1) as (sensor, _):
        sensor.open()
        gaps = Log(sensor).more(12).gaps
    assert [gap.cause for gap in gaps] == ["the meter's memory overflowed"]


def test_truevolt_without_a_timer_is_pointed_to_the_generic_driver():
    errors = [*[NO_ERROR] * 4, b'-113,"Undefined header"\n', NO_ERROR]
    with pytest.raises(RigError, match="scpi-meter"):
        first_rows("truevolt", truevolt({b"SYST:ERR?\n": errors}))


def sealed(frame):
    return with_crc(bytes.fromhex(frame)).hex()


def laumas(reply):
    absent = {sealed(f"01 03 {at}"): "01 83 02 C0 F1" for at in ("00 03 00 01", "00 06 00 08")}
    return Scripted(hexes({"01 03 00 06 00 05 65 C8": reply} | absent))


@pytest.mark.parametrize(
    ("reply", "keys", "value"),
    [
        ("01 03 0A 08 00 00 01 86 A0 00 01 86 A0 19 FB", {}, 100_000),
        ("01 03 0A 09 80 00 00 00 FA 00 00 00 FA CD 08", {}, -250),
        (sealed("01 03 0A 08 00 FF FF FF 06 00 00 00 00"), {}, -250),  # two's complement
        (sealed("01 03 0A 08 80 FF FF FF 06 00 00 00 00"), {}, -250),  # and the sign bit too
        (sealed("01 03 0A 09 00 00 00 00 09 00 00 00 07"), {"weight": "net"}, -7),
        (sealed("01 03 0A 08 00 86 A0 00 01 00 00 00 00"), {"word_order": "low-first"}, 100_000),
        (sealed("01 03 0A 08 04 00 01 86 A0 00 01 86 A0"), {}, math.nan),
    ],
)
def test_laumas_weights(reply, keys, value):
    np.testing.assert_array_equal(first_rows("laumas", laumas(reply), **keys)[1], [[value]])


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ("01 83 02 C0 F1", "no such register"),
        (sealed("01 03 0A 00 01 00 00 00 00 00 00 00 00"), "reports a fault"),
        ("01 03 0A 08 00 00 01 86 A1 00 01 86 A0 19 FB", "damaged"),
        (sealed("02 03 0A 08 00 00 01 86 A0 00 01 86 A0"), "damaged"),  # another device's
    ],
)
def test_laumas_refusals(reply, message):
    with wired("laumas", laumas(reply)) as (sensor, _), pytest.raises(RigError, match=message):
        sensor.open()


SET_10_HZ, STOP = "01 06 20 01 03 E8 D3 74", "01 06 20 00 00 01 43 CA"
FORWARD, REVERSE = "01 06 20 00 00 12 02 07", "01 06 20 00 00 22 02 13"
DELTA = {
    "01 03 21 02 00 02 6F F7": "01 03 04 17 70 00 00 FE 5C",
    **{write: write for write in (SET_10_HZ, STOP, FORWARD, REVERSE)},
    **{sealed(f"01 03 {at} 00 01"): "01 83 02 C0 F1" for at in ("21 00", "09 02", "09 03")},
}


def test_delta_frames_from_a_drive_that_has_only_the_registers_of_the_examples():
    device = Scripted(hexes(DELTA))
    with wired("delta-vfd", device, rpm_per_hz=3) as (drive, _):
        assert "watchdog cannot be read" in drive.open().warnings[-1]
        assert drive.state().speed_rpm == 0  # 60 Hz is only commanded
        drive.turn(30)
        drive.turn(-30)
        drive.stop()
    frames = [device.heard[at : at + 8] for at in range(0, len(device.heard), 8)]
    writes = [frame.hex(" ").upper() for frame in frames if frame[1] != 0x03]
    assert writes == [SET_10_HZ, FORWARD, SET_10_HZ, REVERSE, STOP]


def test_delta_is_not_started_after_a_refused_set_point():
    device = Scripted(hexes(DELTA | {SET_10_HZ: "01 86 02 C3 A1"}))
    with wired("delta-vfd", device, rpm_per_hz=3) as (drive, _):
        drive.open()
        with pytest.raises(RigError, match="refused register 0x2001"):
            drive.turn(30)
    assert bytes.fromhex(FORWARD) not in device.heard


def test_a_running_drive_that_hears_but_is_not_heard_is_stopped_on_reopening():
    device = Scripted(hexes(DELTA))
    with wired("delta-vfd", device, rpm_per_hz=3) as (drive, _):
        drive.open()
        drive.turn(30)
        device.script, drive.link.timeout_s = {}, 0.02
        for attempt in (drive.state, drive.open):
            with pytest.raises(LinkError, match="no reply"):
                attempt()
        eventually(lambda: device.heard.endswith(bytes.fromhex(STOP)))


def test_a_gauge_that_misses_a_question_on_reopening_is_tried_again():
    answers = {b"?C\r": b"1.724 N\r\n", b"RS\r": [b"7\r\n", b"\xff\r\n", b"7\r\n"]}
    with wired("mark10", Scripted(MARK10_QUESTIONS | answers)) as (sensor, _):
        identity = sensor.open()
        with pytest.raises(LinkError, match="does not identify itself"):
            sensor.open()
        assert sensor.open() == identity


def supply(changed):
    script = {
        b"*IDN?\n": b"Keysight Technologies,E36312A,MY1,1.0\n",
        b"SYST:ERR?\n": NO_ERROR,
        b"VOLT? (@1)\n": b"+2.50000000E+00\n",
        b"OUTPut? (@1)\n": [b"0\n", b"1\n"],
    }
    return Scripted(script | changed, is_serial=False)


SUPPLY_KEYS = {"newtons_per_volt": 100, "max_volts": 5, "current_limit_a": 0.1}


def test_supply_sets_the_voltage_before_the_output_and_reads_both_back():
    device = supply({})
    with wired("scpi-supply", device, **SUPPLY_KEYS) as (loader, _):
        loader.open()
        loader.push(250)
        sent = [line for line in device.heard.decode().split("\n") if line and "?" not in line]
        assert sent == ["VOLT 2.5000, (@1)", "CURR 0.1, (@1)", "OUTPut 1, (@1)"]
        with pytest.raises(RigError, match=r"reads back 2\.5 V"):
            loader.push(300)
        with pytest.raises(RigError, match="will not switch its output off"):
            loader.release()


def test_supply_that_talks_nonsense_is_let_go():
    device = supply({b"OUTPut? (@1)\n": b"maybe\n"})
    with wired("scpi-supply", device, **SUPPLY_KEYS) as (loader, _):
        with pytest.raises(LinkError, match="maybe"):
            loader.open()
        with pytest.raises(LinkError, match="not open"):
            loader.push(1)

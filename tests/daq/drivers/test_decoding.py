"""Frames and lines, however they are split or damaged on their way."""

import math
import struct
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.drivers.sensors.gsv_frames import MeasurementDecoder, first_frame
from daq.drivers.sensors.line_format import LineFormat
from tests.daq.drivers.bench import Log, Scripted, wired

# Full of the bytes that open and close a frame.
AWKWARD = [struct.unpack(">f", bytes([0x41, 0x85, 0xAA, 0x85 - n % 2]))[0] + n for n in range(12)]


def frame(first, second):
    return b"\xaa\x11\xb0" + struct.pack(">ff", first, second) + b"\x85"


def decoded(chunks, checked=False):
    decoder, rest, pieces = MeasurementDecoder(2, checked), b"", []

    def feed(data):
        nonlocal rest
        rest = yield from decoder.decode(rest + data)

    for chunk in chunks:
        pieces += feed(chunk)
    rows = [tuple(row) for piece in pieces if not isinstance(piece, str) for row in piece.tolist()]
    return rows, sum(isinstance(piece, str) for piece in pieces)


ROWS = [struct.unpack(">ff", frame(value, -value)[3:-1]) for value in AWKWARD]
STREAM = b"".join(frame(*row) for row in ROWS)


@given(st.lists(st.integers(0, len(STREAM))))
def test_frames_survive_any_splitting(cuts):
    edges = [0, *sorted(cuts), len(STREAM)]
    assert decoded(STREAM[a:b] for a, b in pairwise(edges)) == (ROWS, 0)


def test_no_lost_stretch_of_bytes_makes_a_value_that_was_not_sent():
    for start in range(12, 48):
        for length in (length for length in range(1, 40) if length % 12):
            rows, breaks = decoded([STREAM[:start] + STREAM[start + length :]])
            assert breaks, (start, length)
            assert set(rows) <= set(ROWS), (start, length)
            assert rows[-3:] == ROWS[-3:]


@given(st.integers(1, 8), st.binary(min_size=1, max_size=40))
def test_garbage_between_frames_costs_at_most_the_frame_before_it(frames, garbage):
    rows, breaks = decoded([STREAM[: 12 * frames] + b"\0" + garbage + STREAM[12 * frames :]])
    assert breaks
    assert rows in (ROWS, ROWS[: frames - 1] + ROWS[frames:])


def test_any_changed_bit_of_a_frame_with_a_checksum_is_a_break_and_never_a_value():
    sound = bytes.fromhex("AA 31 B0 3F 80 00 00 BF 00 00 00 F3 B2 85")
    assert decoded([sound * 2], checked=True) == ([(1, -0.5)] * 2, 0)
    for bit in range(8 * len(sound)):
        changed = (int.from_bytes(sound) ^ 1 << bit).to_bytes(len(sound))
        rows, breaks = decoded([sound + changed + sound * 2], checked=True)
        assert (set(rows), breaks > 0) == ({(1, -0.5)}, True)
        assert len(rows) <= 3
    assert first_frame(bytes.fromhex("AA 70 00 A2 85"))[0].is_reply
    assert first_frame(bytes.fromhex("AA 70 01 A2 85"))[0] is None


def test_a_value_that_is_not_finite_is_an_overload():
    np.testing.assert_array_equal(decoded([frame(math.inf, 2)])[0], [[math.nan, 2]])


MAGTROL = r"S *(?P<value2>\d+)T *(?P<value>[\d.]+)(R|(?P<minus>L))"


@pytest.mark.parametrize(
    ("keys", "line", "values"),
    [
        ({}, b"+1.5E+02 N", (150,)),
        ({}, b"1.5E", None),
        ({}, b"1,5 N", None),
        ({}, b"1e999", None),
        ({}, b"1.5 N 1.6 N", None),
        ({}, b"12.00,-24.50", (12, -24.5)),
        ({}, b"1.5; 2;3;", (1.5, 2, 3)),
        ({}, b"1.5\t-2", (1.5, -2)),
        ({}, b"1.5 -2", (1.5, -2)),
        ({}, b"1.5,,2", None),
        ({}, b"1,5;2,5", None),
        ({"decimal": "comma"}, b"1,5;2,5", (1.5, 2.5)),
        ({"decimal": "comma"}, b"12.00,-24.50", None),
        ({"decimal": "comma"}, b"-1,5 N", (-1.5,)),
        ({"decimal": "comma"}, b"1.500 N", None),
        ({"pattern": MAGTROL}, b"S 1725T22.60L", (-22.6, 1725)),
        ({"pattern": MAGTROL}, b"S 1725T22.60A", None),
    ],
)
def test_lines(keys, line, values):
    reading = LineFormat(**keys).parse(line)
    assert (reading and reading.values) == values


@given(
    st.lists(
        st.from_regex(rb"[ +-]?[0-9.]{1,4} ?(Nm|N|)\r?", fullmatch=True), min_size=1, max_size=3
    )
)
def test_the_short_cut_for_many_lines_agrees_with_reading_each(lines):
    layout = LineFormat()
    quick = layout.parse_many(b"\n".join([*lines, b""]), b"\n", "Nm")
    each = [layout.parse(line) for line in lines]
    assert quick is None or [(r.values[0], r.unit) for r in each] == [
        (v, "Nm") for v in quick[:, 0]
    ]


def test_a_stream_of_several_inputs_keeps_the_lines_around_a_bad_one():
    gauge = Scripted({b"OD\r\n": b"S 1T1.0R\r\n" * 3})
    with wired("line-stream", gauge, start="OD", pattern=MAGTROL) as (sensor, _):
        assert sensor.open().inputs == 2
        gauge.unasked += [
            b"S 2T2.0R\r\nCOMMAND ERROR\r\n" + b"x" * 2000,
            b"S 9T9.0R\r\nS 3T3.0L\r\n",
        ]
        log = Log(sensor).more(2)
    assert log.rows == [[2, 2], [-3, 3]]
    assert "COMMAND ERROR" in log.gaps[0].cause


def test_a_meter_with_several_values_and_units_is_held_to_them():
    script = {b"*IDN?\n": b"A,B\n", b"MEAS?\n": b"+1.7373E+00 VDC,9.9E37 VDC\n"}
    meter = Scripted(script, is_serial=False)
    keys = {"query": "MEAS?", "setup": ["RANG 1"], "error_queue": False}
    with wired("scpi-meter", meter, **keys) as (sensor, _):
        assert sensor.open().inputs == 2
        np.testing.assert_array_equal(Log(sensor).more(1).rows, [[1.7373, math.nan]])
        meter.script[b"MEAS?\n"] = b"+1.0 OHM,+1.0 VDC\n"
        with pytest.raises(RuntimeError, match="function was changed"):
            Log(sensor).more(1)
    assert meter.heard.startswith(b"*IDN?\nRANG 1\nMEAS?\n")

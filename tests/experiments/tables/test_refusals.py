"""Files that must never be read silently: each gets a message with its place and its remedy."""

import gzip

import pytest

from experiments.tables import limits
from tests.experiments.tables.reading import points, refusal

HEADER = "Load (N),Moment (N*mm)\n"
ROWS = "200,11.5\n1500,99.25\n"
SERIALS = "Serial,Load (N),Moment (Nmm)\nA1,200,11.5\n"
FIXED = HEADER + "".join(f"{100 * n},{10 * n}.250\n" for n in range(1, 12))

REFUSED = {
    "empty": ("", "empty"),
    "only a header": (HEADER, "no table of numbers"),
    "html": ("<html><table><tr><td>1</td></tr>", "HTML"),
    "no unit": ("Load (N),Moment\n" + ROWS, '--unit "Moment=UNIT"'),
    "unknown unit": ("Load (N),Moment (counts)\n" + ROWS, "'counts' is not a known unit"),
    "unit of another quantity": ("Load (N),Moment (N)\n" + ROWS, "unit of load, not of moment"),
    "meganewtons": ("Load (N),Moment (MN·m)\n" + ROWS, "millinewtons are mN"),
    "a prefix standing apart": ("Load (N),Moment m Nm\n" + ROWS, "--unit"),
    "two units": ("Load (N),Moment (Nm)\nN,Nmm\n" + ROWS, "'Nm or Nmm'"),
    "multiplier before the unit": ("Load (N),Moment x10^-3 (Nm)\n" + ROWS, "x10^-3"),
    "multiplier in the unit": ("Load (N);Moment, 10-3 N·m\n200;11,5\n", "10-3"),
    "russian multiplier": ("Load (N);Момент·10³, Н·м\n200;11,5\n", "10³"),
    "tenths": ("Load (N),Moment 0.1 Nm\n" + ROWS, "0.1 Nm"),
    "two moments": ("Load (N),Torque CW (Nm),Torque CCW (Nm)\n1,2,3\n", "--column moment=NAME"),
    "the same header twice": ("Load (N),Torque (Nm),Torque (Nm)\n1,2,3\n", "(2) or"),
    "a merged header": ("Load (N),Torque (Nm),\n,CW,CCW\n1,2,3\n", "moment could be"),
    "only the peak": ("Load (N),Peak torque (Nm)\n" + ROWS, "no column is named as the moment"),
    "a radial and an unknown load": ("Fr (N),Schub (N),Torque (Nm)\n1,2,3\n", "--column load=NAME"),
    "turned on its side": ("Load (N),200,1500\nMoment (Nmm),11.5,99.25\n", "down the first column"),
    "text for a number": (HEADER + "200,approx 11\n1500,99\n", "line 2, column 'Moment (N*mm)'"),
    "a bound for a number": (HEADER + "200,11\n1500,>99\n", "'>99' is not a number"),
    "a letter for a digit": (HEADER + "200,11\n\n15OO,99\n", "'15OO' is not a number"),
    "a date for a number": (HEADER + "200,11.May\n1500,99\n", "'11.May' is not a number"),
    "an error cell": (HEADER + "200,11\n1500,#DIV/0!\n", "line 3"),
    "an overload": (HEADER + "200,11\n1500,9.9E37\n", "line 3"),
    "nan": (HEADER + "200,nan\n1500,99\n", "line 2"),
    "a word for a load": (HEADER + ROWS + "max,300\n", "'max' is not a number"),
    "numbered bearings": ("№,F (N),M (Nm)\n1,2,1\n1,5,3\n2,2,1\n2,5,4\n", "serial=№"),
    "a blank": (HEADER + "200,\n1500,99\n", "line 2: 'Moment (N*mm)' has no value"),
    "a first row of errors": (HEADER + "#N/A,#N/A\n" + ROWS, "line 2"),
    "a first row of words": (HEADER + "stuck,stuck\n" + ROWS, "line 2"),
    "a last row of words": (HEADER + ROWS + "stuck,stuck\n", "line 4"),
    "a bearing with no readings": (SERIALS + "\nA2,,\n", "line 4"),
    "a bearing that seized": (SERIALS + "A2,seized,seized\n", "line 3"),
    "a first bearing that seized": (SERIALS.replace("A1,2", "A0,seized,\nA1,2"), "line 2"),
    "a blank serial": (SERIALS + ",500,30\n", "line 3: the serial is blank"),
    "a rounded serial": (SERIALS + "1.23457E+11,500,30\n", "rounded the serial"),
    "bearings under another name": (
        "Sample,Load (N),Moment (Nmm)\n1,200,11\n1,900,60\n2,200,12\n2,900,90\n",
        "serial=Sample",
    ),
    "bearings beside their type": (
        "Bearing,Tag,F (N),M (Nmm)\n6205,a,200,11\n6205,a,900,60\n6205,b,200,9\n6205,b,900,90\n",
        "serial=Tag",
    ),
    "bearings at one load": ("ID,Load (N),Moment (Nmm)\nX,200,11\nY,200,12\n", "serial=ID"),
    "a short row": (HEADER + "200\n1500,99\n", "line 2: 1 cell where the table has 2"),
    "a short last row": (HEADER + ROWS + "20", "cut short"),
    "a last number cut short": (FIXED[:-7], "line 12: the file ends in '1'"),
    "last decimals cut short": (FIXED[:-2], "cut short"),
    "zeros after a crash": (HEADER + ROWS + "\0" * 9, "line 4: holds zero bytes"),
    "unquoted decimal commas": (HEADER + "200,11,5\n1500,99,25\n", "decimal comma"),
    "unquoted thousands": (HEADER + "200,11.5\n1,500,99.25\n", "line 3: 3 cells"),
    "decimal comma into a spare column": ("Load (N),Moment (Nmm),\n200,11,5\n", "decimal comma"),
    "decimal comma into the remarks": ("F (N),M (Nmm),Note\n200,11,\n500,30,5,\n", "line 3"),
    "a gap in aligned columns": ("F (N)  T (degC)  M (Nmm)\n1  2  3\n4     6\n7  8  9\n", "line 3"),
    "both decimal marks": ("Load (N);Moment (Nmm)\n200;11,5\n500;30.4\n", "--decimal"),
    "a slip among decimal commas": ("F (kN);M (Nmm)\n0,5;11,5\n1.250;80,1\n", "1.25 or 1250"),
    "an unclosed quote": ('F (N),M (Nmm),Note\n1,2,"a\n3,4,b\n5,6,c\n', "line 2: a quote"),
    "ditto marks": ('F (N),M (Nmm),Note\n1,2,a\n3,4,"\n5,6,"\n', "line 3: a quote"),
    "text in the middle": (HEADER + "200,11\nBearing B\n" + ROWS * 9, "line 3: text in the middle"),
    "a second table": (HEADER + ROWS + "\n" + HEADER + ROWS, "line 5: the header stands here"),
    "a wider second table": (HEADER + "1,2\n\nrun,F (N),M (Nm)\n" + "1,2,3\n" * 9, "line 4"),
    "a second bearing after a comment": (HEADER + ROWS + "# Serial B2\n" + ROWS, "line 4"),
    "some cells with no unit": ("Load (N),Moment\n200,11 Nm\n500,30\n", "this cell has no unit"),
    "a cell of another quantity": (HEADER + "200,11\n500,30 N\n", "has the unit N"),
    "a speed with no unit": ("F (N),M (Nmm),Speed\n1,2,30\n", "Speed=UNIT"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_the_message_names_the_file_and_the_cause(saved, case):
    text, cause = REFUSED[case]
    message = refusal(saved(text))
    assert cause in message
    assert "table.csv" in message


@pytest.mark.parametrize(
    "text",
    [
        HEADER + '"1,234",5\n',
        "Load (N);Moment (Nmm)\n1,234;5\n",
        "Load (N)\tMoment (Nmm)\n1,234\t5\n",
        "Load (N)  Moment (Nmm)\n1,234  5\n",
    ],
)
def test_a_comma_before_three_digits_is_a_question(saved, text):
    assert "'1,234' could be 1.234 or 1234" in refusal(saved(text))
    assert points(saved(text), decimal="point") == [1234, 5]
    assert points(saved(text), decimal="comma") == [1.234, 5]


def test_a_point_before_three_digits_is_a_question_only_where_excel_would_group(saved):
    assert "--decimal" in refusal(saved("Load (N);Moment (Nmm)\n1.234;5\n"))
    assert points(saved(HEADER + "1.234,5\n")) == [1.234, 5]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"torque": "2"}}, "no such role"),
        ({"columns": {"moment": "Tork"}}, "there is no column 'Tork'"),
        ({"columns": {"moment": "1", "load": "1"}}, "cannot be both"),
        ({"units": {"Tork": "Nm"}}, "there is no column 'Tork'"),
        ({"decimal": "dot"}, "give point or comma"),
        ({"decimal": "comma"}, "not a number with a decimal comma"),
    ],
)
def test_a_wrong_option_is_not_ignored(saved, options, cause):
    assert cause in refusal(saved(HEADER + ROWS), **options)


def test_a_long_last_number_is_not_taken_for_cut_short(saved):
    text = HEADER + "1,0.12345678901\n" * 9 + "1,0.1234567890"
    assert points(saved(text)) == [1] * 10 + [0.12345678901] * 9 + [0.123456789]


def test_what_is_no_table_is_named(saved, tmp_path):
    assert "Check the path" in refusal(tmp_path / "absent.csv")
    assert "not a file" in refusal(tmp_path)
    assert "gzip" in refusal(saved(gzip.compress(b"1,2")))
    assert "not a workbook" in refusal(saved(b"PK\x03\x04 torn", "table.xlsx"))
    assert "not UTF-8" in refusal(
        saved("Prüfstand Müller Köln\n".encode() + b"\xff" + ROWS.encode())
    )


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "the limit is 1,000,000,000" in refusal(path)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: "1," * 60_000, "characters, and the limit is 100,000"),
        (lambda: "1," * 1_001 + "\n", "the limit is 1,000"),
        (lambda: "words\n" * 1_200 + HEADER + ROWS, "first 1,000 lines"),
        (lambda: SERIALS + "A1,1,1\n" * 1_200 + "\n" * 7_000_000, "the limit is 20,000,000"),
        (lambda: SERIALS + "".join(f"{n},1,1\n" for n in range(20_000)), "20,001 serial numbers"),
    ],
)
def test_stated_limits_hold(saved, make, cause):
    assert cause in refusal(saved(make()))

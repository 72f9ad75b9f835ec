"""Tables and text as a terminal shows them."""

from frictionrig.cli.output import stdout
from frictionrig.cli.table import table_lines

HEADER = ("Load, N", "Why")
ROWS = [("1500.0", "the shaft stood still"), ("5.0", "")]


def test_a_table_that_fits_has_a_line_for_each_row():
    assert table_lines(HEADER, ROWS, 31) == (
        ["Load, N                     Why"],
        [" 1500.0   the shaft stood still", "    5.0                        "],
    )


def test_the_wordiest_column_gives_way_first():
    assert table_lines(HEADER, ROWS[:1], 21) == (
        ["Load, N           Why"],
        [" 1500.0     the shaft", "          stood still"],
    )


def test_no_number_or_word_is_broken_however_narrow_the_terminal():
    titles, body = table_lines(HEADER, [("-1.5e-06", "S-0001")], 5)
    assert titles == [" Load, N      Why"]
    assert body == ["-1.5e-06   S-0001"]


def test_a_users_text_cannot_steer_the_terminal(capsys):
    stdout.print("[red]S1\r\x1b[2KPASS", style="bold red")
    assert capsys.readouterr().out == "[red]S1[2KPASS\n"

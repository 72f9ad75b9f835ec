"""The quick parser against Python's own."""

from hypothesis import example, given, settings
from hypothesis import strategies as st

from experiments.tables.layout.bulk import parse_bulk

DECIMALS = st.builds("{:.{}f}".format, st.floats(-1e7, 1e7), st.integers(0, 9))


@settings(max_examples=200)
@given(st.lists(st.tuples(DECIMALS, DECIMALS), min_size=1, max_size=3), st.sampled_from(".,"))
def test_floats_are_the_same_to_the_last_bit(rows, mark):
    chunk = "\n".join(map(";".join, rows)).replace(".", mark)
    columns = parse_bulk(chunk, ";", mark, [float, float])
    assert list(zip(*columns, strict=True)) == [(float(a), float(b)) for a, b in rows]


@settings(max_examples=300)
@given(st.text("0123456789--..,\n", min_size=1, max_size=6))
@example("1.-5")
@example("--1")
@example("1-2")
@example("1.2.3")
@example("1,2\n3")
def test_what_python_refuses_is_refused(cell):
    lines = f"1.5,{cell}\n2,3".split("\n")
    try:
        expected = [(float(a), float(b)) for a, b in (line.split(",") for line in lines)]
    except ValueError:
        expected = None
    columns = parse_bulk("\n".join(lines), ",", ".", [float, float])
    assert (columns and list(zip(*columns, strict=True))) == expected

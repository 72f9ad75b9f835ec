"""Random tables, written in random dialects, are read back or refused, and never misread."""

import csv
import io

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from calibration.errors import InputError
from experiments.inputs.loading import load_runs
from experiments.tables.options import TableOptions

many = settings(
    max_examples=300,
    phases=[Phase.generate],
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)

# With their sizes in N and N*mm, from NIST SP 811.
LOAD_UNITS = {"N": 1, "kN": 1000, "daN": 10, "kgf": 9.80665, "lbf": 4.448222, "кгс": 9.80665}
MOMENT_UNITS = {"N·m": 1000, "mN*m": 1, "N-cm": 10, "ozf·in": 7.061552, "гс·см": 0.0980665}
THOUSANDTHS = st.integers(1, 99_999_999) | st.integers(1, 999).map(lambda n: 1000 * n)
PREAMBLE = [
    "Rig 2 friction test",
    "Operator: operator-1",
    "Rate{0}100",
    "# checked",
    "",
    "Gain{0}2{0}4",
]


def written(thousandths, mark, group, fixed):
    text = f"{thousandths // 1000:_}.{thousandths % 1000:03}"
    text = text if fixed else text.rstrip("0").rstrip(".")
    return text.translate({ord("."): mark, ord("_"): group})


@st.composite
def tables(draw):
    def pick(choices):
        return draw(st.sampled_from(list(choices)))

    separator, mark = pick([",", ";", "\t", "|", "    "]), pick(".,")
    group = pick(["", "", " ", "\u00a0", "," if mark == "." else "."])
    fixed, load_unit, moment_unit = draw(st.booleans()), pick(LOAD_UNITS), pick(MOMENT_UNITS)
    names = ["Serial", pick(["Load", "AXIAL FORCE", "Нагрузка"]), pick(["torque", "Момент трения"])]
    units = ["-", load_unit, moment_unit]
    style = pick(["{} ({})", "{} [{}]", "{}, {}", "{} / {}", "{}_{}", None])
    header = [names, units]
    if style:
        header = [
            ["Serial", style.format(names[1], load_unit), style.format(names[2], moment_unit)]
        ]
    serials = st.sampled_from(["0012", "12", "A-7", "1.50", "=1+1", "#4", "SN 5"])
    data = draw(st.lists(st.tuples(serials, THOUSANDTHS, THOUSANDTHS), min_size=1, max_size=8))
    rows = header + [[s, *(written(n, mark, group, fixed) for n in pair)] for s, *pair in data]
    order = draw(st.permutations(range(3)))
    rows = [[row[index] for index in order] for row in rows]

    text = io.StringIO()
    for line in draw(st.lists(st.sampled_from(PREAMBLE), max_size=4)):
        text.write(line.format(separator) + "\n")
    if len(separator) > 1:
        text.writelines(separator.join(cell.rjust(14) for cell in row) + "\n" for row in rows)
    else:
        quoting = pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    content = text.getvalue().replace("\n", pick(["\n", "\r\n"]))
    expected = {}
    for serial, load, moment in data:
        expected.setdefault(serial, []).extend(
            [load / 1000 * LOAD_UNITS[load_unit], moment / 1000 * MOMENT_UNITS[moment_unit]]
        )
    return content.encode(pick(["utf-8", "utf-8-sig", "utf-16", "cp1251"])), mark, expected


def readings(path, options=None):
    return {
        run.header.serial: pytest.approx(
            [
                value
                for pair in zip(*(run.channels[n].values for n in ("load", "moment")), strict=True)
                for value in pair
            ],
            rel=1e-6,
        )
        for run in load_runs(path, options)
    }


@many
@given(tables())
def test_a_table_is_read_back_unless_its_decimal_mark_is_in_doubt(saved, table):
    content, mark, expected = table
    path = saved(content)
    assert readings(path, TableOptions(decimal=mark)) == expected
    try:
        assert readings(path) == expected
    except InputError as error:
        assert "could be" in str(error)


@many
@given(tables(), st.data())
def test_a_damaged_table_gives_runs_or_a_message_and_never_a_crash(saved, table, data):
    content = table[0]
    start = data.draw(st.integers(0, len(content)))
    stop = data.draw(st.integers(start, len(content)))
    junk = data.draw(st.binary(max_size=3) | st.text(',;\t"#\n -e.', max_size=5).map(str.encode))
    try:
        runs = load_runs(saved(content[:start] + junk + content[stop:]))
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert all(len(run.channels["moment"].values) for run in runs)

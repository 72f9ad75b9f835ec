"""What is unclear comes with its choices, and `inspect` shows how a file was understood."""

import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import frictionrig
from calibration.errors import InputError
from daq.storage.events import TableRead
from experiments.inputs.loading import load_runs
from experiments.tables.options import TableOptions
from experiments.tables.preview import preview
from experiments.tables.reader import TABLE_SUFFIXES
from tests.experiments.tables.reading import only_run


def answered(path, wanted):
    """The options after one question, whose choices must hold the wanted answer."""
    with pytest.raises(InputError) as caught:
        load_runs(path)
    remedy = caught.value.message.remedy
    assert wanted in remedy.choices
    assert "--" not in caught.value.message.plain.replace(str(path), "")
    if remedy.option in ("column", "unit"):
        return TableOptions(**{f"{remedy.option}s": dict([wanted.split("=", 1)])})
    return TableOptions(**{remedy.option: wanted})


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        ("F (N),Reib (Nmm)\n200,11\n", "moment=Reib (Nmm)"),
        ("F (N),Torque (Nmm),Torque (Nmm)\n200,5,11\n", "moment=3"),
        ("F (N),Torque\n200,11\n", "Torque=N*mm"),
        ("F (N),Torque (furlongs)\n200,11\n", "Torque=N*mm"),
        ("F (N);M (Nmm)\n200;11,000\n", "comma"),
        ("ID,F (N),M (Nmm)\nX,200,11\nY,200,11\n", "serial=none"),
        ("Осевая нагрузка, Н;Момент трения, Н·мм\n200;11\n".encode("cp866"), "cp866"),
    ],
)
def test_a_choice_settles_its_question(saved, content, wanted):
    path = saved(content)
    (run,) = load_runs(path, answered(path, wanted))
    assert run.channels["moment"].values[0] == 11


def test_a_sheet_is_chosen(tmp_path):
    book = openpyxl.Workbook()
    for moment, sheet in ((5, book.active), (11, book.create_sheet("Warm"))):
        sheet.append(["F (N)", "M (Nmm)"])
        sheet.append([200, moment])
    book.save(path := tmp_path / "a.xlsx")
    assert load_runs(path, answered(path, "Warm"))[0].channels["moment"].values == [11]


def test_a_preview_shows_the_first_rows_or_else_the_lines(saved):
    shown = preview(saved("Rig 2\na;b\nN;Nm\n1;2,5\n3;x\n5;6\n"), rows=2)
    assert (shown.headers, shown.rows) == (("a (N)", "b (N*m)"), (("1", "2,5"), ("3", "x")))
    assert preview(saved("no\ntable\n")).rows == (("no",), ("table",))


def test_the_columns_that_were_used_and_those_that_were_not(saved):
    path = saved("Load (kN),Peak (Nm),Torque (Nm),Aux (V),Note\n1,5,2,1,a\n1,5,2,0x1F,a\n")
    (read,) = only_run(path).events_of(TableRead)
    assert read.columns == {"moment": "Torque (Nm)", "load": "Load (kN)"}
    assert read.units == {"moment": "N*m", "load": "kN"}
    found = frictionrig.inspect(path)
    assert read.unused == list(found.unused) == ["Peak (Nm)", "Aux (V)", "Note"]
    assert [each.used_as for each in found.channels] == ["load", None, "moment", None]
    assert "line 3, column 'Aux (V)': '0x1F' is not a number" in " ".join(found.notes)


def test_the_stretches_that_are_judged_and_those_that_are_not(saved):
    def row(n):
        speed = 0 if 300 <= n < 400 else 10
        return f"{n / 10},500,{speed},{3 * speed + n % 3 / 10}\n"

    path = saved("t (s),F (N),n (rpm),M (Nmm)\n" + "".join(map(row, range(700))))
    stretches = frictionrig.inspect(path).to_dict()["stretches"]
    uses = {at: next(s["use"] for s in stretches if s["end_s"] > at) for at in (15, 35, 55)}
    assert uses[15] == uses[55] == "point" != uses[35]


def test_reading_text_imports_no_heavy_library(saved):
    script = (
        "import sys, pathlib; from experiments.inputs.loading import load_runs; "
        "load_runs(pathlib.Path(sys.argv[1])); "
        "print(*{'pandas', 'scipy', 'h5py', 'nptdms', 'asammdf', 'apread'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, saved("F (N),M (Nmm)\n200,11\n")]
    assert subprocess.run(command, capture_output=True, check=True).stdout.strip() == b""


def test_the_manual_lists_the_suffixes_of_the_registry():
    page = (Path(__file__).parents[3] / "docs/reference/tables.md").read_text("utf-8")
    formats = page.partition("## File formats")[2].partition("\n## ")[0]
    rows = (line.split("|")[2] for line in formats.splitlines() if line.startswith("| "))
    assert set(re.findall(r"`(\.\w+)`", " ".join(rows))) == set(TABLE_SUFFIXES)

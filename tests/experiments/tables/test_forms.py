"""One small table, in the forms in which people save it."""

import codecs

import pytest

from tests.experiments.tables.reading import notes, points, refusal

CLEAN = [200, 1500, 11.5, 99.25]
HEADER = "Load (N),Moment (N*mm)\n"
ROWS = "200,11.5\n1500,99.25\n"
RUSSIAN = "Осевая нагрузка, Н;Момент трения, Н·мм\n200;11,5\n1500;99,25\n"
WESTERN = (
    "Prüfstand Müller\nKraft [N];Drehmoment [N·mm];Temperatur [°C]\n200;11,5;20\n1500;99,25;21\n"
)

FORMS = {
    "plain": HEADER + ROWS,
    "no last line end": HEADER + ROWS.strip(),
    "windows": (HEADER + ROWS).replace("\n", "\r\n") + "\x1a",
    "doubled returns": (HEADER + ROWS).replace("\n", "\r\r\n"),
    "old mac": (HEADER + ROWS).replace("\n", "\r"),
    "tabs": (HEADER + ROWS).replace(",", "\t"),
    "markdown": "| Load (N) | Moment (Nmm) |\n|---|---|\n| 200 | 11.5 |\n| 1500 | 99.25 |\n",
    "sep line": "sep=^\n" + (HEADER + ROWS).replace(",", "^"),
    "commas in a semicolon header": RUSSIAN,
    "quoted decimal commas": HEADER + '200,"11,5"\n1500,"99,25"\n',
    "all quoted": '"Load, N", "Moment, N*mm"\n"200", "11.5"\n"1500", "99.25"\n',
    "thousands commas": HEADER + '200.0,11.5\n"1,500.0",99.25\n',
    "thousands comma, settled by another column": HEADER + '200,11.5\n"1,500",99.25\n',
    "thousands points": "Load (N);Moment (Nmm)\n200;11,5\n1.500;99,25\n",
    "thousands spaces": "Load (N);Moment (Nmm)\n200;11,5\n1\u00a0500;99,25\n",
    "swiss thousands": "Load (N);Moment (Nmm)\n200;11.5\n1'500;99.25\n",
    "exponents": HEADER + "+2.0E+02,1.15e1\n1.5E3,9925E-2\n",
    "aligned": "Axial load (N)   Friction moment (N mm)\n     200      11.5\n    1500     99.25\n",
    "aligned with thousands": "Load, N    Moment, N mm\n    200    11,5\n  1 500   99,25\n",
    "single spaces": "load_n moment_nmm\n200 11.5\n1500 99.25\n",
    "single spaces, decimal commas": "Load (N) Moment (N mm)\n200 11,5\n1500 99,25\n",
    "single spaces, long names": "Axial load [N] Friction moment [Nmm]\n200 11.5\n1500 99.25\n",
    "aligned, ruled": "Load  Torque\n(N)   (N mm)\n----  -----\n200   11.5\n1500  99.25\n",
    "numpy header": "# load_n moment_nmm\n2.0e+02 1.15e+01\n1.5e+03 9.925e+01\n",
    "commented header and units": "# Rig 2\n# Load,Moment\n# N,N*mm\n" + ROWS,
    "title": "Friction torque against load, rig 2\n\n" + HEADER + ROWS,
    "padded title": "Friction torque test,\n,\n" + HEADER + ROWS,
    "long preamble": "Operator,operator-1\n"
    + "".join(f"Gain {n},{n}\n" for n in range(30))
    + HEADER
    + ROWS,
    "preamble with another separator": "Rate:\t100\nRange:\t5\nFilter:\t2\n" + HEADER + ROWS,
    "preamble of the same shape": "Rate,Gain\n100,2\n\n" + HEADER + ROWS,
    "preamble naming the sensors": "Load cell,LC-5\nTorque sensor,TS-2\n" + HEADER + ROWS,
    "row of units": "Load,Moment\nN,N*mm\n" + ROWS,
    "bracketed row of units": "No.,Load,Moment\n-,[N],[Н·мм]\n1,200,11.5\n2,1500,99.25\n",
    "row of dashes": HEADER + "-,-\n" + ROWS,
    "symbols": "F (N),M (N*mm)\n" + ROWS,
    "symbols over units": "F,M\nN,N*mm\n" + ROWS,
    "names, symbols and units": "Load,Moment\nFa,Mf\nN,N*mm\n" + ROWS,
    "header in two rows": "Axial,Friction\nload (N),moment (N*mm)\n" + ROWS,
    "header broken inside its cells": '"Load\n(N)","Moment\n(N*mm)"\n' + ROWS,
    "mixed alphabets": "Hагрузка (H),Mомент (H·мм)\n" + ROWS,
    "capitals": "AXIAL LOAD (N),TORQUE (N.MM)\n" + ROWS,
    "camel case": "AxialLoad_N,FrictionTorque_Nmm\n" + ROWS,
    "unit after a stroke": "Load / N,Torque/N mm\n" + ROWS,
    "unit after in": "Load in N,Torque in N mm\n" + ROWS,
    "blanks": "\n,,,\n,Load (N),,Moment (Nmm),\n\n,200,,11.5,\n,,,\n,1500,,99.25,\n\n",
    "trailing separator": HEADER + "200,11.5,\n1500,99.25,\n",
    "pandas index": ",load_n,moment_nmm\n0,200,11.5\n1,1500,99.25\n",
    "row numbers under a hash": "#,Load (N),Moment (Nmm)\n1,200,11.5\n2,1500,99.25\n",
    "comments": "# load, torque\n"
    + HEADER
    + "# first, cold\n200,11.5\n// warm\n1500,99.25\n# end\n",
    "remarks": 'Load (N),Moment (Nmm),Note\n200,11.5,"cold, 5\nminutes"\n1500,99.25\n',
    "remarks with no header": "Load (N),Moment (Nmm),\n200,11.5,cold\n1500,99.25,\n",
    "signature": HEADER + ROWS + "End of data\n\nTested by,operator-1\nHumidity,40\n",
    "units in the cells": "Load,Moment\n200 N,11.5 N·mm\n1.5kN,9.925 N·cm\n",
    "units in their own columns": "Load,Unit,Torque,Unit\n200,N,11.5,Nmm\n1500,N,9.925,Ncm\n",
    "theory beside it": "Load (N),Torque (Nmm),Theory torque (Nmm)\n200,11.5,1\n1500,99.25,2\n",
    "radial beside it": "Radial load (N),Load (N),Torque (Nmm)\n5,200,11.5\n5,1500,99.25\n",
    "volts beside it": "Load (V),Load (N),Torque (Nmm)\n0.4,200,11.5\n3,1500,99.25\n",
    "uncertainty beside it": "load_n,moment_u_nmm,moment_nmm\n200,1,11.5\n1500,2,99.25\n",
    "a last name beside it": "Last name,Load (N),Torque (Nmm)\nLee,200,11.5\nLee,1500,99.25\n",
    "a type and a serial": "Bearing,S/N,F (N),M (Nmm)\n6205,7,200,11.5\n6205,7,1500,99.25\n",
    "a clock beside it": "Time,Load (N),Torque (Nmm)\n10:00,200,11.5\n10:05,1500,99.25\n",
    "loads named min and max": "Case,Load (N),Torque (Nmm)\nmin,200,11.5\nmax,1500,99.25\n",
    "a mode named average": "Mode,Load (N),Torque (Nmm)\nAverage,200,11.5\nAverage,1500,99.25\n",
    "an operator named Max": "Who,Load (N),Torque (Nmm)\nMax,200,11.5\nMax,1500,99.25\n,Mean,55\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(saved, form):
    assert points(saved(FORMS[form])) == CLEAN


@pytest.mark.parametrize(
    ("text", "encoding", "mark"),
    [
        (RUSSIAN, "utf-8", b""),
        (RUSSIAN, "utf-8", codecs.BOM_UTF8),
        (RUSSIAN, "utf-16-le", codecs.BOM_UTF16_LE),
        (RUSSIAN, "utf-16-be", codecs.BOM_UTF16_BE),
        (RUSSIAN, "utf-16-le", b""),
        (RUSSIAN, "utf-16-be", b""),
        (RUSSIAN, "cp1251", b""),
        ("F, Н;M, Н·мм\n200;11,5\n1500;99,25\n", "cp1251", b""),
        (WESTERN, "cp1252", b""),
        ("Load (N),Moment (N×mm)\n" + ROWS, "cp1252", b""),
    ],
)
def test_encodings_are_told_apart(saved, text, encoding, mark):
    assert points(saved(mark + text.encode(encoding))) == CLEAN


def test_another_code_page_needs_its_option(saved):
    path = saved(RUSSIAN, encoding="cp866")
    assert "--encoding" in refusal(path)
    assert points(path, encoding="cp866") == CLEAN
    assert "no such encoding" in refusal(path, encoding="klingon")


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        ("Mean,55.4\nStd dev,62\nMin,11.5\nMax,99.25\n", "line 4, 5, 6, 7"),
        ("\nИтого:,110.75\n", "Итого"),
        ("Max,99.25\n", "line 4"),
        ("#900,50\n", "#900 50"),
        ("seized at 2000 N\n", "seized at 2000 N"),
    ],
)
def test_rows_that_are_left_out_are_named(saved, rows, lines):
    path = saved(HEADER + ROWS + rows)
    assert points(path) == CLEAN
    assert lines in notes(path)


@pytest.mark.parametrize("label", ["Mean", "A7 Average", "Total"])
def test_a_summary_in_the_serial_column_is_no_bearing(saved, label):
    text = f"S/N,Load (N),Moment (Nmm)\nA7,200,11.5\nA7,1500,99.25\n{label},850,55.4\n"
    assert points(saved(text)) == CLEAN


def test_options_settle_names_and_units(saved):
    path = saved("a,b,c\n0.2,9,1.15\n1.5,9,9.925\n")
    options = {"columns": {"load": "A", "moment": "3"}, "units": {"a": "kN", "moment": "N*cm"}}
    assert points(path, **options) == CLEAN


def test_a_table_with_no_header_is_read_by_column_numbers(saved):
    options = {"columns": {"load": "1", "moment": "2"}, "units": {"1": "N", "2": "Nmm"}}
    for text in (ROWS, "200;11,5\n1500;99,25\n", "200,0 11,5\n1500,0 99,25\n"):
        assert points(saved(text), **options) == CLEAN


def test_a_unit_that_overrules_the_header_is_noted(saved):
    path = saved("Load (kN),Moment (Nmm)\n" + ROWS)
    assert points(path, units={"load": "N"}) == CLEAN
    assert "'Load (kN)' is read in N" in notes(path, units={"load": "N"})

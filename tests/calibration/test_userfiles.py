"""TOML files as Notepad saves them and as people mistype them."""

import sys
import threading

import pytest

from calibration import userfiles
from calibration.errors import InputError
from calibration.userfiles import (
    Section,
    derived_file,
    discard_partials,
    new_file,
    parse_toml,
    read_text,
)


class Settings(Section):
    name: str = ""
    gap_mm: float = 0
    loads_n: tuple[float, ...] = ()
    manual: bool = False


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Опора № 5", each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251")),
        ("Kugellager für Prüfstand, 20 °C", "cp1252"),
    ],
)
def test_notepads_encodings(tmp_path, name, encoding):
    path = tmp_path / "a.toml"
    path.write_bytes(f'name = "{name}"\r\ngap_mm = 0.5\r\n'.encode(encoding))
    assert parse_toml(read_text(path), Settings, "a") == Settings(name=name, gap_mm=0.5)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("name = “Pair”", "typographic quotes"),
        ("name = «Опора»", "typographic quotes"),
        ("gap_mm =\u00a00.5", "non-breaking"),
        ("gap_mm = −0.5", "minus sign"),
        ("gap_mm = 0,5", "decimal point"),
        ("gap_mm = 1 500", "thousands"),
        ("gap_mm = .5", "digit on each side"),
        ("gap_mm = 0.5 mm", "number alone"),
        ("gap_mm =", "value is missing"),
        ("name = 0012", "leading zero"),
        ("name = Pair", "needs quotes"),
        ("manual = True", "small letters"),
        ("gap_mm: 0.5", "key = value"),
        ("; gap", "begins with #"),
        ("nаme = 'Cyrillic a'", "Latin letters"),
        (r'name = "C:\Users\lab\a.toml"', "backslash"),
        (r'name = "C:\temp\new"', "backslash"),
        (r'name = "certificates\torque.toml"', "backslash"),
        ("loads_n = [1,500, 2,500]", "1,500 could be one number or two"),
    ],
)
def test_a_slip_is_named_with_its_line(line, cause):
    with pytest.raises(InputError, match=f"a.toml: line 2.*{cause}"):
        parse_toml(f"# it's “fine” here, 1,5\n{line}\n", Settings, "a.toml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gap_mm = 1\ngap_mm = 2", "line 2.*twice"),
        ("loads_n = [1, 2", "never closed"),
        ("gap_mm = true", "gap_mm: give a number"),
        ("loads_n = [1, true]", "loads_n: give a number"),
        ('gap_mm = "0,5"', "decimal point"),
        ("gap_mm = nan", "finite"),
        ("Gap_MM = 1", "did you mean gap_mm"),
        ("loads_n = " + "[" * 5000, "nested"),
    ],
)
def test_other_faults(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_toml(text, Settings, "a.toml")


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r"name = 'C:\temp\a.toml'", r"C:\temp\a.toml"),
        (r'name = "C:\\temp\\a.toml"', r"C:\temp\a.toml"),
        (r'name = "\r\n"', "\r\n"),
        ('name = "“Pair” [1,5, 2]"', "“Pair” [1,5, 2]"),
        ("loads_n = [200,500,1000]", (200, 500, 1000)),
        ("loads_n = [200,500,\n  1000]", (200, 500, 1000)),
    ],
)
def test_what_only_looks_like_a_slip(line, value):
    assert getattr(parse_toml(line, Settings, "a"), line.split()[0]) == value


def test_notepads_added_suffix_is_pointed_out(tmp_path):
    (tmp_path / "rig.toml.txt").touch()
    with pytest.raises(InputError, match=r"saved it as rig\.toml\.txt"):
        read_text(tmp_path / "rig.toml")


def test_a_new_file_loses_the_race_and_overwrites_nothing(tmp_path):
    path = tmp_path / "run.h5"
    with pytest.raises(InputError, match="never overwritten"), new_file(path) as temporary:
        temporary.write_text("second")
        path.write_text("first")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["first"]


def test_only_the_named_files_partials_are_discarded(tmp_path):
    with new_file(tmp_path / "a.h5") as ours, new_file(tmp_path / "b.h5") as theirs:
        discard_partials(tmp_path / "a.h5")
        assert (ours.exists(), theirs.exists()) == (False, True)
        ours.touch()


on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows holds an open file")


@on_windows
@pytest.mark.parametrize("writer", [new_file, lambda path: derived_file(path, [".csv"])])
def test_a_scanner_that_holds_a_fresh_file_is_waited_for(tmp_path, monkeypatch, writer):
    monkeypatch.setattr(userfiles, "HELD_PATIENCE_S", 60)
    with writer(tmp_path / "summary.csv") as temporary:
        temporary.write_bytes(b"new")
        threading.Timer(0.2, temporary.open("rb").close).start()
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"summary.csv": b"new"}


@on_windows
def test_a_report_that_is_open_elsewhere_is_named_and_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(userfiles, "HELD_PATIENCE_S", 0)
    path = tmp_path / "summary.csv"
    path.write_bytes(b"old")
    with (
        path.open("rb"),
        pytest.raises(InputError, match=r"summary\.csv is open in another program"),
        derived_file(path, [".csv"]) as temporary,
    ):
        temporary.write_bytes(b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]

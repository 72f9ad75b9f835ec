"""No bearing or reading is overlooked in a folder or table, and no lab's table is written over."""

import pytest

import frictionrig as api
from tests.traces import BEARING_TEXT, scaled


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bearing.toml").write_text(BEARING_TEXT)
    return tmp_path


def table(path, factor=1.0, before="", cell=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = "".join(f"{cell}{load},{moment:.3f}\n" for load, moment in scaled(factor).items())
    path.write_text(f"{before}Load (N),Moment (N*mm)\n{rows}")
    return path


def test_tables_are_found_at_any_depth(folder):
    table(folder / "lot/A1.csv")
    table(folder / "lot/tuesday/A2.asc", 1.5)
    assert api.batch("lot", bearing="bearing.toml").verdict == "fail"


def test_runs_do_not_hide_the_tables_beside_them(folder):
    api.import_table(table(folder / "lot/A1.csv"), out="lot/A1.h5")
    bad = table(folder / "lot/A2.csv", 1.5)
    with pytest.raises(api.InputError, match=r"also tables of load and moment \(A2.csv\)"):
        api.batch("lot", bearing="bearing.toml")
    api.import_table(bad, out="lot/A2.h5")
    api.reanalyze("lot", bearing="bearing.toml", out="lot/summary.csv")
    api.export("lot/A1.h5", out="lot/moment.csv")
    api.batch("lot", bearing="bearing.toml", reports=["lot/lot.xlsx"])
    lot = api.batch("lot", bearing="bearing.toml")
    assert [bearing.verdict for bearing in lot.bearings] == ["pass", "fail"]


def test_numbered_bearings_under_any_header_are_not_averaged(folder):
    rows = [f"{n},{load},{m}\n" for n in (1001, 1002) for load, m in scaled().items()]
    (folder / "many.csv").write_text("Barcode,Load (N),Moment (N*mm)\n" + "".join(rows))
    with pytest.raises(api.InputError, match="serial=Barcode"):
        api.batch("many.csv", bearing="bearing.toml")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_output_replaces_its_own_kind_and_no_other_table(folder, suffix):
    api.import_table(table(folder / "A1.csv"), out="runs/A1.h5", bearing="bearing.toml")
    data = table(folder / f"data.{suffix}")
    before = data.read_bytes()
    for _ in range(2):
        api.reanalyze("runs", out=f"summary.{suffix}")
    for out in (data, f"summary.{suffix}"):
        with pytest.raises(api.InputError, match="holds another table"):
            api.export("runs/A1.h5", out=out)
    assert data.read_bytes() == before


def test_a_reference_of_a_fit_is_known_under_another_name(folder):
    for index, factor in enumerate((1, 1.01, 0.99)):
        table(folder / f"references/R{index}.csv", factor)
    api.fit("references", bearing="bearing.toml", out="fitted.toml")
    again = table(folder / "new.csv", 1.01, before="Humidity (%),", cell="45.5,")
    assert api.compare(again, bearing="fitted.toml").used_in_fit
    assert not api.compare(table(folder / "other.csv", 1.02), bearing="fitted.toml").used_in_fit


@pytest.mark.parametrize(
    "header", ["Torque CW (N*mm);Torque CCW (N*cm)", "Момент, Н·мм;При реверсе, Н·см"]
)
def test_moments_side_by_side_are_a_question_and_then_all_count(folder, header):
    (folder / "wide.csv").write_text(f"Load (N);{header}\n1000;32,0;-4,8\n", encoding="utf-8")
    with pytest.raises(api.InputError, match=r"--column moment=2\+3"):
        api.compare("wide.csv", bearing="bearing.toml")
    both, one = (
        api.compare("wide.csv", bearing="bearing.toml", table=api.TableOptions({"moment": given}))
        for given in ("2+3", "2")
    )
    assert (both.verdict, both.points[0].measured_nmm) == ("fail", 40)
    assert any("is not used" in note for note in one.notes)


def test_a_row_of_column_numbers_is_no_point_and_a_radial_load_is_not_ignored(folder):
    text = "Нагрузка, Н;Момент, Н·мм;Радиальная нагрузка, Н\n1;2;3\n1000;32;800\n"
    (folder / "form.csv").write_text(text, encoding="cp1251")
    with pytest.raises(api.ModelError, match=r"no term for a radial load.* 800 N"):
        api.compare("form.csv", bearing="bearing.toml")
    (folder / "form.csv").write_text(text.replace("800", "0"), encoding="cp1251")
    result = api.compare("form.csv", bearing="bearing.toml")
    assert [(point.load_n, point.radial_n) for point in result.points] == [(1000, 0)]


def test_a_short_table_keeps_its_times(folder):
    (folder / "few.csv").write_text("time_s,load_n,moment_nmm\n0.5,500,15\n2.5,1000,32\n")
    api.import_table("few.csv", out="few.h5")
    api.export("few.h5", out="out.csv")
    assert (folder / "out.csv").read_text().split() == ["time_s,moment_nmm", "0.5,15.0", "2.5,32.0"]


def test_swapped_files_are_named_as_such(folder):
    api.init("lab")
    with pytest.raises(api.InputError, match="two files swapped"):
        api.predict("lab/procedure.toml", loads_n=[500])


def test_an_imported_table_does_not_stand_for_its_namesake_in_another_folder(folder):
    api.import_table(table(folder / "lot/monday/data.csv"), out="lot/A1.h5", serial="A1")
    bad = table(folder / "lot/tuesday/data.csv", 1.5)
    with pytest.raises(api.InputError, match="also tables of load and moment"):
        api.batch("lot", bearing="bearing.toml")
    api.import_table(bad, out="lot/A2.h5", serial="A2")
    assert api.batch("lot", bearing="bearing.toml").verdict == "fail"


def test_a_table_that_grew_since_its_import_is_not_passed_over(folder):
    grown = table(folder / "lot/data.csv", before="Serial,", cell="A1,")
    api.import_table(grown, out="lot/A1.h5")
    assert api.batch("lot", bearing="bearing.toml").verdict == "pass"
    grown.write_text(grown.read_text() + "A2,1000,48\n")
    with pytest.raises(api.InputError, match="also tables of load and moment"):
        api.batch("lot", bearing="bearing.toml")


def test_a_role_settles_its_question_in_any_letter_case(folder):
    rows = [f"{n},{load},{m}\n" for n in (1001, 1002) for load, m in scaled().items()]
    (folder / "one.csv").write_text("Barcode,Load (N),Moment (N*mm)\n" + "".join(rows))
    options = api.TableOptions({"Serial": "none"})
    assert api.compare("one.csv", bearing="bearing.toml", table=options).points[0].repeats == 2

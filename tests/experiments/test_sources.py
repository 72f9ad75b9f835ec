import pytest

from calibration.errors import InputError
from daq.storage.runfile import write_run
from experiments.inputs.loading import load_runs
from experiments.inputs.sources import expand
from experiments.tables.options import TableOptions
from frictionrig.api.starting import EXAMPLES
from tests.command import frictionrig

LOT = "Зав. №;Партия;F, кН;M, Н·см\n0012;L1;0,2;1,1\n12;L1;0,2;1,2\n0012;L1;1;6\n"


def saved(folder, text, name="table.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_each_serial_becomes_a_run(tmp_path):
    first, second = load_runs(saved(tmp_path, LOT))
    assert (first.header.serial, first.header.lot, second.header.serial) == ("0012", "L1", "12")
    assert first.channels["load"].values.tolist() == [200, 1000]
    assert (first.channels["moment"].info.unit, first.header.layout) == ("N*mm", "points")


def test_a_digest_follows_the_bearings_own_readings(tmp_path):
    before = [run.digest for run in load_runs(saved(tmp_path, LOT))]
    after = [run.digest for run in load_runs(saved(tmp_path, LOT + "12;L1;1;7\n"))]
    assert (before[0] == after[0], before[1] == after[1]) == (True, False)


def test_without_a_serial_column_the_file_names_the_bearing(tmp_path):
    (run,) = load_runs(saved(tmp_path, "F (N),M (Nm)\n1,2\n", "SN-7.csv"))
    assert run.header.serial == "SN-7"


@pytest.mark.parametrize("everything", [False, True])
def test_a_column_that_may_be_serials_is_settled_by_option(tmp_path, everything):
    path = saved(tmp_path, "Tag,F (N),M (Nm)\na,1,2\na,5,6\nb,1,2\nb,5,9\n")
    with pytest.raises(InputError, match="serial=none"):
        load_runs(path, everything=everything)
    assert len(load_runs(path, TableOptions({"serial": "Tag"}), everything=everything)) == 2
    assert len(load_runs(path, TableOptions({"serial": "none"}), everything=everything)) == 1


def test_everything_keeps_unknown_columns_and_units(tmp_path):
    (run,) = load_runs(saved(tmp_path, "Torque,Dev0/Ai1 (V)\n1,2\n"), everything=True)
    units = {name: channel.info.unit for name, channel in run.channels.items()}
    assert units == {"moment": None, "dev_0_ai_1": "V"}


def test_a_run_file_is_known_under_any_name(tmp_path):
    write_run(load_runs(saved(tmp_path, LOT))[0], tmp_path / "run.h5")
    for name in ("run", "run.bak"):
        (tmp_path / name).write_bytes((tmp_path / "run.h5").read_bytes())
        assert load_runs(tmp_path / name)[0].header.serial == "0012"


def test_folders_and_wildcards(tmp_path):
    tables = [saved(tmp_path, LOT, name) for name in ("a.csv", "b.CSV")]
    saved(tmp_path, "", "~$a.xlsx"), saved(tmp_path, "", "notes.md")
    assert expand([tmp_path]) == expand([tmp_path / "a*", tmp_path / "[ab].*"]) == tables
    run = write_run(load_runs(tables[0])[0], tmp_path / "deep" / "run.h5")
    assert expand([run.parent, run]) == [run]


def test_nothing_found_is_an_error(tmp_path):
    with pytest.raises(InputError, match="no run files and no tables"):
        expand([tmp_path])
    with pytest.raises(InputError, match="no file matches"):
        expand([tmp_path / "*.h5"])


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["points.csv"], 0),
        (["lot.csv", "--serial", "0101"], 0),
        (["lot.csv", "--serial", "0104"], 1),
    ],
)
def test_the_example_tables_get_the_verdicts_that_they_announce(arguments, code):
    bearing = EXAMPLES / "cageless-pair.toml"
    outcome = frictionrig("compare", EXAMPLES / arguments[0], *arguments[1:], "--bearing", bearing)
    assert outcome.code == code, outcome.stderr

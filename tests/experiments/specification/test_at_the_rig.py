import pytest

import frictionrig
from calibration.errors import InputError
from tests.command import frictionrig as command
from tests.experiments.procedure.bench import Bench
from tests.traces import BEARING_TEXT

CATALOGUE = """
designation = "6204"
[ratings]
static_n = 6550
[friction]
model = "skf"
viscosity_40_mm2_s = 68
viscosity_100_mm2_s = 8.7
lubrication = "oil-bath"
oil = "mineral"
"""
DRAWING = "[[limits]]\nload_n = 1000\nmin_nmm = 20\nmax_nmm = 45\n"


def bench_for(folder, text):
    (folder / "bearing.toml").write_text(text)
    return Bench(folder, folder / "bearing.toml")


@pytest.mark.parametrize("text", [CATALOGUE, DRAWING], ids=["catalogue", "drawing"])
def test_each_reference_judges_a_run_with_a_step_on_the_edge_of_its_range(tmp_path, text):
    edges = "[conditions]\nload_range_n = [1000, 1000]\nspeed_rpm = [900, 900]"
    with bench_for(tmp_path, text + edges) as bench:
        done = command(*bench.arguments(load_tolerance_pct=1), "--json")
    assert done.code == 0, done.stdout + done.stderr
    result = done.json
    assert result["verdict"] == "pass"
    assert result["points"][0]["temperature_c"] == pytest.approx(25, abs=0.5)
    assert frictionrig.compare(bench.out).verdict == "pass"


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (BEARING_TEXT + "[conditions]\nloads_n = [500]", {}, "within 5 % of 500 N"),
        (BEARING_TEXT + "[conditions]\nspeed_rpm = [1, 5]", {}, "the speed was 900 rpm"),
        (BEARING_TEXT + '[conditions]\ndirections = "both"', {}, "both directions"),
        (DRAWING, {"loads_n": [700]}, "within 5 % of 1000 N"),
        (CATALOGUE, {"loads_n": [7000]}, "static rating"),
    ],
)
def test_a_procedure_that_could_not_pass_is_refused_before_anything_moves(
    tmp_path, text, keys, cause
):
    with bench_for(tmp_path, text) as bench, pytest.raises(InputError, match=cause):
        bench.conduct(**keys)
    assert bench.is_safe and not list(tmp_path.glob("run.h5*"))


def test_the_rigs_temperature_is_checked_before_anything_moves(tmp_path):
    with bench_for(tmp_path, CATALOGUE) as bench:
        bench.bearing.write_text(CATALOGUE + "[conditions]\ntemperature_c = [40, 50]")
        with pytest.raises(InputError, match="holds from 40 to 50 °C"):
            bench.conduct()
        bench.change_rig(lambda tables: tables["channels"].pop("temperature"))
        bench.change_rig(lambda tables: tables["instruments"].pop("thermometer"))
        bench.change_rig(lambda tables: tables["limits"].pop("temperature_c"))
        with pytest.raises(InputError, match="temperature_c to the procedure"):
            bench.conduct()
    assert not list(tmp_path.glob("run.h5*"))


def test_measuring_only_needs_no_bearing_file_and_stores_no_verdict(tmp_path):
    with bench_for(tmp_path, BEARING_TEXT) as bench:
        files = "--rig", bench.rig, "--procedure", bench.procedure(), "--out", bench.out
        done = command("run", *files, "--serial", "REF-1", "--measure-only", "--json")
    assert (done.code, done.json["verdict"], done.json["run"]) == (0, None, str(bench.out))
    assert done.json["points"][0]["measured_nmm"] == pytest.approx(31.948, rel=0.05)
    assert not (tmp_path / "records.jsonl").exists()
    assert frictionrig.compare(bench.out, bearing=bench.bearing).verdict == "pass"


def test_an_unsound_measurement_exits_with_4(tmp_path):
    with bench_for(tmp_path, BEARING_TEXT) as bench:
        bench.change_rig(lambda tables: tables["limits"].update(moment_nmm=5))
        done = command(*bench.arguments(), "--measure-only", "--json")
    assert (done.code, done.json["verdict"], done.json["sound"]) == (4, None, False)
    assert "rig-tripped" in [finding["code"] for finding in done.json["findings"]]

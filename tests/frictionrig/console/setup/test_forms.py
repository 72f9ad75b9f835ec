"""Bearing and procedure files, written through their forms."""

import shutil
import tomllib
from pathlib import Path

import pytest
from pydantic import BaseModel, Field

import frictionrig
from daq.drivers.settings import DriveSettings, LoaderSettings, SensorSettings
from frictionrig.api.starting import EXAMPLES
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.setup.documents import BEARINGS, PROCEDURES, WEIGHTS
from frictionrig.console.setup.entries import enter, parsed, shown
from frictionrig.console.setup.fields import form_of
from frictionrig.console.setup.rig_forms import drivers_of
from tests.frictionrig.console.setup.conftest import faults


@pytest.mark.parametrize(
    ("kind", "file"),
    [
        (BEARINGS, "6204.toml"),
        (BEARINGS, "swashplate-preloaded.toml"),
        (PROCEDURES, "procedure.toml"),
        (WEIGHTS, "weights.toml"),
    ],
)
def test_a_form_shows_all_of_a_file_and_changes_nothing_by_itself(kind, file):
    text = (EXAMPLES / file).read_text("utf-8")
    document, copy = parsed(text, file), {}
    typed = {field.name: "" for field in kind.form} | shown(kind.form, document)
    enter(kind.form, typed, document)
    enter(kind.form, typed, copy)
    assert (document.as_string(), copy) == (text, tomllib.loads(text))


@pytest.mark.parametrize(
    ("typed", "loads_n"),
    [
        ("500 1000", [500, 1000]),
        ("500, 1000; 2e3", [500, 1000, 2000]),
        ("0,5 12,5", [0.5, 12.5]),
        *[(unclear, None) for unclear in ("1,000", "500,1000", "1 000", "5 N", "nan", "1e999")],
    ],
)
def test_a_number_is_read_as_people_type_it_or_not_at_all(typed, loads_n):
    table = {}
    if loads_n:
        enter(PROCEDURES.form, {"loads_n": typed}, table)
        assert table == {"loads_n": loads_n}
    else:
        with pytest.raises(Refusal) as refused:
            enter(PROCEDURES.form, {"loads_n": typed}, table)
        assert list(refused.value.fields) == ["loads_n"]


def test_no_form_offers_a_path_a_pattern_or_a_secret():
    class Added(BaseModel):
        log: Path | None = None
        visa_library: str = ""
        layout: str = Field(default="", description="A regular expression")
        gain: float = 1

    assert [field.name for field in form_of(Added)] == ["gain"]
    free = {
        field.name.removeprefix("device.")
        for role in (SensorSettings, DriveSettings, LoaderSettings)
        for driver in drivers_of(role).values()
        for field in driver.fields
    }
    assert {"port", "query"} <= free
    assert not free & {"pattern", "overload", "security", "password_variable"}


def test_an_edit_keeps_the_comments_and_what_no_form_shows(lab, tmp_path):
    text = """# From drawing 7
name = "Gyro"

[[limits]]
load_n = 10  # the flight load
max_nmm = 2.0  # sheet 2

[[limits]]
load_n = 20
max_nmm = 3.0
"""
    (tmp_path / "gyro.toml").write_bytes(text.encode("utf-16"))
    values = lab.read("/api/setup/files/bearing", file="gyro.toml")["values"]
    values |= {"limits.0.max_nmm": "2,5", "limits.1.load_n": "", "limits.1.max_nmm": ""}
    lab.submit("/api/setup/files/bearing", file="gyro.toml", values=values | {"fit.runs": "x"})
    saved = (tmp_path / "gyro.toml").read_text("utf-8")
    assert saved.strip() == text.replace("2.0", "2.5").rpartition("[[limits]]")[0].strip()


MISTAKES = [
    ("procedure", {"loads_n": "5"}, "speed_rpm", "“Speed, rpm” is missing"),
    ("procedure", {"loads_n": "5 -5", "speed_rpm": "9"}, "loads_n", "equal to 0"),
    ("procedure", {"loads_n": "5", "speed_rpm": "9"}, "name", "Give it a name"),
    ("procedure", {"name": "RIG", "loads_n": "5", "speed_rpm": "9"}, "name", "already"),
    ("bearing", {"geometry.balls": "2"}, "geometry.balls", "equal to 3"),
    ("bearing", {"friction.model": "os.system"}, "friction.model", "Choose one"),
    ("bearing", {"designation": "X", "friction.model": "skf"}, "designation", "X"),
    (
        "bearing",
        {"limits.0.load_n": "5", "limits.0.min_nmm": "3", "limits.0.max_nmm": "2"},
        "limits.0.min_nmm",
        "cross",
    ),
]


def test_a_fault_is_given_beside_its_field_and_nothing_is_saved(lab):
    for kind, values, field, words in MISTAKES:
        assert words in faults(lab, f"files/{kind}", values=values).get(field, ""), values
    assert not list(Path().glob("*.toml"))


def test_a_name_cannot_reach_another_folder_or_another_kind_of_file(lab, tmp_path):
    values = {"name": "../../x", "loads_n": "5", "speed_rpm": "9"}
    assert lab.submit("/api/setup/files/procedure", values=values)["file"] == "x.toml"
    for kind, file in (("bearing", "x.toml"), ("procedure", str(tmp_path / "x.toml"))):
        assert lab.get(f"/api/setup/files/{kind}", params={"file": file}).status_code == 404
        assert lab.refusal(f"/api/setup/files/{kind}", file=file, values=values)[0] == 404


def test_the_previews_agree_with_predict_and_with_the_clock(lab, tmp_path):
    bearing = Path(shutil.copy(EXAMPLES / "6204.toml", tmp_path))
    at = {"load_n": 800, "speed_rpm": 1500, "temperature_c": 40}
    curve = lab.submit("/api/setup/previews/bearing", file=bearing.name, values={}, at=at)
    (predicted,) = frictionrig.predict(bearing, loads_n=[800], rpm=1500, temperature_c=40).points
    assert curve["theory_nmm"][-1] == pytest.approx(predicted.moment_nmm)
    assert curve["high_nmm"][-1] == pytest.approx(1.125 * predicted.moment_nmm)
    values = {"loads_n": "1 2", "speed_rpm": "30", "repeats": "2"}
    preview = lab.submit("/api/setup/previews/procedure", values=values)
    assert (preview["steps"], preview["duration_s"]) == (4, 4 * 2 * 30 + 2 * 3)

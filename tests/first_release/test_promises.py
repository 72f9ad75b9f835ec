"""Programs written against the first release keep working, and its files give its figures."""

import contextlib
import json
import re
import tomllib
from pathlib import Path

import pytest

import frictionrig
from tests.first_release import surface
from tests.first_release.answers import COMMANDS, HERE, ask, copy_files, leaves

SURFACE = json.loads((HERE / "surface.json").read_text())
ANSWERS = json.loads((HERE / "answers.json").read_text())


@pytest.fixture
def files(tmp_path, monkeypatch):
    copy_files(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    """In order, since a command may read what an earlier one wrote."""
    given = {}
    with contextlib.chdir(tmp_path_factory.mktemp("first-release")):
        copy_files(".")
        for command in COMMANDS:
            try:
                given[command] = ask(command)
            except AssertionError as refusal:
                given[command] = {"refused": str(refusal)}
    return given


def breaks(part, today):
    """What a caller has lost, and what it must now give that it did not have to."""
    found = []
    held = {
        key.removeprefix(f"{part}: "): SURFACE[key] for key in SURFACE if key.startswith(part + ":")
    }
    assert held
    for owner, names in held.items():
        if owner not in today:
            found.append(f"{owner} is gone")
            continue
        lost, added = set(names) - today[owner], today[owner] - set(names)
        found += [f"{owner} lost {name}" for name in lost if not name.startswith("needs ")]
        found += [f"{owner} now {name}" for name in added if name.startswith("needs ")]
    return sorted(found)


def near(value):
    return pytest.approx(value, rel=1e-5, abs=1e-9) if isinstance(value, float) else value


def test_functions_and_classes_take_the_same_arguments():
    assert breaks("signatures", surface.signatures()) == []


def test_commands_take_the_same_flags():
    assert breaks("flags", surface.flags()) == []


def test_results_have_the_same_attributes(files):
    assert breaks("results", surface.attributes(surface.desk_results())) == []


def test_routes_and_all_that_needs_a_rig_keep_their_names(files):
    today = surface.rig_surface()
    assert [each for part in today for each in breaks(part, today[part])] == []


def test_commands_give_the_same_keys_figures_verdicts_and_notes(answers):
    found = breaks("keys", surface.json_keys(answers))
    for command, held in ANSWERS.items():
        answer = answers[command]
        if "refused" in answer:
            found.append(answer["refused"])
            continue
        today = dict(leaves(answer))
        found += [
            f"{command}: {path} was {value}, and is {today.get(path)}"
            for path, value in held["figures"].items()
            if today.get(path) != near(value)
        ]
        found += [
            f"{command}: lost the note {note!r}"
            for note in held["notes"]
            if note not in answer.get("notes", ())
        ]
    assert not found, "\n".join(found)


def addresses(rig_file):
    rig = tomllib.loads(rig_file.read_text())
    devices = rig["instruments"] | {name: rig[name] for name in ("drive", "loader")}
    return {name: each.get("port") or each["resource"] for name, each in devices.items()}


def test_a_stored_rig_file_resumes_a_stored_run(files):
    with frictionrig.simulate(out="now.toml", rate_hz=100):
        stored = Path("simulated-rig.toml")
        now = addresses(Path("now.toml"))
        moved = {address: now[device] for device, address in addresses(stored).items()}
        text = re.sub(
            r'(?<=")[^"]+::SOCKET|socket://[^"]+', lambda old: moved[old[0]], stored.read_text()
        )
        stored.write_text(text)
        result = frictionrig.run(rig="simulated-rig.toml", resume="runs/aborted.h5")
    first = ANSWERS["compare runs/aborted.h5"]["figures"]["points[0].measured_nmm"]
    assert [round(point.load_n, -2) for point in result.points] == [500, 1500]
    assert result.points[0].measured_nmm == pytest.approx(first)
    assert result.verdict == "pass"

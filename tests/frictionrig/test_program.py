"""What holds for the program as a whole."""

import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import frictionrig as api
from tests.command import PROGRAM, frictionrig
from tests.conftest import skip_outside_ci

can_be_shadowed = pytest.mark.skipif(
    sys.flags.safe_path, reason="this Python imports nothing from the working folder"
)


def python(code, folder=None):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


def test_the_version_is_the_distributions():
    if not any(metadata.distributions(name="frictionrig")):
        skip_outside_ci("frictionrig is not installed")
    assert frictionrig("--version").stdout == f"frictionrig {metadata.version('frictionrig')}\n"


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "pydantic", "scipy", "h5py", "matplotlib"}


def test_a_crash_does_not_look_like_a_rejected_bearing(monkeypatch):
    monkeypatch.setattr("frictionrig.api.judging.compare", lambda *_, **__: 1 / 0)
    done = frictionrig("compare", "any.csv", "--json")
    assert (done.code, done.stdout) == (4, "")
    assert "internal error" in done.stderr
    assert "Traceback" not in done.stderr


@can_be_shadowed
def test_a_users_own_module_that_shadows_ours_is_named(tmp_path):
    (tmp_path / "calibration.py").write_text("")
    done = python("import frictionrig", tmp_path)
    assert done.returncode != 0
    assert str(tmp_path / "calibration.py") in done.stderr


@can_be_shadowed
def test_a_shadowed_command_does_not_look_like_a_rejected_bearing(tmp_path):
    (tmp_path / "models.py").write_text("")
    done = subprocess.run([*PROGRAM, "--version"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith(f"error: {tmp_path / 'models.py'} hides")


def test_the_public_names_are_those_that_the_manual_lists():
    manual = (Path(__file__).parents[2] / "docs" / "reference" / "python.md").read_text("utf-8")
    listed = set(re.findall(r"^### `(\w+)`", manual, re.M))
    assert listed == set(api.__all__) - {"__version__"}
    assert all(callable(getattr(api, name)) for name in listed)

"""The manual's commands run as shown, its links lead somewhere, and its reference is current.

A page's `sh` and `python` blocks run in order in an empty folder. A command that is meant to exit
with another code than 0 ends in a comment such as `# exits with 1`. A `console` block needs
hardware, a network or a person, so only its commands and options are checked.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from pyvisa_py.tcpip import TCPIPInstrSession

from experiments.procedure.file import parse_procedure
from experiments.specification.bearing_file import parse_bearing
from frictionrig.cli.main import app
from tests.command import frictionrig
from tools import reference
from tools.reference.python_api import DRIVER_NAMES

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^ *```(\w*)\n(.*?)^ *```", page.read_text("utf-8"), re.M | re.S)
    return [(language, text) for language, text in found if language in languages]


def lines(text):
    joined = (line.strip().removeprefix("$ ") for line in text.replace("\\\n", " ").splitlines())
    return [line for line in joined if line and not line.startswith("#")]


def run_line(line):
    if line.startswith("frictionrig ") and not re.search(r"[|<>&*;$]", line):
        done = frictionrig(*shlex.split(line, comments=True)[1:])
        return done.code, done.stderr
    if os.name != "posix":
        pytest.skip("it needs a POSIX shell")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        line, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path}
    )
    return done.returncode, done.stderr


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.stem
)
def test_the_commands_run_as_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Some pages run `doctor`, and no test may search the network, even if it came to do that.
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    monkeypatch.setattr(TCPIPInstrSession, "list_resources", staticmethod(list))
    names = {"__name__": "__main__"}
    for language, text in blocks(page, "sh", "python"):
        if language == "python":
            exec(compile(text, str(page), "exec"), names)
            continue
        for line in lines(text):
            stated = re.search(r"#.*exits with (\d)", line)
            code, errors = run_line(line)
            assert code == (int(stated[1]) if stated else 0), f"{line}\n{errors}"


def test_commands_that_cannot_run_here_name_real_options():
    shown = [
        shlex.split(line, comments=True)[1:]
        for page in PAGES
        for _, text in blocks(page, "console")
        for line in lines(text)
        if line.startswith("frictionrig ")
    ]
    assert shown
    for words in shown:
        command = typer.main.get_command(app)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        known = {name for each in command.params for name in each.opts + each.secondary_opts}
        assert {word for word in words if word.startswith("--")} <= known, command.name


@pytest.mark.parametrize("page", reference.PAGES)
def test_the_reference_is_what_the_code_gives(page):
    written = (reference.FOLDER / page).read_text("utf-8")
    assert written == reference.current_text(page), "run: python -m tools.reference"


def test_the_example_driver_imports_only_promised_names():
    ((_, text),) = blocks(ROOT / "docs" / "how-to" / "add-a-driver.md", "python")
    imports = re.findall(r"from (daq\S+) import (.*)", text)
    assert imports
    for module, names in imports:
        assert set(names.split(", ")) <= set(DRIVER_NAMES[module])


@pytest.mark.parametrize(
    ("page", "parse"),
    [
        ("how-to/specify-a-bearing.md", parse_bearing),
        ("methods/fitting.md", parse_bearing),
        ("how-to/run-a-test.md", parse_procedure),
    ],
)
def test_the_example_files_are_accepted(page, parse):
    examples = blocks(ROOT / "docs" / page, "toml")
    assert examples
    for _, text in examples:
        parse(text, page)


def test_every_link_leads_to_a_file_and_heading():
    broken = []
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            if not path.exists() or (anchor and anchor not in anchors(path)):
                broken.append(f"{page.name}: {target}#{anchor}")
    assert not broken


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

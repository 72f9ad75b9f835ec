"""What a command leaves unimported, which is what keeps it quick."""

import subprocess
import sys
from pathlib import Path

import pytest

RUN = Path(__file__).parents[1] / "first_release" / "files" / "runs" / "good.h5"
LIST_MODULES = """import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from frictionrig.__main__ import run
run()"""
NEVER_AT_THE_START = {"scipy", "pandas", "matplotlib", "jinja2", "fastapi", "pyvisa", "serial"}


@pytest.mark.parametrize(
    ("arguments", "needed", "spared"),
    [
        (["compare", RUN], "h5py", {"rich", "numpy.ma", "filelock", "experiments.tables.table"}),
        (["--help"], "typer", {"numpy", "h5py"}),
    ],
    ids=["compare", "help"],
)
def test_a_command_imports_no_heavy_library_that_it_does_not_use(arguments, needed, spared):
    command = [sys.executable, "-c", LIST_MODULES, *map(str, arguments)]
    imported = set(
        subprocess.run(command, check=True, capture_output=True, text=True).stderr.split()
    )
    assert needed in imported
    assert not imported & (spared | NEVER_AT_THE_START)

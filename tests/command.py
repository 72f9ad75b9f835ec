"""Running the `frictionrig` command in tests."""

import contextlib
import io
import json
import sys
from dataclasses import dataclass
from unittest import mock

from frictionrig.cli.main import main

# For tests that need a process of their own: signals, kills, locks.
PROGRAM = [sys.executable, "-m", "frictionrig"]


@dataclass
class Outcome:
    code: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


def frictionrig(*arguments, typed=""):
    """Run the command's real entry point in this process, which saves a second of imports."""
    stdout, stderr, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["frictionrig", *map(str, arguments)]),
        mock.patch.object(sys, "stdin", io.StringIO(typed)),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
    ):
        try:
            main()
        except SystemExit as leaving:
            code = leaving.code
    return Outcome(code, stdout.getvalue(), stderr.getvalue())

"""Writes the manual's reference pages from the code: `python -m tools.reference`.

Each page is written by hand down to `MARK`, and from the code below it.
"""

from collections.abc import Callable, Iterable
from pathlib import Path

from tools.reference import commands, findings, keys, python_api

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "reference"
MARK = "<!-- `python -m tools.reference` writes the rest of this page from the code. -->"

PAGES: dict[str, Callable[[], Iterable[str]]] = {
    "bearing-file.md": keys.bearing_file,
    "rig-file.md": keys.rig_file,
    "drivers.md": keys.drivers,
    "procedure-file.md": keys.procedure_file,
    "weights-file.md": keys.weights_file,
    "wedge-file.md": keys.wedge_file,
    "findings.md": findings.by_code,
    "commands.md": commands.every_command,
    "python.md": python_api.public_names,
    "driver-api.md": python_api.driver_names,
}


def current_text(page: str) -> str:
    head = (FOLDER / page).read_text("utf-8").partition(MARK)[0].rstrip()
    return "\n\n".join([head, MARK, *filter(None, PAGES[page]())]) + "\n"

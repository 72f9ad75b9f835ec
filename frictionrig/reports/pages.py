"""Reports as single HTML files, with users' text escaped."""

import math
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from calibration.errors import Message
from calibration.userfiles import derived_file
from daq.version import __version__
from frictionrig.reports.wording import moment_text


def _number(value: float | None, style: str = ".5g") -> str:
    return "–" if value is None or math.isnan(value) else format(value, style)


_templates = Environment(
    loader=PackageLoader("frictionrig.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: value.plain if isinstance(value, Message) else value,  # names no flag
)
_templates.filters |= {"number": _number, "moment": moment_text}


def render_page(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(version=__version__, **values)


def write_page(page: str, path: Path) -> None:
    with derived_file(path, (".html", ".htm")) as temporary:
        temporary.write_text(page, encoding="utf-8")

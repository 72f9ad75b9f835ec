"""Every finding by its code, from the catalogue of `Kind`s and from the models' cautions."""

import ast
import importlib
import pkgutil
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import experiments.findings
import models.friction
from calibration.errors import Message
from experiments.findings.finding import Kind
from tools.reference.markdown import prose, table

# By the module of the catalogue. One that is not named here comes last, under its own name.
_TITLES = {
    "specification": "Against the specification",
    "measuring": "About the measurement",
    "stretches": "About the parts of a trace",
    "lots": "About a lot",
    "fitting": "About a fit",
    "gauges": "About the gauges, before a test",
    "quality": "About the check standard",
}
# Where the message is worded elsewhere, and the catalogue holds only a place for it.
_MEANINGS = {
    "damaged-run": "A run file cannot be read, or no longer matches its digest.",
    "untrusted-records": "The records beside the runs are damaged, or were changed.",
    "unlisted-folder": "A folder among the data cannot be read.",
    "beyond-tare": "The speed or the load lies outside those at which the tare was measured.",
    "how-read": "What the table's reader left out, or was told to overrule.",
}
_PLAINER = {"side": "above or below", "bound": "limit", "times": "several"}
_PLACE = re.compile(r"\{([^}:!]*)[^}]*\}")
_UNIT = re.compile(r"_(n|nmm|pct|s|hz|rpm|c)$")


def by_code() -> Iterator[str]:
    names = [module.name for module in pkgutil.iter_modules(experiments.findings.__path__)]
    for name in dict.fromkeys([*_TITLES, *names]):
        module = importlib.import_module(f"experiments.findings.{name}")
        if kinds := [each for each in vars(module).values() if isinstance(each, Kind)]:
            yield f"## {_TITLES.get(name, name.title())}"
            yield _table(kinds)
    yield "## About a friction model"
    yield _table(_cautions())


def _table(kinds: Iterable[Kind]) -> str:
    rows = [(f"`{kind.code}`", kind.severity, _message(kind)) for kind in kinds]
    return table(("Code", "Effect", "Message"), sorted(rows))


def _message(kind: Kind) -> str:
    if _PLACE.fullmatch(kind.text):
        return _MEANINGS[kind.code]

    def in_italics(place: re.Match[str]) -> str:
        words = _UNIT.sub("", place[1].rpartition(".")[2]).replace("_", " ")
        return f"*{_PLAINER.get(words, words)}*"

    parts = prose(Message(kind.text, kind.remedy)).replace("}{", "} {").split("`")
    return "`".join(
        _PLACE.sub((lambda place: place[1].upper()) if number % 2 else in_italics, part)
        for number, part in enumerate(parts)
    )


def _cautions() -> Iterator[Kind]:
    """A model makes each caution where it arises, so they are read from its source."""
    for path in Path(models.friction.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "Caution":
                code, text = node.args
                parts = text.values if isinstance(text, ast.JoinedStr) else [text]
                words = [
                    f"{{{ast.unparse(part.value)}}}"
                    if isinstance(part, ast.FormattedValue)
                    else ast.literal_eval(part)
                    for part in parts
                ]
                yield Kind(ast.literal_eval(code), "note", "".join(words))

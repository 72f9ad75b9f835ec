"""The names that are promised to programs, with their signatures as the source spells them."""

import ast
import dataclasses
import inspect
import pkgutil
import re
import sys
import textwrap
import typing
from collections.abc import Iterator
from typing import Any

import frictionrig
from tools.reference.markdown import prose

DRIVER_NAMES = {
    "daq.devices": (
        "Device",
        "Sensor",
        "Drive",
        "Loader",
        "Identity",
        "Block",
        "Gap",
        "DriveState",
    ),
    "daq.drivers.settings": ("SensorSettings", "DriveSettings", "LoaderSettings", "SerialSettings"),
    "daq.errors": ("RigError", "LinkError", "Silent"),
    "daq.transports.serial_link": ("SerialLink",),
    "daq.interlock": ("check", "Interlocked"),
}
_WIDTH = 88


def public_names() -> Iterator[str]:
    named = {name: getattr(frictionrig, name) for name in frictionrig.__all__ if name[0] != "_"}
    results: dict[type, None] = {}
    yield "## Functions"
    for name, function in sorted(named.items()):
        if not inspect.isclass(function):
            yield from _entry(name, function)
            if returned := list(_results_in(function.__annotations__["return"], function)):
                yield f"The result is {' or '.join(map(_link, returned))}."
                results |= dict.fromkeys(returned)
    yield "## Classes"
    for name, kind in sorted(named.items()):
        if inspect.isclass(kind):
            yield from _entry(name, kind)
    yield "## Results"
    yield from _results(list(results))


def driver_names() -> Iterator[str]:
    for module, names in DRIVER_NAMES.items():
        yield f"## `{module}`"
        for name in names:
            yield from _entry(name, pkgutil.resolve_name(f"{module}:{name}"))


def _entry(name: str, thing: Any) -> Iterator[str]:
    source = textwrap.dedent(inspect.getsource(thing))
    node = ast.parse(source).body[0]
    assert isinstance(node, ast.ClassDef | ast.FunctionDef)
    yield f"### `{name}`"
    lines = _class(node, source) if isinstance(node, ast.ClassDef) else _signature(node, "")
    yield "\n".join(["```text", *lines, "```"])
    yield from map(prose, (ast.get_docstring(node) or "").split("\n\n"))


def _signature(node: ast.FunctionDef, indent: str) -> list[str]:
    """On one line if it fits, and else an argument a line."""
    given = node.args
    defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults
    words = [*map(_argument, given.args, defaults)]
    if given.vararg or given.kwonlyargs:
        words.append("*" + (ast.unparse(given.vararg) if given.vararg else ""))
    words += map(_argument, given.kwonlyargs, given.kw_defaults)
    if given.kwarg:
        words.append(f"**{ast.unparse(given.kwarg)}")
    start = f"{indent}def {node.name}("
    end = f") -> {_code(node.returns) if node.returns else None}: ..."
    if len(line := start + ", ".join(words) + end) <= _WIDTH:
        return [line]
    return [start, *(f"{indent}    {word}," for word in words), indent + end]


def _argument(argument: ast.arg, default: ast.expr | None) -> str:
    return _code(argument) + (f" = {_code(default)}" if default else "")


def _code(node: ast.AST) -> str:
    return ast.unparse(node).replace("'", '"')


def _class(node: ast.ClassDef, source: str) -> list[str]:
    bases = ", ".join(map(ast.unparse, node.bases))
    lines = []
    for item in node.body:
        if isinstance(item, ast.AnnAssign):
            lines += source.splitlines()[item.lineno - 1 : item.end_lineno]
        elif isinstance(item, ast.FunctionDef) and (item.name[0] != "_" or item.name == "__init__"):
            lines += [
                f"    # {line}".rstrip() for line in (ast.get_docstring(item) or "").splitlines()
            ]
            lines += [f"    @{ast.unparse(each)}" for each in item.decorator_list]
            lines += _signature(item, "    ")
    return [f"class {node.name}{f'({bases})' * bool(bases)}:{' ...' * (not lines)}", *lines]


def _results(kinds: list[type]) -> Iterator[str]:
    """Each result's attributes, and those of the results inside it."""
    described = []
    for kind in kinds:  # which grows
        attributes = []
        for field in dataclasses.fields(kind):
            if not (field.metadata.get("hidden") or field.name.startswith("_")):
                inner = list(_results_in(field.type, kind))
                kinds += [each for each in inner if each not in kinds]
                links = f" ({', '.join(map(_link, inner))})" if inner else ""
                attributes.append(f"`{field.name}`{links}")
        described.append((_title(kind), ", ".join(attributes)))
    for title, listed in sorted(described):
        yield f"### {title}"
        yield listed


def _results_in(annotation: Any, owner: Any) -> Iterator[type]:
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        yield annotation
    parts = typing.get_args(annotation)
    if isinstance(annotation, str):
        names = vars(sys.modules[owner.__module__])
        parts = tuple(names.get(word) for word in re.findall(r"\w+", annotation))
    for inner in parts:
        yield from _results_in(inner, owner)


def _title(kind: type) -> str:
    """A result's anchor must not be that of the function of the same name."""
    return f"{kind.__name__} object"


def _link(kind: type) -> str:
    return f"[{kind.__name__}](#{_title(kind).lower().replace(' ', '-')})"

"""Every command and option, from the command line's own help."""

from collections.abc import Iterator
from typing import Any

import typer

from frictionrig.cli.main import app
from tools.reference.markdown import prose, sentence, table


def every_command() -> Iterator[str]:
    program: Any = typer.main.get_command(app)
    panels: dict[str, list[str]] = {}
    for name, command in program.commands.items():
        panels.setdefault(command.rich_help_panel, []).extend(_command(name, command))
    for panel, blocks in panels.items():
        yield f"## {panel}"
        yield from blocks


def _command(name: str, command: Any) -> Iterator[str]:
    if hasattr(command, "commands"):
        for word, below in command.commands.items():
            yield from _command(f"{name} {word}", below)
        return
    yield f"### `{name}`"
    yield prose(command.help)
    rows = [_row(each) for each in command.params if not each.hidden and each.name != "as_json"]
    yield table(("Argument or option", "Default", "Meaning"), rows)


def _row(parameter: Any) -> tuple[str, str, str]:
    if parameter.param_type_name == "argument":
        words = [parameter.name.upper() + "..." * (parameter.nargs < 0)]
    else:
        words = [parameter.opts[0], parameter.metavar or ""]
    meaning = sentence(parameter.help)
    if parameter.multiple and "repeat" not in meaning:
        meaning += " It may be repeated."
    default = "required" if parameter.required else _shown(parameter.default)
    return f"`{' '.join(words).strip().replace('|', ' or ')}`", default, meaning


def _shown(default: Any) -> str:
    default = getattr(default, "value", default)  # of an enumeration
    if default is None or default is False or default in ([], (), ""):
        return ""
    return f"`{default:g}`" if isinstance(default, float) else f"`{default}`"

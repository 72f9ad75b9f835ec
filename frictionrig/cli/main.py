"""The `frictionrig` command: its subcommands, and the exit code of each kind of error."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer

from calibration.errors import InputError
from daq.errors import RigError
from daq.version import __version__
from frictionrig.cli.output import BAD_INPUT, INVALID
from models.errors import ModelError

# The modules of `commands`, in the order of --help.
_SUBJECTS = (
    "running",
    "instruments",
    "console",
    "judging",
    "files",
    "archive",
    "lots",
    "quality",
    "calibrating",
    "fitting",
    "mechanics",
    "lubrication",
    "doe",
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"frictionrig {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Measure a bearing's friction moment and judge it against theory.

    Exit codes: 0 done or pass, 1 fail, 2 bad input, 3 inconclusive, 4 invalid or fault.
    """


def _app_of(*subjects: str) -> typer.Typer:
    built = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    built.callback()(_options)
    for subject in subjects:
        built.add_typer(_commands_of(subject))
    return built


def _commands_of(subject: str) -> Any:
    return import_module(f"frictionrig.cli.commands.{subject}").commands


def _app_for(arguments: list[str]) -> typer.Typer:
    """Only the subject that has the command asked for, as they are slow to import and build."""
    for subject in ("judging", *_SUBJECTS):  # `compare` first: scripts call it for each file
        for command in _commands_of(subject).registered_commands:
            if arguments[:1] == [command.name or command.callback.__name__]:
                return _app_of(subject)
    return _app_of(*_SUBJECTS)


def __getattr__(name: str) -> typer.Typer:
    """`app` has every command, for the tools that list them."""
    if name != "app":
        raise AttributeError(name)
    return _app_of(*_SUBJECTS)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page lacks some of our symbols
    # Typer's own handling would exit with 1 on a broken pipe, which reads as a rejected bearing.
    command = typer.main.get_command(_app_for(sys.argv[1:]))
    try:
        with command.make_context("frictionrig", sys.argv[1:]) as context:
            command.invoke(context)
    except typer.Exit as done:
        sys.exit(done.exit_code)
    except (InputError, ModelError) as error:
        _leave(str(error), BAD_INPUT)
    except (RigError, OSError) as error:
        _leave(str(error), INVALID)
    except (KeyboardInterrupt, EOFError, typer.Abort):
        _leave("interrupted.", INVALID)
    except Exception as error:
        if getattr(error, "exit_code", None) == BAD_INPUT and hasattr(error, "show"):
            error.show()  # a usage error, whose class Typer does not export
            sys.exit(BAD_INPUT)
        if os.environ.get("FRICTIONRIG_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        _leave(
            f"internal error ({type(error).__name__}: {error}). "
            "Set FRICTIONRIG_TRACEBACK=1 to see where.",
            INVALID,
        )


def _leave(message: str, code: int) -> NoReturn:
    try:
        print(f"error: {message}", file=sys.stderr)
    finally:
        sys.exit(code)

"""Reading the TOML files that people write, and writing files without losing any.

It stands in the lowest package because certificates, rigs, bearings and procedures all need it.
"""

import difflib
import os
import time
import tomllib
import typing
import uuid
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from calibration.decoding import decode
from calibration.errors import InputError
from calibration.toml_mistakes import silent_slips, syntax_fault

MAX_TOML_BYTES = 1_000_000
_MOST_FAULTS = 12
HELD_PATIENCE_S = 2.0  # a virus scanner, or a reader of our own, lets go of a file sooner

Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    """A table of a TOML file. An unknown key, NaN and infinity are errors."""

    # A table's checks are built on first use, so that a command pays only for the files it reads.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class SettingsError(InputError):
    """`faults` says what is wrong at each place, such as "geometry.balls"; "" is the whole."""

    def __init__(self, cause: str = "", faults: Mapping[str, str] | None = None) -> None:
        super().__init__(cause)
        self.faults = dict(faults or {})


def read_text(path: Path) -> str:
    """The text of a TOML file, however Notepad saved it."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TOML_BYTES + 1)
    except OSError as error:
        remedy = "Check the path."
        if isinstance(error, FileNotFoundError) and Path(f"{path}.txt").exists():
            remedy = f"Notepad saved it as {path.name}.txt: rename that."
        raise InputError(f"{path}: {error.strerror}. {remedy}") from error
    if len(data) > MAX_TOML_BYTES:
        raise InputError(f"{path}: larger than 1 MB, so it is not a settings file.")
    return decode(data, str(path))[0]


def parse_toml(text: str, model: type[Model], source: str) -> Model:
    """Check TOML text against a model. `source` names the file in messages."""
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: {syntax_fault(text, str(error))}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{source}: a value is far too long or too deeply nested.") from error
    if slip := next(silent_slips(text), None):
        raise InputError(f"{source}: {slip}")
    if len(data) > 2 and 3 * len(data.keys() & model.model_fields) <= len(data):
        raise InputError(
            f"{source}: it holds {', '.join(list(data)[:4])}, so it seems to be another kind of "
            f"file (known here: {', '.join(model.model_fields)}). Are two files swapped?"
        )
    return validate(data, model, source)


def validate(data: Mapping[str, Any], model: type[Model], source: str) -> Model:
    """Check parsed settings against a model, and put every fault into one message."""
    try:
        checked = model.model_validate(data)
    except ValidationError as error:
        found = error.errors()[:_MOST_FAULTS]
        told = "; ".join(_describe(fault, model) for fault in found)
        faults = {_place(fault): _complaint(fault) for fault in found}
        raise SettingsError(f"{source}: {told}", faults) from error
    if place := next(_truths_read_as_numbers(data, checked, ""), None):
        raise InputError(f"{source}: {place}: give a number, not true or false.")
    return checked


def _truths_read_as_numbers(given: Any, checked: Any, place: str) -> Iterator[str]:
    """Pydantic takes true for 1, and its strict mode would refuse a list for a tuple."""
    if isinstance(given, bool) and type(checked) in (int, float):
        yield place.lstrip(".")
    elif isinstance(given, Mapping) and isinstance(checked, BaseModel | Mapping):
        values = dict(checked)
        for key, value in given.items():
            yield from _truths_read_as_numbers(value, values.get(key), f"{place}.{key}")
    elif isinstance(given, list) and isinstance(checked, list | tuple):
        for value, item in zip(given, checked, strict=False):
            yield from _truths_read_as_numbers(value, item, place)


def suggestion(word: str, known: Sequence[str]) -> str:
    """The remedy for a misspelt word: the nearest known one, or else all of them."""
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"known: {', '.join(known)}"


def _describe(fault: Mapping[str, Any], model: type[BaseModel]) -> str:
    place = _place(fault)
    if fault["type"] == "extra_forbidden":
        known = _keys_at(model, fault["loc"][:-1])
        return f"unknown key {place} ({suggestion(str(fault['loc'][-1]), known)})"
    if fault["type"] == "missing":
        return f"{place} is missing: add it"
    return f"{place}: {_complaint(fault)}" if place else _complaint(fault)


def _place(fault: Mapping[str, Any]) -> str:
    return ".".join(str(part) for part in fault["loc"])


def _complaint(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "missing":
        return "fill this in"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    if fault["type"] in ("float_parsing", "int_parsing"):
        return f"{fault['input']!r} is text. Give a bare number, with a decimal point"
    return f"{fault['msg'][0].lower()}{fault['msg'][1:]}, not {fault['input']!r}"


def _keys_at(model: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    for part in location:
        if field := model.model_fields.get(str(part)):
            model = next(_models_in(field.annotation), model)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)


def refuse_existing(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path} already exists and is never overwritten. Choose another name.")


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write; it becomes `path`, whole, unless that exists."""
    refuse_existing(path)
    with _temporary_beside(path) as temporary:
        yield temporary
        _sync(temporary)
        try:
            # Either fails if another process took the name meanwhile, as a POSIX rename does not.
            if os.name == "posix":
                os.link(temporary, path)
            else:
                _once_free(temporary.rename, path)
        except OSError:
            refuse_existing(path)
            temporary.rename(path)  # FAT and some network shares have no links
    if os.name == "posix":
        _sync(path.parent)


@contextmanager
def derived_file(path: Path, suffixes: Sequence[str]) -> Iterator[Path]:
    """Like `new_file`, for a report or plot, which can be made again and so may be replaced.

    The suffix is checked so that a slip of the hand cannot put a report in place of a run.
    """
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}.")
    with _temporary_beside(path) as temporary:
        yield temporary
        _once_free(temporary.replace, path)


def _once_free(move: Callable[[Path], Path], path: Path) -> None:
    """Windows neither moves nor replaces a file while any program has it open."""
    deadline = time.monotonic() + HELD_PATIENCE_S
    while True:
        try:
            move(path)
            return
        except PermissionError as error:
            if time.monotonic() > deadline:
                raise InputError(
                    f"{path} is open in another program, or protected. "
                    "Close it there, or choose another name."
                ) from error
        time.sleep(0.02)


def discard_partials(path: Path) -> None:
    """Remove what a killed writer of `path` left behind. No writer of it may be running."""
    for partial in path.parent.glob(f"{_partial_prefix(path)}*.partial"):
        _discard(partial)


def _discard(partial: Path) -> None:
    with suppress(OSError):  # one that is held open is only litter
        partial.unlink()


def _partial_prefix(path: Path) -> str:
    return f".{zlib.crc32(os.fsencode(path.name)):08x}-"


@contextmanager
def _temporary_beside(path: Path) -> Iterator[Path]:
    temporary = path.with_name(f"{_partial_prefix(path)}{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}.") from error
    try:
        yield temporary
    finally:
        _discard(temporary)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

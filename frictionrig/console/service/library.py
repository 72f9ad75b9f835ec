"""The lab's TOML files, by name. A request never gives a path."""

import json
import os
import re
import threading
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from calibration.errors import InputError
from calibration.userfiles import derived_file, read_text
from experiments.lots.sampling import AQLS, LEVELS
from experiments.procedure.file import parse_procedure
from experiments.specification.bearing_file import parse_bearing
from frictionrig.console.service.refusal import plain
from frictionrig.console.service.views import Choice, Choices
from models.errors import ModelError

OWN_FOLDER = ".console"  # in the data folder
_NAME = re.compile(r"\w[\w .+()-]{0,99}\.toml")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *\.", re.IGNORECASE)


class Library:
    """The files beside the rig file, and those in the data folder, which come first."""

    def __init__(self, data: Path, lab: Path, *, lab_is_fixed: bool = False) -> None:
        self.home = data if lab_is_fixed else lab  # where a new file goes
        self._data, self._lab = data, lab
        self._saving = threading.Lock()

    def files(self) -> dict[str, Path]:
        """Whoever can write runs into the data folder must not reach other files by a link."""
        beside = () if self._lab.resolve() == self._data.resolve() else self._lab.glob("*.toml")
        inside = (path for path in self._data.glob("*.toml") if not path.is_symlink())
        return {path.name: path for path in (*beside, *inside) if path.is_file()}

    def path(self, name: str) -> Path:
        if path := self.files().get(name):
            return path
        raise InputError(f"There is no file {name} in the data folder.")

    def text(self, name: str) -> str:
        return read_text(self.path(name))

    def readable(self) -> Iterator[tuple[str, str, dict[str, Any]]]:
        """The name, text and keys of each file that is valid TOML."""
        for name, path in sorted(self.files().items()):
            with suppress(InputError, ValueError, RecursionError):
                text = read_text(path)
                yield name, text, tomllib.loads(text)

    def place(self, name: str) -> Path:
        """Where a file of this name is written."""
        found = self.files().get(name)
        if found and found.parent in (self.home, self._data):
            return found
        if not _NAME.fullmatch(name) or _WINDOWS_DEVICE.match(name):
            raise InputError(
                f"{name} cannot be a file's name. Use up to 100 letters, digits, spaces and "
                "dashes, and end with .toml."
            )
        return self.home / name

    def save(self, name: str, text: str, by: str | None) -> Path:
        """Write a file whole. A log keeps who did, and the text that it replaced."""
        with self._saving:
            path = self.place(name)
            before = path.read_bytes().decode(errors="replace") if path.is_file() else None
            self._log({"file": name, "by": by, "before": before, "after": text})
            with derived_file(path, [path.suffix.lower()]) as temporary:
                write_through(temporary, "wb", text)
        return path

    def choices(self) -> Choices:
        bearings, procedures, faults = [], [], []
        for name, path in sorted(self.files().items()):
            try:
                text = read_text(path)
                keys = tomllib.loads(text)
                if is_bearing(keys):
                    if (bearing := parse_bearing(text, name)).has_reference:
                        bearings.append(Choice(name, bearing.name))
                elif is_procedure(keys):
                    procedures.append(Choice(name, parse_procedure(text, name).name or name))
            except tomllib.TOMLDecodeError as error:
                faults.append(f"{name}: not valid TOML: {error}")
            except (InputError, ModelError) as error:
                faults.append(plain(error))
        return Choices(tuple(bearings), tuple(procedures), tuple(faults), AQLS, LEVELS)

    def _log(self, change: dict[str, str | None]) -> None:
        log = self._data / OWN_FOLDER / "changes.jsonl"
        log.parent.mkdir(exist_ok=True)
        write_through(log, "ab", json.dumps({"utc": datetime.now(UTC).isoformat()} | change) + "\n")


def write_through(path: Path, mode: str, text: str) -> None:
    with path.open(mode) as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())


def is_bearing(keys: Mapping[str, Any]) -> bool:
    """A rig file has limits too, but as one table."""
    described = keys.keys() & {"friction", "designation", "geometry"}
    return bool(described) or isinstance(keys.get("limits"), list)


def is_procedure(keys: Mapping[str, Any]) -> bool:
    return "loads_n" in keys or "steps" in keys

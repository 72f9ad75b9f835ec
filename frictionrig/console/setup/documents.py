"""The lab's bearing, procedure and weights files, each opened as a form and saved from it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Literal

import tomlkit

from calibration.userfiles import Model, parse_toml
from calibration.weights import DeadWeights
from experiments.procedure.file import Procedure
from experiments.specification.bearing_file import BearingFile
from frictionrig.console.service.library import OWN_FOLDER, is_bearing, is_procedure
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Station
from frictionrig.console.service.views import Choice
from frictionrig.console.setup.entries import Typed, enter, faults_beside, parsed, refusal_of, shown
from frictionrig.console.setup.fields import FormField, form_of
from models.friction.registry import model_names

DocumentName = Literal["bearing", "procedure", "weights"]


@dataclass(frozen=True)
class OpenedForm:
    fields: tuple[FormField, ...]
    values: dict[str, str]
    files: tuple[Choice, ...]  # all of its kind


@dataclass(frozen=True)
class DocumentKind(Generic[Model]):
    model: type[Model]
    is_one: Callable[[Mapping[str, Any]], bool]  # by its keys, so that a faulty one can be mended
    without: tuple[str, ...] = ()

    @cached_property
    def form(self) -> tuple[FormField, ...]:
        return form_of(self.model, without=self.without, choices={"friction.model": model_names()})

    def files(self, station: Station) -> tuple[Choice, ...]:
        found = ((name, keys) for name, _, keys in station.library.readable() if self.is_one(keys))
        return tuple(Choice(name, str(keys.get("name", name))) for name, keys in found)

    def opened(self, station: Station, file: str | None) -> OpenedForm:
        values = shown(self.form, parsed(self._text(station, file), file or ""))
        return OpenedForm(self.form, values, self.files(station))

    def drafted(self, station: Station, file: str | None, typed: Typed) -> tuple[Model, str]:
        """The file, or a new one, with what was typed: its settings and its text."""
        document = parsed(self._text(station, file), file or "")
        enter(self.form, typed, document)
        text = tomlkit.dumps(document)
        with faults_beside(self.form, ""):
            return parse_toml(text, self.model, ""), text

    def read(self, station: Station, file: str) -> Model:
        return parse_toml(self._text(station, file), self.model, file)

    def _text(self, station: Station, file: str | None) -> str:
        if file is not None and file not in [each.file for each in self.files(station)]:
            raise Refusal("not_found", f"There is no file {file} of this kind.")
        return station.library.text(file) if file else ""


BEARINGS = DocumentKind(BearingFile, is_bearing, without=("fit", "friction.master"))
PROCEDURES = DocumentKind(Procedure, is_procedure)
WEIGHTS = DocumentKind(DeadWeights, lambda keys: "masses_kg" in keys)
KINDS: Mapping[DocumentName, DocumentKind[Any]] = {
    "bearing": BEARINGS,
    "procedure": PROCEDURES,
    "weights": WEIGHTS,
}


def file_name(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-_")[:80] + ".toml"


def is_taken(station: Station, file: str) -> bool:
    names = (*station.library.files(), station.bench.rig.name)
    return file.casefold() in (name.casefold() for name in names)


def new_name(station: Station, title: str) -> str:
    """The file for something new, which takes no other's place."""
    file = file_name(title)
    if file == ".toml":
        raise refusal_of({"name": "Give it a name, with a letter or a digit in it."})
    if is_taken(station, file):
        raise refusal_of({"name": f"There is a file {file} already. Give another name."})
    return file


def side_folder(station: Station, name: str) -> Path:
    """For tables and runs that are no lot's. Among the lots' runs they would be counted."""
    home, data = station.library.home.resolve(), station.folder.path.resolve()
    return data / OWN_FOLDER / name if (home / name).is_relative_to(data) else home / name

"""The bearing and procedure files that a lot can be opened with."""

import tomllib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from calibration.errors import InputError
from calibration.userfiles import read_text
from experiments.lots.records import LotRecord
from experiments.lots.sampling import AQLS, LEVELS
from experiments.procedure.file import parse_procedure
from experiments.specification.bearing_file import parse_bearing
from experiments.verdicts.theory import band, moments_at
from frictionrig.console.service.views import Band, Choice, Choices, Setup
from models.errors import ModelError

BAND_POINTS = 60
MAX_BANDS = 6


class Shelf:
    """The TOML files of the data folder, and of one other that is read only at the start.

    A request names a file on the shelf. It never gives a path.
    """

    def __init__(self, data: Path, other: Path) -> None:
        self._data = data
        same = other.resolve() == data.resolve()
        self._from_the_start = {} if same else _texts(other.glob("*.toml"))

    def text(self, name: str) -> str:
        texts = self._all()
        if name not in texts:
            raise InputError(f"There is no file {name} in the data folder.")
        text = texts[name]
        if isinstance(text, InputError):
            raise text
        return text

    def choices(self) -> Choices:
        bearings, procedures, faults = [], [], []
        for name, text in sorted(self._all().items()):
            try:
                if isinstance(text, InputError):
                    raise text
                keys = tomllib.loads(text).keys()
                if {"geometry", "friction"} <= keys:
                    bearings.append(Choice(name, parse_bearing(text, name).name))
                elif "loads_n" in keys or "steps" in keys:
                    procedures.append(Choice(name, parse_procedure(text, name).name or name))
            except tomllib.TOMLDecodeError as error:
                faults.append(f"{name}: not valid TOML: {error}")
            except (InputError, ModelError) as error:
                faults.append(str(error))
        return Choices(tuple(bearings), tuple(procedures), tuple(faults), AQLS, LEVELS)

    def _all(self) -> dict[str, str | InputError]:
        inside = (path for path in self._data.glob("*.toml") if not path.is_symlink())
        return self._from_the_start | _texts(inside)


def setup_of(record: LotRecord) -> Setup:
    bearing = parse_bearing(record.bearing_text, record.bearing_file)
    bearing.require_friction(record.bearing_file)
    procedure = parse_procedure(record.procedure_text, record.procedure_file)
    steps = procedure.plan()
    # Closer together near no load, where the curve bends most.
    loads = 1.08 * (max(step.load_n for step in steps) or 1) * np.linspace(0, 1, BAND_POINTS) ** 2
    bands = []
    for speed_rpm in sorted({step.speed_rpm for step in steps})[:MAX_BANDS]:
        moments = moments_at(bearing, loads, [speed_rpm] * len(loads))
        curves = (loads, moments, *band(moments, bearing.acceptance))
        bands.append(Band(speed_rpm, *(curve.tolist() for curve in curves)))
    return Setup(
        bearing_file=record.bearing_file,
        bearing_name=bearing.name,
        procedure_file=record.procedure_file,
        procedure_name=procedure.name,
        limit_pct=bearing.acceptance.limit_pct,
        loads_n=tuple(sorted({step.load_n for step in steps})),
        bands=tuple(bands),
    )


def _texts(paths: Iterable[Path]) -> dict[str, str | InputError]:
    texts: dict[str, str | InputError] = {}
    for path in filter(Path.is_file, paths):
        try:
            texts[path.name] = read_text(path)
        except InputError as error:
            texts[path.name] = error
    return texts

"""Telling this program's own TOML files from any other, which may hold readings."""

import tomllib
from pathlib import Path

from calibration.certificate import Certificate
from calibration.errors import InputError
from calibration.tare import Tare
from calibration.userfiles import read_text
from calibration.weights import DeadWeights
from daq.rigfile import RigTables
from experiments.procedure.file import Procedure
from experiments.specification.bearing_file import BearingFile
from models.oil.wedge_case import WedgeCase

_KEYS = [
    *(
        set(it.model_fields)
        for it in (BearingFile, Procedure, RigTables, Tare, DeadWeights, WedgeCase)
    ),
    {*Certificate.model_fields, "certificate_format", "check"},
]


def is_settings_file(path: Path) -> bool:
    """By its keys alone, so that a file with a faulty value is still ours."""
    try:
        keys = tomllib.loads(read_text(path)).keys()
    except (InputError, tomllib.TOMLDecodeError):
        return False
    return any(keys <= known for known in _KEYS)

"""The public names that lower packages define and that are quick to import."""

from calibration.errors import InputError
from daq.errors import RigError
from daq.version import __version__
from experiments.tables.options import TableOptions
from models.errors import ModelError

__all__ = ["InputError", "ModelError", "RigError", "TableOptions", "__version__"]

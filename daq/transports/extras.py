"""The libraries that only some rigs need. Each extra has the name of its driver."""

from importlib.util import find_spec

from calibration.errors import InputError

_LIBRARIES = {"opcua": "asyncua", "nidaqmx": "nidaqmx"}


def missing_extra(driver: str) -> str | None:
    """What to install for a driver, or None if nothing. It imports no library."""
    library = _LIBRARIES.get(driver)
    if library is None or find_spec(library):
        return None
    return f'the driver {driver} needs {library}. Install it: pip install "frictionrig[{driver}]"'


def require_extra(driver: str) -> None:
    if missing := missing_extra(driver):
        raise InputError(missing)

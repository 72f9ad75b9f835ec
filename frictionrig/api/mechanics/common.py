"""What the mechanics functions share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from calibration.errors import Message, Remedy
from experiments.specification.bearing_file import BearingFile, read_bearing
from models.errors import ModelError, UnstatedConditionError
from models.moment import DENTING_STRESS_MPA, coefficient_names

REMEDIES = {
    "speed_rpm": Remedy("Give it", "rpm"),
    "temperature_c": Remedy("Give it", "temperature-c"),
}


@contextmanager
def bearing_from(path: str | Path, model: str | None = None) -> Iterator[BearingFile]:
    """The bearing, under another friction model if one is named. Errors within name its file."""
    if model is not None:
        coefficient_names(model)  # refuses an unknown name
    bearing = read_bearing(Path(path)).changed("friction", model=model)
    try:
        yield bearing
    except UnstatedConditionError as error:
        raise ModelError(Message(f"{path}: {error}", REMEDIES.get(error.condition))) from error
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from error


def denting_warnings(peak_stress_mpa: float) -> list[str]:
    if peak_stress_mpa <= DENTING_STRESS_MPA:
        return []
    return [
        f"The contact stress reaches {peak_stress_mpa:.0f} MPa. Past {DENTING_STRESS_MPA:.0f} MPa "
        "the balls dent the raceways, and this elastic theory no longer holds."
    ]

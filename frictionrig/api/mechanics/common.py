"""What the mechanics functions share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from calibration.errors import Message, Remedy
from experiments.specification.bearing_file import BearingFile, read_bearing
from experiments.specification.specification import REMEDIES
from models.errors import ModelError
from models.friction.registry import friction_model
from models.moment import DENTING_STRESS_MPA

PARALLEL_RINGS = Remedy("If a shaft holds the rings parallel, say so", "parallel-rings")
WIDER_SWEEP = Remedy("Widen it", "max-gap-mm")
_REMEDIES = REMEDIES | {"parallel_rings": PARALLEL_RINGS, "max_gap_mm": WIDER_SWEEP}


@contextmanager
def bearing_from(path: str | Path, model: str | None = None) -> Iterator[BearingFile]:
    """The bearing, under another friction model if one is named. Errors within name its file."""
    if model is not None:
        friction_model(model)  # refuses an unknown name
    bearing = read_bearing(Path(path)).changed("friction", model=model)
    with errors_about(path):
        yield bearing


@contextmanager
def errors_about(source: str | Path) -> Iterator[None]:
    """A model's errors name the bearing file, and the option that would settle them."""
    try:
        yield
    except ModelError as error:
        remedy = _REMEDIES.get(error.settled_by)
        raise ModelError(Message(f"{source}: {error}", remedy)) from error


def denting_warnings(peak_stress_mpa: float) -> list[str]:
    if peak_stress_mpa <= DENTING_STRESS_MPA:
        return []
    return [
        f"The contact stress reaches {peak_stress_mpa:.0f} MPa. Past {DENTING_STRESS_MPA:.0f} MPa "
        "the balls dent the raceways, and this elastic theory no longer holds."
    ]

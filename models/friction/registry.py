"""What a friction model is, and all of them by name."""

import importlib
import pkgutil
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats
from models.conditions import Conditions
from models.errors import ModelError

if TYPE_CHECKING:
    from models.bearing import Bearing

Parts = dict[str, Floats]  # of a moment, in N·mm: "rolling", "spin", "seal" and so on


class Breach(NamedTuple):
    """A range in which a model holds, and the points that lie outside it."""

    quantity: str  # in words: "speed"
    unit: str
    values: Floats
    low: float | None
    high: float | None
    where: NDArray[np.bool_]
    why: str  # a clause: "the bearing's speed rating"


class Caution(NamedTuple):
    """Something to know before trusting a model's moment."""

    code: str
    text: str


class FrictionModel:
    """The conditions that a model is given are checked: see `models.moment.parts_under`."""

    name: ClassVar[str]
    coefficients: ClassVar[tuple[str, ...]] = ()  # the [friction] keys that it is linear in
    needs_ball_set: ClassVar[bool] = False

    def parts(self, bearing: "Bearing", at: Conditions, gap_mm: float | None) -> Parts:
        """Of the whole arrangement. `gap_mm` replaces a preloaded pair's own."""
        raise NotImplementedError

    def needs(self, bearing: "Bearing") -> set[str]:
        """The conditions that must be stated, beside the axial load."""
        return set()

    def loads(self, bearing: "Bearing") -> set[str]:
        """The loads that it has a term for."""
        return {"load_n"}

    def ranges(self, bearing: "Bearing", at: Conditions) -> Iterable[Breach]:
        """Each range of validity, whether or not a point lies outside it."""
        return ()

    def cautions(self, bearing: "Bearing") -> Iterable[Caution]:
        return ()

    def starting_nmm(self, bearing: "Bearing", at: Conditions) -> Floats | None:
        return None


_MODELS: dict[str, FrictionModel] = {}


def register(model: type[FrictionModel]) -> type[FrictionModel]:
    _MODELS[model.name] = model()
    return model


def model_names() -> tuple[str, ...]:
    _import_models()
    return tuple(sorted(_MODELS))


def friction_model(name: str) -> FrictionModel:
    if name not in model_names():
        raise ModelError(f"no friction model is named {name}. Known: {', '.join(model_names())}.")
    return _MODELS[name]


def within(
    quantity: str, unit: str, values: Floats, low: float | None, high: float | None, why: str
) -> Breach:
    """A value that is not stated lies outside no range."""
    below = values < (-np.inf if low is None else low)
    above = values > (np.inf if high is None else high)
    return Breach(quantity, unit, values, low, high, below | above, why)


def unphysical(key: str, value: float, low: float, high: float) -> Iterator[Caution]:
    if not low <= value <= high:
        yield Caution(
            "unphysical-coefficient",
            f"{key} = {value:.3g} is unphysical: a real bearing has {low:.3g} to {high:.3g}. The "
            "model does not describe this bearing, or a unit, a size or the tare is wrong.",
        )


@cache
def _import_models() -> None:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}")

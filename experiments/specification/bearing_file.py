"""The bearing file: the physics of a bearing type, and what it must meet."""

from pathlib import Path
from typing import Any, Literal, Self

import tomli_w
from pydantic import Field, NonNegativeFloat, PositiveFloat

from calibration.errors import InputError
from calibration.userfiles import Section, parse_toml, read_text, validate
from models.bearing import Bearing
from models.friction.table import Friction


class Acceptance(Section):
    limit_pct: PositiveFloat = 12.5
    relative_to: Literal["theory", "measured"] = "theory"
    rule: Literal["guarded", "simple"] = "guarded"
    max_moment_nmm: PositiveFloat | None = None
    max_peak_nmm: PositiveFloat | None = None
    max_starting_nmm: PositiveFloat | None = None
    max_hash_nmm: PositiveFloat | None = None


class FitSource(Section):
    serial: str
    file: str
    digest: str
    readings: str | None = None  # the digest of a table's loads and moments


class FitRecord(Section):
    """Where fitted coefficients came from, and how well they are known."""

    rolling_mm_u: NonNegativeFloat = 0.0
    sliding_u: NonNegativeFloat = 0.0
    correlation: float = Field(default=0.0, ge=-1, le=1)
    held_out_max_deviation_pct: NonNegativeFloat | None = None
    load_range_n: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    simulated: bool = False
    runs: tuple[FitSource, ...] = ()


class BearingFile(Bearing):
    acceptance: Acceptance = Acceptance()
    fit: FitRecord | None = None

    @property
    def turns_unloaded(self) -> bool:
        """Whether it has a moment with no outside load, which is then no zero reading."""
        return self.arrangement == "preloaded"

    def require_friction(self, source: str) -> Friction:
        if self.friction is None:
            raise InputError(f"{source}: no [friction] table, so no theory to judge by. Add one.")
        return self.friction

    def changed(self, table: str, **keys: Any) -> Self:
        """A checked copy with some keys of one table replaced. A key given as None stays."""
        given = {key: value for key, value in keys.items() if value is not None}
        if not given:
            return self
        data = self.model_dump(exclude_none=True)
        data[table] = data.get(table, {}) | given
        return validate(data, type(self), self.name)

    def to_toml(self) -> str:
        return tomli_w.dumps(self.model_dump(exclude_defaults=True))


def parse_bearing(text: str, source: str) -> BearingFile:
    return parse_toml(text, BearingFile, source)


def read_bearing(path: Path) -> BearingFile:
    return parse_bearing(read_text(path), str(path))

"""The bearing file: the physics of a bearing type, and what it must meet."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from calibration.errors import InputError
from calibration.userfiles import Section, parse_toml, read_text, validate
from experiments.specification.drawing import LimitRow, refuse_crossing
from experiments.specification.fit_record import FitRecord
from experiments.specification.required import RequiredConditions
from models.arrays import Floats
from models.bearing import Bearing


class Acceptance(Section):
    limit_pct: PositiveFloat = Field(
        default=12.5, description="The greatest deviation from the curve."
    )
    relative_to: Literal["theory", "measured"] = Field(
        default="theory", description="What the deviation is a share of."
    )
    rule: Literal["guarded", "simple"] = Field(
        default="guarded", description="Whether the uncertainty narrows the limits."
    )
    max_moment_nmm: PositiveFloat | None = Field(
        default=None, description="A cap on the mean moment at every load."
    )
    max_peak_nmm: PositiveFloat | None = Field(
        default=None, description="A cap on the greatest running moment."
    )
    max_starting_nmm: PositiveFloat | None = Field(
        default=None, description="A cap on the starting torque."
    )
    max_hash_nmm: PositiveFloat | None = Field(
        default=None, description="A cap on the peak-to-peak band of the running moment."
    )

    def band(self, moments: Floats) -> tuple[Floats, Floats]:
        """The least and greatest measured moments that lie within the limit."""
        share = self.limit_pct / 100
        if self.relative_to == "theory":
            return moments * (1 - share), moments * (1 + share)
        return moments / (1 + share), moments / max(1 - share, 0.01)


class BearingFile(Bearing):
    acceptance: Acceptance = Field(
        default=Acceptance(),
        description="How far from the curve a bearing may lie, and caps on its moment.",
    )
    limits: Annotated[
        tuple[LimitRow, ...], Field(max_length=200), AfterValidator(refuse_crossing)
    ] = Field(
        default=(),
        description="A drawing's limits, one row for each load. Either bound may be left out.",
    )
    conditions: RequiredConditions = Field(
        default=RequiredConditions(),
        description="What a test must cover, and where the curve and the limits hold.",
    )
    fit: FitRecord | None = Field(
        default=None,
        description="Where fitted coefficients came from. Fitting writes it; do not edit it.",
    )

    @property
    def model(self) -> str | None:
        return self.friction.model if self.friction else None

    @property
    def has_reference(self) -> bool:
        return bool(self.friction or self.limits)

    @property
    def turns_unloaded(self) -> bool:
        """Whether it is measured with no outside load, which is then no zero reading."""
        required = (*self.conditions.loads_n, *(row.load_n for row in self.limits))
        return self.arrangement == "preloaded" or 0 in required

    def require_reference(self, source: str) -> None:
        if not self.has_reference:
            raise InputError(
                f"{source}: no [friction] table and no [[limits]], so nothing to judge by. "
                "Add one, or fit a master curve to known-good bearings."
            )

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

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        low, high = self.conditions.load_range_n or (0, float("inf"))
        for load_n in (*self.conditions.loads_n, *(row.load_n for row in self.limits)):
            if not low <= load_n <= high:
                raise ValueError(
                    f"a test must cover {load_n:g} N, which lies outside conditions.load_range_n"
                )
        cap = self.acceptance.max_moment_nmm
        for row in self.limits:
            if cap and row.bounds_nmm[0] >= cap:
                raise ValueError(
                    f"the limits cross: min_nmm at {row.load_n:g} N is not under "
                    "acceptance.max_moment_nmm"
                )
        return self


def parse_bearing(text: str, source: str) -> BearingFile:
    try:
        return _parsed(text)
    except InputError:  # again, so that the message names the source
        return parse_toml(text, BearingFile, source)


@lru_cache(maxsize=16)
def _parsed(text: str) -> BearingFile:
    """The runs of an archive hold the same few texts."""
    return parse_toml(text, BearingFile, "")


def read_bearing(path: Path) -> BearingFile:
    return parse_bearing(read_text(path), str(path))

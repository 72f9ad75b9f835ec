"""A bearing type as its file describes it. Impossible geometry is refused here."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
    model_validator,
)

from models.arrays import positive
from models.errors import ModelError
from models.section import Section

ModelName = Literal["cageless", "outer-race", "traction", "skf", "palmgren"]
Size = Annotated[float, Field(ge=0.01, le=100_000)]
Angle = Annotated[float, Field(ge=0, lt=90)]
Count = Annotated[int, Field(ge=3, le=2000)]
Temperature = Annotated[float, Field(ge=-273, le=1000)]

REFERENCE_TEMPERATURE_C = 20.0
_TIGHTEST_GROOVE_RATIO = 0.501


class Geometry(Section):
    """One row. A shoulder is the groove's edge on the loaded side, a lock the other edge."""

    balls: Count
    ball_diameter_mm: Size
    pitch_diameter_mm: Size
    inner_groove_radius_mm: Size
    outer_groove_radius_mm: Size
    contact_angle_deg: Angle | None = None
    radial_clearance_mm: NonNegativeFloat | None = None
    bore_mm: Size | None = None
    outside_diameter_mm: Size | None = None
    inner_shoulder_mm: PositiveFloat | None = None
    outer_shoulder_mm: PositiveFloat | None = None
    inner_lock_mm: NonNegativeFloat | None = None
    outer_lock_mm: NonNegativeFloat | None = None

    @property
    def centre_distance_mm(self) -> float:
        """A: the distance between the two grooves' centres when a ball just touches both."""
        return self.inner_groove_radius_mm + self.outer_groove_radius_mm - self.ball_diameter_mm

    @property
    def free_angle_rad(self) -> float:
        if self.radial_clearance_mm is not None:
            return math.acos(1 - self.radial_clearance_mm / (2 * self.centre_distance_mm))
        return math.radians(self.contact_angle_deg or 0.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_grooves()
        self._check_circles()
        if (self.contact_angle_deg is None) == (self.radial_clearance_mm is None):
            raise ValueError("give either contact_angle_deg or radial_clearance_mm")
        if (self.radial_clearance_mm or 0.0) >= 2 * self.centre_distance_mm:
            raise ValueError(
                f"radial_clearance_mm must be under {2 * self.centre_distance_mm:.4g}, where these "
                "grooves give a contact angle of 90°. Is it in micrometres?"
            )
        return self

    def _check_grooves(self) -> None:
        ball = self.ball_diameter_mm
        for ring in ("inner", "outer"):
            key = f"{ring}_groove_radius_mm"
            radius = getattr(self, key)
            if radius < _TIGHTEST_GROOVE_RATIO * ball:
                raise ValueError(
                    f"{key} = {radius:g} makes the groove too tight for the ball: "
                    f"it must be at least {_TIGHTEST_GROOVE_RATIO * ball:.5g}"
                )
            if radius > ball:
                raise ValueError(
                    f"{key} = {radius:g} exceeds the ball's diameter: give the groove's radius, "
                    f"commonly about {0.52 * ball:.4g}"
                )
            for edge in (f"{ring}_shoulder_mm", f"{ring}_lock_mm"):
                if (getattr(self, edge) or 0.0) > radius:
                    raise ValueError(
                        f"{edge} exceeds the groove's radius: give the height above its bottom"
                    )

    def _check_circles(self) -> None:
        ball, pitch = self.ball_diameter_mm, self.pitch_diameter_mm
        if pitch * math.sin(math.pi / self.balls) < ball * (1 - 1e-12):
            room = int(math.pi / math.asin(ball / pitch)) if ball < pitch else 0
            raise ValueError(
                f"{self.balls} balls of {ball:g} mm do not fit a pitch circle of {pitch:g} mm, "
                f"which holds {room}. Count the balls of one row"
            )
        if self.bore_mm is not None and self.bore_mm >= pitch - ball:
            raise ValueError(f"bore_mm must be under the inner raceway's {pitch - ball:g} mm")
        if self.outside_diameter_mm is not None and self.outside_diameter_mm <= pitch + ball:
            raise ValueError(
                f"outside_diameter_mm must be over the outer raceway's {pitch + ball:g} mm"
            )


class Material(Section):
    youngs_modulus_mpa: float = Field(default=208_000.0, ge=500, le=1_500_000)
    poisson_ratio: float = Field(default=0.3, ge=0, lt=0.5)
    density_kg_m3: float = Field(default=7850.0, ge=500, le=25_000)
    expansion_per_k: float = Field(default=11.5e-6, ge=0, le=3e-4)


class Friction(Section):
    """The model and its coefficients. Those of other models may stand beside them."""

    model: ModelName
    rolling_mm: NonNegativeFloat | None = None
    sliding: NonNegativeFloat | None = None
    series: Literal["70", "72", "73", "30", "32", "QJ"] | None = None
    viscosity_mm2_s: float | None = Field(default=None, gt=0, le=1e6)
    lubrication: Literal["grease", "oil-bath", "oil-jet"] | None = None
    oil: Literal["mineral", "synthetic"] | None = None

    @field_validator("series", mode="before")
    @classmethod
    def _series_as_text(cls, value: Any) -> Any:
        return str(value) if isinstance(value, int) else value

    def need(self, key: str) -> Any:
        if (value := getattr(self, key)) is None:
            raise ModelError(
                f"the {self.model} model needs friction.{key}, which has no default. "
                "Add it to the bearing file."
            )
        return value


class SecondRow(Section):
    """What differs in the row that an outside axial load relieves."""

    balls: Count | None = None
    ball_diameter_mm: Size | None = None
    pitch_diameter_mm: Size | None = None
    inner_groove_radius_mm: Size | None = None
    outer_groove_radius_mm: Size | None = None
    contact_angle_deg: Angle | None = None
    radial_clearance_mm: NonNegativeFloat | None = None


class Pair(Section):
    """Two rows clamped together. The preload or gap is that before mounting, at 20 °C."""

    preload_n: NonNegativeFloat | None = None
    gap_mm: float | None = Field(default=None, ge=-100, le=100)
    row_spacing_mm: float | None = Field(default=None, ge=0, le=100_000)
    layout: Literal["back-to-back", "face-to-face"] = "back-to-back"
    second_row: SecondRow | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.preload_n is not None and self.gap_mm is not None:
            raise ValueError("give preload_n or gap_mm, not both: each follows from the other")
        return self


class Ratings(Section):
    """Radial load ratings: of both rows together if preloaded, else of one bearing."""

    dynamic_n: PositiveFloat | None = None
    static_n: PositiveFloat | None = None


class Shaft(Material):
    interference_um: float = Field(ge=-10_000, le=10_000)
    bore_mm: NonNegativeFloat = 0.0


class Housing(Material):
    interference_um: float = Field(ge=-10_000, le=10_000)
    outside_diameter_mm: Size


class Mounting(Section):
    """Fits, on the diameter at 20 °C, and temperatures. A seat is as warm as its ring."""

    shaft: Shaft | None = None
    housing: Housing | None = None
    inner_temperature_c: Temperature = REFERENCE_TEMPERATURE_C
    outer_temperature_c: Temperature = REFERENCE_TEMPERATURE_C
    ball_temperature_c: Temperature | None = None


class Endurance(Section):
    """The curve of contact endurance: 1e7 cycles at the base stress."""

    exponent: float = Field(default=10.0, ge=1, le=30)
    base_stress_mpa: float = Field(default=2500.0, ge=10, le=20_000)
    harmless_stress_mpa: NonNegativeFloat = 800.0


class Tolerances(Section):
    """The drawing's lower and upper limits. A size that is left out is taken as exact."""

    ball_diameter_mm: tuple[Size, Size] | None = None
    inner_groove_radius_mm: tuple[Size, Size] | None = None
    outer_groove_radius_mm: tuple[Size, Size] | None = None
    radial_clearance_mm: tuple[NonNegativeFloat, NonNegativeFloat] | None = None

    @field_validator("*")
    @classmethod
    def _check_order(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits and limits[0] > limits[1]:
            raise ValueError("give the lower limit first")
        return limits


class Bearing(Section):
    name: str = "Unnamed bearing"
    arrangement: Literal["single", "opposed", "preloaded"]
    turning_ring: Literal["inner", "outer"] = "inner"
    geometry: Geometry
    material: Material = Material()
    friction: Friction | None = None
    pair: Pair | None = None
    ratings: Ratings = Ratings()
    mounting: Mounting | None = None
    endurance: Endurance = Endurance()
    tolerances: Tolerances | None = None

    @property
    def second_geometry(self) -> Geometry:
        if self.pair is None or self.pair.second_row is None:
            return self.geometry
        first = self.geometry.model_dump()
        changes = self.pair.second_row.model_dump(exclude_none=True)
        if changes.keys() & {"contact_angle_deg", "radial_clearance_mm"}:
            first |= {"contact_angle_deg": None, "radial_clearance_mm": None}
        return Geometry.model_construct(**first | changes)

    def with_clearances(self, radial_um: float, axial_um: float) -> Self:
        """This type with the free contact angle of one measured bearing, in both rows."""
        angle_deg = math.degrees(angle_from_clearances(radial_um, axial_um))
        angle = {"contact_angle_deg": angle_deg, "radial_clearance_mm": None}
        changes: dict[str, Section] = {"geometry": self.geometry.model_copy(update=angle)}
        if self.pair and self.pair.second_row:
            second_row = self.pair.second_row.model_copy(update=angle)
            changes["pair"] = self.pair.model_copy(update={"second_row": second_row})
        return self.model_copy(update=changes)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.pair is not None and self.arrangement != "preloaded":
            raise ValueError(
                f'[pair] has no effect on arrangement "{self.arrangement}": '
                'remove it, or set arrangement = "preloaded"'
            )
        try:
            self.second_geometry._check()  # type: ignore[operator]
        except ValueError as error:
            raise ValueError(f"pair.second_row: {error}") from error
        if self.mounting is not None:
            self._check_seats(self.mounting)
        return self

    def _check_seats(self, mounting: Mounting) -> None:
        bore, outside = self.geometry.bore_mm, self.geometry.outside_diameter_mm
        if bore is None or outside is None:
            raise ValueError("[mounting] needs geometry.bore_mm and geometry.outside_diameter_mm")
        if mounting.shaft and mounting.shaft.bore_mm >= bore:
            raise ValueError(f"mounting.shaft.bore_mm must be under the bearing's {bore:g} mm")
        if mounting.housing and mounting.housing.outside_diameter_mm <= outside:
            raise ValueError(
                f"mounting.housing.outside_diameter_mm must be over the bearing's {outside:g} mm"
            )


def angle_from_clearances(radial_um: float, axial_um: float) -> float:
    """The free contact angle, from radial = 2A(1 − cos α) and axial = 2A sin α."""
    positive(axial_um, "the axial clearance")
    if not 0 <= radial_um < axial_um:
        raise ModelError(
            f"the radial clearance ({radial_um:g} µm) must be at least zero and under the axial "
            f"one ({axial_um:g} µm). Are they swapped?"
        )
    return 2 * math.atan(radial_um / axial_um)

"""A bearing type as its file describes it."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from models.arrays import positive
from models.catalogue.designation import CatalogueEntry, read_designation
from models.catalogue.series import BearingType
from models.errors import ModelError
from models.friction.registry import friction_model
from models.friction.table import Friction, as_text
from models.geometry import BallSet, Geometry, RowSizes, Size, ball_set_of
from models.section import ModelTable

Temperature = Annotated[float, Field(ge=-273, le=1000)]

REFERENCE_TEMPERATURE_C = 20.0


class Material(ModelTable):
    youngs_modulus_mpa: float = Field(
        default=208_000.0, ge=500, le=1_500_000, description="The modulus of elasticity."
    )
    poisson_ratio: float = Field(default=0.3, ge=0, lt=0.5, description="Poisson's ratio.")
    density_kg_m3: float = Field(default=7850.0, ge=500, le=25_000, description="The density.")
    expansion_per_k: float = Field(
        default=11.5e-6, ge=0, le=3e-4, description="The coefficient of thermal expansion."
    )


class Pair(ModelTable):
    """Two rows clamped together. The preload or gap is that before mounting, at 20 °C."""

    preload_n: NonNegativeFloat | None = Field(
        default=None, description="Before mounting, at 20 °C. Give this or the gap."
    )
    gap_mm: float | None = Field(
        default=None,
        ge=-100,
        le=100,
        description="The gap that clamping closes, before mounting. End play is negative.",
    )
    row_spacing_mm: float | None = Field(
        default=None,
        ge=0,
        le=100_000,
        description="Between the rows' ball centres. Needed for tilt, or unequal temperatures.",
    )
    layout: Literal["back-to-back", "face-to-face"] = Field(
        default="back-to-back", description="How the two rows face each other."
    )
    second_row: RowSizes | None = Field(
        default=None, description="What differs in the row that an outside load relieves."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.preload_n is not None and self.gap_mm is not None:
            raise ValueError("give preload_n or gap_mm, not both: each follows from the other")
        return self


class Ratings(ModelTable):
    """From the maker's catalogue. A preloaded pair's load ratings are of both rows together."""

    dynamic_n: PositiveFloat | None = Field(default=None, description="The dynamic load rating C.")
    static_n: PositiveFloat | None = Field(default=None, description="The static load rating C0.")
    speed_rpm: PositiveFloat | None = Field(default=None, description="The speed rating.")
    e: float | None = Field(default=None, gt=0, le=5, description="The catalogue's factor e.")
    y: float | None = Field(default=None, gt=0, le=20, description="The axial load factor Y.")
    y0: float | None = Field(
        default=None, gt=0, le=20, description="The static axial load factor Y0."
    )


class Shaft(Material):
    interference_um: float = Field(ge=-10_000, le=10_000, description="On the diameter, at 20 °C.")
    bore_mm: NonNegativeFloat = Field(
        default=0.0, description="Of a hollow shaft; 0 for a solid one."
    )


class Housing(Material):
    interference_um: float = Field(ge=-10_000, le=10_000, description="On the diameter, at 20 °C.")
    outside_diameter_mm: Size = Field(description="Of the housing.")


class Mounting(ModelTable):
    """Fits, on the diameter at 20 °C, and temperatures. A seat is as warm as its ring."""

    shaft: Shaft | None = Field(
        default=None, description="The inner ring's fit. The shaft is as warm as that ring."
    )
    housing: Housing | None = Field(
        default=None, description="The outer ring's fit. The housing is as warm as that ring."
    )
    inner_temperature_c: Temperature = Field(
        default=REFERENCE_TEMPERATURE_C, description="Of the inner ring."
    )
    outer_temperature_c: Temperature = Field(
        default=REFERENCE_TEMPERATURE_C, description="Of the outer ring."
    )
    ball_temperature_c: Temperature | None = Field(
        default=None, description="By default midway between the rings'."
    )


class Endurance(ModelTable):
    """The curve of contact endurance: 1e7 cycles at the base stress."""

    exponent: float = Field(
        default=10.0, ge=1, le=30, description="The power of the stress with which life falls."
    )
    base_stress_mpa: float = Field(
        default=2500.0,
        ge=10,
        le=20_000,
        description="The stress that a raceway bears for ten million cycles.",
    )
    harmless_stress_mpa: NonNegativeFloat = Field(
        default=800.0, description="A stress up to this does no harm."
    )


class Tolerances(ModelTable):
    """The drawing's lower and upper limits. A size that is left out is taken as exact."""

    ball_diameter_mm: tuple[Size, Size] | None = Field(
        default=None, description="Lower and upper limit."
    )
    inner_groove_radius_mm: tuple[Size, Size] | None = Field(
        default=None, description="Lower and upper limit."
    )
    outer_groove_radius_mm: tuple[Size, Size] | None = Field(
        default=None, description="Lower and upper limit."
    )
    radial_clearance_mm: tuple[NonNegativeFloat, NonNegativeFloat] | None = Field(
        default=None, description="Lower and upper limit."
    )

    @field_validator("*")
    @classmethod
    def _check_order(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits and limits[0] > limits[1]:
            raise ValueError("give the lower limit first")
        return limits


class Bearing(ModelTable):
    name: str = Field(default="Unnamed bearing", description="Shown in reports.")
    designation: str | None = Field(
        default=None, max_length=80, description="As in the catalogue, such as 6204."
    )
    type: BearingType | None = Field(default=None, description="Needed if no designation gives it.")
    arrangement: Literal["single", "opposed", "preloaded"] = Field(
        default="single",
        description="One bearing, two tested against each other, or a preloaded pair.",
    )
    turning_ring: Literal["inner", "outer"] = Field(
        default="inner",
        description="It sets the balls' orbit speed, and which ring grows with speed.",
    )
    geometry: Geometry = Field(
        default=Geometry(),
        description="The sizes. A contact model needs the first five, and the angle or clearance.",
    )
    material: Material = Field(
        default=Material(),
        description="Of balls and rings alike; steel by default. A hybrid is not modelled.",
    )
    friction: Friction | None = Field(
        default=None,
        description="The model that gives the expected moment. Other models' keys may stay.",
    )
    pair: Pair | None = Field(
        default=None, description="The preload of two rows that are clamped together."
    )
    ratings: Ratings = Field(
        default=Ratings(),
        description="From the maker's catalogue; of both rows together for a preloaded pair.",
    )
    mounting: Mounting | None = Field(
        default=None,
        description="Fits and temperatures, which change the clearance, angle and preload.",
    )
    endurance: Endurance = Field(
        default=Endurance(),
        description="The curve of contact endurance, from which the life is worked out.",
    )
    tolerances: Tolerances | None = Field(
        default=None, description="The drawing's tolerances, for the spread of the contact angle."
    )

    _designation_as_text = field_validator("designation", mode="before")(as_text)

    @property
    def catalogue_entry(self) -> CatalogueEntry:
        """What the designation says, under the keys that are written."""
        series, geometry = self.friction.series if self.friction else None, self.geometry
        entry = CatalogueEntry("four-point-ball" if series == "QJ" else "angular-contact-ball")
        if self.designation is not None:
            try:
                entry = read_designation(self.designation)
            except ModelError:
                if self.type is None:  # with a type, a maker's own designation is just a label
                    raise
        bore = geometry.bore_mm or entry.bore_mm
        outside = geometry.outside_diameter_mm or entry.outside_diameter_mm
        if bore and not outside and geometry.pitch_diameter_mm:
            outside = 2 * geometry.pitch_diameter_mm - bore
        return replace(
            entry,
            type=self.type or entry.type,
            series=series or entry.series,
            bore_mm=bore,
            outside_diameter_mm=outside,
        )

    @property
    def has_ball_set(self) -> bool:
        return not self.geometry.lacks and self.catalogue_entry.has_balls

    @property
    def ball_set(self) -> BallSet:
        if not (entry := self.catalogue_entry).has_balls:
            raise ModelError(f"contact theory is of balls, and this is a {entry.type} bearing.")
        if lacking := self.geometry.lacks:
            raise ModelError(
                f"contact theory needs the ball set, and [geometry] lacks {', '.join(lacking)}. "
                "Take them from the bearing's drawing."
            )
        return ball_set_of(self.geometry)

    @property
    def second_ball_set(self) -> BallSet:
        if self.pair is None or self.pair.second_row is None:
            return self.ball_set
        changes = self.pair.second_row.model_dump(exclude_none=True)
        if changes.keys() & {"contact_angle_deg", "radial_clearance_mm"}:
            changes = {"contact_angle_deg": None, "radial_clearance_mm": None} | changes
        return self.ball_set.model_copy(update=changes)

    def need_friction(self) -> Friction:
        if self.friction is None:
            raise ModelError(
                "a moment needs a [friction] table with a model and its coefficients. "
                "Add one to the bearing file."
            )
        return self.friction

    def with_clearances(self, radial_um: float, axial_um: float) -> Self:
        """This type with the free contact angle of one measured bearing, in both rows."""
        angle_deg = math.degrees(angle_from_clearances(radial_um, axial_um))
        angle = {"contact_angle_deg": angle_deg, "radial_clearance_mm": None}
        changes: dict[str, ModelTable] = {"geometry": self.geometry.model_copy(update=angle)}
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
        entry = self.catalogue_entry
        if (entry.bore_mm or 0.0) >= (entry.outside_diameter_mm or math.inf):
            raise ValueError(
                f"the bore of {entry.bore_mm:g} mm must be under the outside diameter of "
                f"{entry.outside_diameter_mm:g} mm"
            )
        if self.friction and friction_model(self.friction.model).needs_ball_set:
            _ = self.ball_set
        if self.pair and self.pair.second_row:
            try:
                Geometry._check(self.second_ball_set)  # type: ignore[operator]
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
    """The free contact angle, from radial = 2A(1 − cos α) and axial = 2A sin α.

    So tan(α/2) = radial / axial, for angles under 90°. Sokolov prints this ratio upside down.
    """
    positive(axial_um, "the axial clearance")
    if not 0 <= radial_um < axial_um:
        raise ModelError(
            f"the radial clearance ({radial_um:g} µm) must be at least zero and under the axial "
            f"one ({axial_um:g} µm). Are they swapped?"
        )
    return 2 * math.atan(radial_um / axial_um)

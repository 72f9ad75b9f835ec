"""A bearing's sizes. Impossible geometry is refused here."""

import math
from functools import lru_cache
from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from models.section import ModelTable

Size = Annotated[float, Field(ge=0.01, le=100_000)]
Angle = Annotated[float, Field(ge=0, le=90)]
Count = Annotated[int, Field(ge=3, le=2000)]

_TIGHTEST_GROOVE_RATIO = 0.501


class RowSizes(ModelTable):
    """One row of balls. A model needs all of these sizes or none."""

    balls: Count | None = Field(default=None, description="How many there are in one row.")
    ball_diameter_mm: Size | None = Field(default=None, description="From the drawing.")
    pitch_diameter_mm: Size | None = Field(
        default=None, description="Of the circle through the balls' centres."
    )
    inner_groove_radius_mm: Size | None = Field(
        default=None, description="Across the groove of the inner ring."
    )
    outer_groove_radius_mm: Size | None = Field(
        default=None, description="Across the groove of the outer ring."
    )
    contact_angle_deg: Angle | None = Field(
        default=None, description="With no load. Give this or the clearance."
    )
    radial_clearance_mm: NonNegativeFloat | None = Field(
        default=None, description="Give this or the contact angle."
    )


class Geometry(RowSizes):
    """A shoulder is the groove's edge on the loaded side, a lock the other edge."""

    bore_mm: Size | None = Field(default=None, description="Needed if no designation gives it.")
    outside_diameter_mm: Size | None = Field(
        default=None, description="Needed if no designation gives it."
    )
    inner_shoulder_mm: PositiveFloat | None = Field(
        default=None, description="The height of the groove's loaded edge above its bottom."
    )
    outer_shoulder_mm: PositiveFloat | None = Field(
        default=None, description="The height of the groove's loaded edge above its bottom."
    )
    inner_lock_mm: NonNegativeFloat | None = Field(
        default=None, description="The height of the groove's other edge above its bottom."
    )
    outer_lock_mm: NonNegativeFloat | None = Field(
        default=None, description="The height of the groove's other edge above its bottom."
    )

    @property
    def lacks(self) -> list[str]:
        """The keys that a ball set still needs."""
        keys = [key for key in list(RowSizes.model_fields)[:5] if getattr(self, key) is None]
        if self.contact_angle_deg is None and self.radial_clearance_mm is None:
            keys.append("either contact_angle_deg or radial_clearance_mm")
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.contact_angle_deg is not None and self.radial_clearance_mm is not None:
            raise ValueError("give either contact_angle_deg or radial_clearance_mm")
        if not self.lacks:
            ball_set_of(self).check()
        return self


class BallSet(Geometry):
    """A geometry that lacks nothing."""

    balls: Count
    ball_diameter_mm: Size
    pitch_diameter_mm: Size
    inner_groove_radius_mm: Size
    outer_groove_radius_mm: Size

    @property
    def is_thrust(self) -> bool:
        return self.contact_angle_deg == 90

    @property
    def centre_distance_mm(self) -> float:
        """A: the distance between the two grooves' centres when a ball just touches both."""
        return self.inner_groove_radius_mm + self.outer_groove_radius_mm - self.ball_diameter_mm

    @property
    def free_angle_rad(self) -> float:
        if self.radial_clearance_mm is not None:
            return math.acos(1 - self.radial_clearance_mm / (2 * self.centre_distance_mm))
        return math.radians(self.contact_angle_deg or 0.0)

    def check(self) -> None:
        self._check_grooves()
        self._check_circles()
        if (self.radial_clearance_mm or 0.0) >= 2 * self.centre_distance_mm:
            raise ValueError(
                f"radial_clearance_mm must be under {2 * self.centre_distance_mm:.4g}, where these "
                "grooves give a contact angle of 90°. Is it in micrometres?"
            )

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
            if radius > ball and not self.is_thrust:  # whose washers may be almost flat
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


@lru_cache(maxsize=256)
def ball_set_of(geometry: Geometry) -> BallSet:
    return BallSet.model_construct(**dict(geometry))

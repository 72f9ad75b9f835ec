"""What the makers' catalogue models share: a pair's loads, the seals, the range of validity."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.bearing import Bearing
from models.catalogue.designation import CatalogueEntry
from models.catalogue.seals import seal_moment_nmm
from models.conditions import Conditions
from models.contact.assembly import row_loads_n
from models.errors import ModelError
from models.friction.registry import Breach, Caution, FrictionModel, Parts, unphysical, within
from models.friction.table import Friction

# Speed times mean diameter, in mm/min, above the ratings of standard bearings of each kind.
_FASTEST_BALLS, _FASTEST_ROLLERS, _FASTEST_THRUST = 1e6, 7e5, 4e5
# The least share of an axial load that counts against the static rating, in any design.
_STATIC_SHARE = {"deep-groove-ball": 0.5, "angular-contact-ball": 0.22, "cylindrical-roller": 0.0}


class CatalogueBearing(NamedTuple):
    """One bearing of an arrangement, as the catalogue's formulas see it."""

    whole: Bearing
    entry: CatalogueEntry
    friction: Friction
    bore_mm: float
    outside_mm: float

    @classmethod
    def of(cls, bearing: Bearing) -> "CatalogueBearing":
        entry, friction = bearing.catalogue_entry, bearing.need_friction()
        if entry.bore_mm is None or entry.outside_diameter_mm is None:
            keys = ["geometry.bore_mm"] * (entry.bore_mm is None)
            keys += ["geometry.outside_diameter_mm"] * (entry.outside_diameter_mm is None)
            raise ModelError(
                f"the {friction.model} model needs {' and '.join(keys)}, which no designation "
                "gives here. Add what is missing to the bearing file."
            )
        return cls(bearing, entry, friction, entry.bore_mm, entry.outside_diameter_mm)

    @property
    def mean_mm(self) -> float:
        return (self.bore_mm + self.outside_mm) / 2

    @property
    def is_half_of_pair(self) -> bool:
        """A preloaded pair's ratings are of both its bearings together."""
        return self.whole.arrangement == "preloaded" and not self.entry.has_two_rows

    @property
    def static_n(self) -> float:
        return self.rating("static_n") / (2 if self.is_half_of_pair else 1)

    def rating(self, key: str) -> float:
        if (value := getattr(self.whole.ratings, key)) is None:
            raise ModelError(
                f"the {self.friction.model} model needs ratings.{key} for a {self.entry.type} "
                "bearing under this load. Add it to the bearing file, from the maker's catalogue."
            )
        return float(value)

    def constants(
        self, rows: dict[str, tuple[float, ...]], stand_in: str = ""
    ) -> tuple[float, ...]:
        """The row of its series; else that without the design's letter; else the stand-in."""
        series = self.entry.series or self.friction.need("series")
        for name in (series, series.rpartition(" ")[0], stand_in):
            if name in rows:
                return rows[name]
        known = f"It knows {', '.join(rows)}" if rows else "It knows none of this type"
        raise ModelError(
            f"the {self.friction.model} model has no constants for series {series} of type "
            f"{self.entry.type}. {known}. Check type and friction.series."
        )

    def seal_nmm(self) -> float:
        friction = self.friction
        if friction.seal is None:
            return 0.0
        lip_mm = friction.need("seal_diameter_mm")
        if not self.bore_mm < lip_mm < self.outside_mm:
            raise ModelError(
                f"friction.seal_diameter_mm must lie between the bore of {self.bore_mm:g} mm and "
                f"the outside diameter of {self.outside_mm:g} mm."
            )
        count = friction.need("seals")
        return seal_moment_nmm(self.entry.type, self.outside_mm, friction.seal, lip_mm, count)

    def shares(self, at: Conditions, gap_mm: float | None = None) -> list[Conditions]:
        """The conditions of each bearing. Those of a pair share the radial load equally."""
        if self.whole.arrangement == "preloaded" and not self.is_half_of_pair:
            return [at]
        loads = row_loads_n(self.whole, at, gap_mm)
        return [replace(at, load_n=load, radial_n=at.radial_n / len(loads)) for load in loads]


class CatalogueModel(FrictionModel):
    coefficients = ("scale",)

    def bearing_parts(self, one: CatalogueBearing, at: Conditions) -> tuple[Floats, Floats]:
        """The rolling part and the sliding part of one bearing's moment, in N·mm."""
        raise NotImplementedError

    def parts(self, bearing: Bearing, at: Conditions, gap_mm: float | None) -> Parts:
        one = CatalogueBearing.of(bearing)
        scale = 1.0 if one.friction.scale is None else one.friction.scale
        each = [self.bearing_parts(one, share) for share in one.shares(at, gap_mm)]
        rolling, sliding = scale * np.sum(each, axis=0)
        parts = {"rolling": rolling, "spin": sliding}
        if one.friction.seal:
            parts["seal"] = np.full_like(rolling, scale * len(each) * one.seal_nmm())
        return parts

    def needs(self, bearing: Bearing) -> set[str]:
        return {"speed_rpm", "viscosity_mm2_s"}

    def ranges(self, bearing: Bearing, at: Conditions) -> Iterator[Breach]:
        one, ratings = CatalogueBearing.of(bearing), bearing.ratings
        entry = one.entry
        radial = _FASTEST_BALLS if entry.has_balls else _FASTEST_ROLLERS
        fastest = (_FASTEST_THRUST if entry.is_thrust else radial) / one.mean_mm
        why = "no standard bearing of this type and size is rated for more"
        if ratings.speed_rpm and ratings.speed_rpm < fastest:
            fastest, why = ratings.speed_rpm, "that is the bearing's speed rating"
        yield within("speed", "rpm", at.speed_rpm, None, fastest, why)
        pressed = one.shares(at)[0]
        if ratings.dynamic_n:
            share = 0.01 if entry.has_balls else 0.02
            least = share * ratings.dynamic_n / (2**0.7 if one.is_half_of_pair else 1)
            why = f"under {100 * share:g} % of the dynamic rating the rolling elements may skid"
            yield within("load", "N", np.hypot(pressed.load_n, pressed.radial_n), least, None, why)
        if ratings.static_n:
            axial = 1.0 if entry.is_thrust else _STATIC_SHARE.get(entry.type, 0.4)
            static = np.maximum(pressed.radial_n, axial * pressed.load_n)
            why = "past the static rating the raceways dent"
            yield within("equivalent static load", "N", static, None, one.static_n, why)
        if one.friction.lubrication == "grease":
            why = "colder grease is stiffer than its base oil tells"
            yield within("temperature", "°C", at.temperature_c, 20, None, why)
        else:
            why = "the catalogue's formulas are for such oils"
            yield within("viscosity", "mm²/s", at.viscosity_mm2_s, 2, 500, why)

    def cautions(self, bearing: Bearing) -> Iterator[Caution]:
        friction, suffix = bearing.need_friction(), bearing.catalogue_entry.seal_suffix
        if friction.scale is None:
            yield Caution(
                "catalogue-estimate",
                f"The {self.name} model is a catalogue's estimate, and sound bearings can lie 40 % "
                "from it. Fit it to known-good bearings before accepting or rejecting any by it.",
            )
        else:
            yield from unphysical("scale", friction.scale, 0.2, 5)
        if friction.scale is None and friction.lubrication == "grease":
            yield Caution(
                "fresh-grease",
                "The model is for grease that has been run in. Fresh grease gives several times "
                "the rolling part.",
            )
        if suffix and friction.seal is None and friction.drag_nmm is None:
            yield Caution(
                "seals-left-out",
                f"The suffix {suffix} means rubbing seals, whose moment is left out and often "
                "exceeds all the rest. Give friction.seal, seals and seal_diameter_mm.",
            )

"""What a request may say of how a file is read and judged."""

from collections.abc import Sequence
from dataclasses import replace

from pydantic import BaseModel, ConfigDict, Field

from calibration.errors import InputError, Remedy
from experiments.specification.bearing_file import parse_bearing
from experiments.tables.options import TableOptions
from experiments.verdicts.overrides import Overrides
from frictionrig.console.analysis.source import Terms
from frictionrig.console.service.station import Station


class Options(BaseModel):
    """Those of the commands."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    bearing: str | None = Field(default=None, description="A file that /api/choices lists.")
    column: list[str] = Field(default=[], description="ROLE=NAME")
    unit: list[str] = Field(default=[], description="NAME=UNIT")
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    serial: str | None = None
    rpm: float | None = None
    temperature_c: float | None = None
    radial_n: float | None = None
    zero: str | None = None

    def terms(self, station: Station) -> Terms:
        overrides = Overrides.from_files(
            rpm=self.rpm, temperature_c=self.temperature_c, radial_n=self.radial_n, zero=self.zero
        )
        if self.bearing:
            bearing = parse_bearing(station.library.text(self.bearing), self.bearing)
            overrides = replace(overrides, bearing=bearing)
        given = _pairs("column", self.column), _pairs("unit", self.unit)
        table = TableOptions(*given, self.sheet, self.encoding, self.decimal)
        return Terms(overrides, table, self.serial)


class CompareOptions(Options):
    name: str = Field(default="upload", description="It only labels the file.")


class TraceOptions(Options):
    start_s: float | None = None
    end_s: float | None = None
    pixels: int = Field(default=1000, ge=1, le=10_000)


class PointOptions(Options):
    point: int = Field(ge=0, description="Its place among the points, from 0.")


class GaugeOptions(Options):
    tolerance_nmm: float | None = None


def _pairs(option: str, given: Sequence[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for each in given:
        name, _, value = (part.strip() for part in each.partition("="))
        if not (name and value) or pairs.setdefault(name, value) != value:
            remedy = Remedy("Give each name once, as NAME=VALUE", option)
            raise InputError(f"{each!r} does not settle a {option}.", remedy)
    return pairs

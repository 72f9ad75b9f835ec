"""What a certificate says beside its points, checked before any weight is hung."""

import datetime
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from calibration.certificate import Characteristics
from calibration.errors import InputError, Remedy
from calibration.issuing import certificate_text
from calibration.userfiles import new_file, refuse_existing
from calibration.weights import DeadWeights
from daq.rigfile import CHANNELS
from experiments.calibrating.sensor import Points

VALID_DAYS = 365


@dataclass(frozen=True)
class CertificateDetails:
    out: Path
    serial: str
    standard: str
    standard_u_pct: float
    date: datetime.date
    due: datetime.date
    operator: str | None

    @classmethod
    def checked(
        cls,
        out: Path,
        *,
        serial: str | None,
        standard: str | None,
        standard_u_pct: float | None,
        weights: DeadWeights | None,
        date: datetime.date | None,
        due: datetime.date | None,
        operator: str | None,
    ) -> Self:
        refuse_existing(out)
        if weights:
            if standard is not None or standard_u_pct is not None:
                raise InputError(
                    "the weights file describes the standard. Leave out its name and uncertainty."
                )
            standard, standard_u_pct = weights.description, weights.u_pct
        if not (serial and serial.strip()):
            raise InputError(
                "a certificate needs the sensor's serial number.", Remedy("Give it", "serial")
            )
        if not (standard and standard.strip()) or standard_u_pct is None:
            raise InputError(
                "a certificate must say what the sensor was calibrated against.",
                Remedy("Give a weights file, or the standard's uncertainty", "standard-u-pct")
                if standard
                else Remedy("Give a weights file, or name the standard", "standard", "NAME"),
            )
        if not (math.isfinite(standard_u_pct) and 0 <= standard_u_pct < 100):
            raise InputError(
                f"{standard_u_pct:g} % is no uncertainty.",
                Remedy("Give from 0 to under 100", "standard-u-pct"),
            )
        today = datetime.date.today()
        date = date or today
        if date > today:
            raise InputError(
                f"{date} is in the future.", Remedy("Give the day of the calibration", "date")
            )
        due = due or date + datetime.timedelta(VALID_DAYS)
        if due < date:
            raise InputError(
                f"{due} is before the calibration on {date}.", Remedy("Give a later day", "due")
            )
        return cls(out, serial.strip(), standard.strip(), standard_u_pct, date, due, operator)

    def issue(self, points: Points, degree: int, limits: Characteristics | None) -> None:
        unit = points.reference_unit
        if unit is None or points.reading_unit is None:
            column = "reference" if unit is None else "reading"
            raise InputError(
                f"{points.source}: a certificate needs the unit of the {column}.",
                Remedy(
                    "Give it" if unit is None else "Give it, or `raw` if it has none,",
                    "unit",
                    "COLUMN=UNIT",
                ),
            )
        if unit.quantity not in CHANNELS:
            weights = Remedy("Describe the weights", "weights", "FILE")
            raise InputError(
                f"{points.source}: the reference is in {unit.symbol}, and a certificate is for "
                f"one of {', '.join(CHANNELS)}.",
                weights if unit.quantity == "mass" else Remedy("Check its column", "reference"),
            )
        text = certificate_text(
            points.reference * unit.factor + unit.offset,
            points.reading,
            degree=degree,
            quantity=unit.quantity,
            reading_unit=points.reading_unit,
            sensor_serial=self.serial,
            reference_name=self.standard,
            reference_u_pct=self.standard_u_pct,
            date=self.date,
            due=self.due,
            operator=self.operator,
            simulated=points.simulated,
            class_limits=limits,
            source=points.source,
        )
        with new_file(self.out) as temporary:
            temporary.write_text(text, encoding="utf-8")

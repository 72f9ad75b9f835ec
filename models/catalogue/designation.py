"""What a designation such as 6204-2RSH or NU 208 ECP says of a bearing."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from models.catalogue.series import BearingType
from models.catalogue.sizes import standard_outside_mm
from models.errors import ModelError

_PARTS = re.compile(r"([A-Z]*)[ -]?(\d{1,6})(?:/(\d{1,4}(?:\.\d)?))?(?![\d.])(.*)")
_FULL_COMPLEMENT = "NCF|NJG|NNC|NNCF|NNCL|NNF"
# The prefix and the digits before the bore. W, S and SS mean stainless steel.
_TYPES: dict[BearingType, str] = {
    "deep-groove-ball": r"(W|SS?)? (6[0234]|6[123][789]|62[23]|630|16[01]|4[23])",
    "angular-contact-ball": r"S? (7[0234]|71[89]|3[0238])",
    "four-point-ball": r"QJ (10|[23])",
    "self-aligning-ball": r" ([12][23]|112|13[09])",
    "cylindrical-roller": rf"(N|NU|NJ|NUP|{_FULL_COMPLEMENT}) \d\d?",
    "tapered-roller": r" 3[0-3]\d",
    "spherical-roller": r" 2[1-4]\d",
    "spherical-roller-thrust": r" 29[234]",
    "toroidal-roller": r"C \d\d",
    "thrust-ball": r" 5[1-4][1-4]",
    "cylindrical-roller-thrust": r" 8[19][1-4]",
}
# The suffixes that name a design with constants or a contact angle of its own.
_DESIGNS = {
    "angular-contact-ball": r"7[0-4] (?:AC|B)|3[23] A(?!C)",
    "tapered-roller": r"32[23] B",
    "spherical-roller": r"2(?:13|22|23) E",
    "spherical-roller-thrust": r"29\d E",
}
_SEAL = re.compile(r"2?(?:RS[A-Z1]?|RD|LS|CS\d?|HRS|NSE)|DDU?|DU|LL[UH]|L[UH]\b|EE\b")
_SMALL_BORES_MM = (10, 12, 15, 17)


@dataclass(frozen=True)
class CatalogueEntry:
    """None stands for what is not known."""

    type: BearingType
    series: str | None = None
    bore_mm: float | None = None
    outside_diameter_mm: float | None = None
    seal_suffix: str | None = None

    @property
    def is_thrust(self) -> bool:
        return "thrust" in self.type

    @property
    def has_balls(self) -> bool:
        return "ball" in self.type

    @property
    def has_two_rows(self) -> bool:
        """Of angular contact, where the catalogue's formulas are of both rows together."""
        return self.type == "angular-contact-ball" and (self.series or "").startswith("3")


@lru_cache(maxsize=256)
def read_designation(designation: str) -> CatalogueEntry:
    """After the makers' common scheme: a prefix, the series, the bore's code, and suffixes."""
    text = " ".join(unicodedata.normalize("NFKC", designation).upper().split())
    if parts := _PARTS.fullmatch(text):
        prefix, digits, slashed, suffix = parts.groups()
        series, bore = _series_and_bore(prefix, digits, slashed)
        series = {"68": "618", "69": "619"}.get(series, series) if prefix != "C" else series
        for bearing_type, pattern in _TYPES.items():
            if bore and re.fullmatch(pattern, f"{prefix} {series}"):
                seal = _SEAL.search(suffix)
                return CatalogueEntry(
                    bearing_type,
                    _series_name(bearing_type, prefix, series, suffix.lstrip(" -")),
                    bore,
                    standard_outside_mm(series[-1], bore, thrust="thrust" in bearing_type),
                    seal[0] if seal else None,
                )
    raise ModelError(
        f"the designation {designation!r} is not known. Write it as the catalogue does, such as "
        '"6204" or "NU 208", or give type, friction.series and the diameters in [geometry]'
    )


def _series_and_bore(prefix: str, digits: str, slashed: str | None) -> tuple[str, float]:
    if slashed:
        return digits, float(slashed)
    if len(digits) == 3 and prefix in ("", "W", "S", "SS"):
        return digits[:2], float(digits[2])
    code = int(digits[-2:])
    return digits[:-2], float(_SMALL_BORES_MM[code] if code < 4 else 5 * code)


def _series_name(bearing_type: BearingType, prefix: str, series: str, suffix: str) -> str:
    if prefix == "QJ":
        return prefix
    if prefix == "C":
        return f"C {series}"
    if re.fullmatch(_FULL_COMPLEMENT, prefix):
        return "full-complement"
    design = re.match(_DESIGNS.get(bearing_type, "$"), f"{series} {suffix}")
    return design[0] if design else series

"""The alternating load that breaks the oil film under a roller, after Ivanov and Fomenko."""

from dataclasses import asdict, dataclass, replace

from models.arrays import positive

NEWTONS_PER_KGF = 9.80665
# One term of the print is unreadable: it is the clearance times one of these.
READINGS = ("speed", "viscosity")

TESTED_RANGES = {
    "speed_m_s": (10.530, 21.539),
    "viscosity_pa_s": (1.017e-3 * NEWTONS_PER_KGF, 4.430e-3 * NEWTONS_PER_KGF),
    "clearance_um": (50.0, 100.0),
    "roller_load_n": (26 * NEWTONS_PER_KGF, 70 * NEWTONS_PER_KGF),
    "flow_m_s": (0.0223, 0.0888),
}
_ROUNDING = 1e-3  # a limit that is typed to four digits is still inside


@dataclass(frozen=True)
class FilmFactors:
    speed_m_s: float  # of the inner raceway
    viscosity_pa_s: float
    clearance_um: float  # radial
    roller_load_n: float  # static, on the most loaded roller
    flow_m_s: float  # m³/s of oil for each m² of passage

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            positive(value, name)

    def coded(self) -> dict[str, float]:
        """Each factor on the scale that runs from −1 to 1 over its tested range."""
        return {
            name: (2 * getattr(self, name) - low - high) / (high - low)
            for name, (low, high) in TESTED_RANGES.items()
        }

    def untested(self) -> list[str]:
        return [
            name
            for name, (low, high) in TESTED_RANGES.items()
            if not low * (1 - _ROUNDING) <= getattr(self, name) <= high * (1 + _ROUNDING)
        ]

    def on_tested_bearing(self, size_ratio: float) -> "FilmFactors":
        """The similar conditions, for a reduced radius ρ that is `size_ratio` times the tested one.

        Two bearings are similar where ρ/δ, q/V and μVρ/P are equal. These groups are reconstructed
        by dimensional analysis, and agree with the paper's one example. Speed, load and flow stay,
        so the clearance and the viscosity change.
        """
        positive(size_ratio, "the size ratio")
        return replace(
            self,
            clearance_um=self.clearance_um / size_ratio,
            viscosity_pa_s=self.viscosity_pa_s * size_ratio,
        )


def capacity_n(conditions: FilmFactors, reading: str) -> float:
    """The paper's regression in the five coded factors. It holds within `TESTED_RANGES`.

    Its coefficients are in kgf. Where the scan loses a subscript, the order of its table is taken.
    """
    speed, viscosity, clearance, load, flow = conditions.coded().values()
    unreadable = {"speed": speed, "viscosity": viscosity}[reading]
    return NEWTONS_PER_KGF * (
        30.596
        + 1.7359 * speed
        + 5.8056 * viscosity
        - 1.6136 * clearance
        - 7.4650 * load
        + 4.0466 * flow
        - 1.4931 * unreadable * clearance
        - 1.3879 * viscosity * load
        - 4.5056 * clearance * load
    )

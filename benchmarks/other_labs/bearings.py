"""The bearing types that the labs test, and their theory from `frictionrig.predict`."""

import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

import frictionrig

_FILE = """\
name = "{name}, illustrative"
arrangement = "{arrangement}"

[geometry]
balls = {balls}
ball_diameter_mm = {ball_mm}
pitch_diameter_mm = {pitch_mm}
inner_groove_radius_mm = {inner_mm:.3f}
outer_groove_radius_mm = {outer_mm:.3f}
contact_angle_deg = {angle_deg}

[friction]
model = "{model}"
rolling_mm = 0.005
sliding = 0.1
"""


@dataclass(frozen=True)
class Bearing:
    name: str
    arrangement: str
    model: str
    balls: int
    ball_mm: float
    pitch_mm: float
    angle_deg: float
    greatest_n: float  # that a lab would put on it
    preload_n: float = 0

    def write(self, path: Path) -> Path:
        grooves = {"inner_mm": 0.519 * self.ball_mm, "outer_mm": 0.529 * self.ball_mm}
        pair = f"\n[pair]\npreload_n = {self.preload_n}\n" if self.preload_n else ""
        path.write_text(_FILE.format(**vars(self), **grooves) + pair, encoding="utf-8")
        return path

    def theory_nmm(self, load_n):
        return np.interp(load_n, *self._curve)

    @cached_property
    def _curve(self):
        loads_n = self.greatest_n * np.append(0, np.geomspace(1e-4, 1.6, 400))
        with tempfile.TemporaryDirectory() as folder:
            found = frictionrig.predict(self.write(Path(folder) / "bearing.toml"), loads_n=loads_n)
        return loads_n, np.array([point.moment_nmm for point in found.points])


PAIR = Bearing("Cageless pair", "opposed", "cageless", 38, 3.969, 48.5, 26, 3000)
SMALL = Bearing("Instrument bearing", "single", "cageless", 11, 1.588, 9.5, 18, 80)
LARGE = Bearing("Swashplate", "opposed", "outer-race", 44, 34.925, 550, 40, 80_000)
PRELOADED = Bearing("Preloaded pair", "preloaded", "outer-race", 20, 6.35, 52, 30, 4000, 400)

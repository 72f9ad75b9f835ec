"""The procedure file: which loads, at what speed, and for how long."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calibration.userfiles import Section, parse_toml, read_text
from daq.storage.events import PlannedStep
from models.moment import DENTING_STRESS_MPA

MAX_STEPS = 1000
MAX_DWELL_S = 86_400
DEFAULT_REVOLUTIONS = 15
STARTING_FACTOR = 1.5  # the starting torque over the running moment: an assumption
ZERO_SHARE = 0.05  # of the lightest load
UNLOADED_ZERO_N = 10.0  # where no step has a load
_SIGNS = {"both": (1, -1), "forward": (1,), "reverse": (-1,)}

# Strict, so that `true` is not taken for a load of 1 N.
_Positive = Annotated[float, Field(gt=0, strict=True)]
_Load = Annotated[float, Field(ge=0, strict=True)]


class StepSettings(Section):
    load_n: _Load = Field(description="The axial load.")
    speed_rpm: _Positive | None = Field(default=None, description="By default the procedure's own.")


class EarlyStop(Section):
    target_pct: _Positive = Field(
        description="A dwell ends once the 95 % scatter of its mean is this small."
    )
    min_dwell_s: _Load = Field(default=0.0, description="It never ends sooner than this.")


class Procedure(Section):
    name: str | None = Field(default=None, description="A title.")
    loads_n: tuple[_Load, ...] | None = Field(default=None, description="Axial loads, in order.")
    steps: tuple[StepSettings, ...] | None = Field(
        default=None, description="In place of the loads, where the speed differs between them."
    )
    speed_rpm: _Positive | None = Field(
        default=None, description="For every step that has no speed of its own."
    )
    radial_n: _Load | None = Field(
        default=None, description="What the fixture applies. The rig neither sets nor measures it."
    )
    temperature_c: float | None = Field(
        default=None,
        gt=-273,
        le=1000,
        strict=True,
        description="The bearing's temperature, where no sensor measures it.",
    )
    repeats: int = Field(default=1, ge=1, strict=True, description="Times through all the loads.")
    directions: Literal["both", "forward", "reverse"] = Field(
        default="both", description="Turning both ways cancels the sensor's offset."
    )
    revolutions: float | None = Field(
        default=None,
        ge=2,
        strict=True,
        description=f"At each load, each way; {DEFAULT_REVOLUTIONS} by default.",
    )
    dwell_s: _Positive | None = Field(
        default=None, description="The time at each load, each way, in place of the revolutions."
    )
    early_stop: EarlyStop | None = Field(
        default=None, description="Ends each dwell as soon as its mean is known well enough."
    )
    zero_s: _Positive = Field(
        default=3.0,
        le=3600,
        description="The length of each zero reading, before and after the test.",
    )
    load_tolerance_pct: float = Field(
        default=2.0, gt=0, le=20, strict=True, description="How near each load must be set."
    )
    max_zero_load_n: _Positive | None = Field(
        default=None,
        description="More counts as a load left on. By default 5 % of the lightest, or 10 N.",
    )
    load_timeout_s: _Positive = Field(
        default=60.0, description="The longest wait for a load to arrive or go."
    )
    speed_timeout_s: _Positive = Field(
        default=30.0, description="The longest wait for the shaft to start or stop."
    )
    retries: int = Field(
        default=2,
        ge=0,
        le=10,
        strict=True,
        description="How often a measurement that lost samples is repeated.",
    )
    max_stress_mpa: _Positive = Field(
        default=DENTING_STRESS_MPA, description="A load that gives more contact stress is refused."
    )
    starting_factor: float = Field(
        default=STARTING_FACTOR,
        ge=1,
        le=20,
        strict=True,
        description="The starting torque to allow for, in times the running moment.",
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.loads_n is None) == (self.steps is None):
            raise ValueError("give either loads_n or [[steps]], and not both")
        if self.revolutions and self.dwell_s:
            raise ValueError("give either revolutions or dwell_s, and not both")
        count = len(self.loads_n or self.steps or ()) * self.repeats
        if not 1 <= count <= MAX_STEPS:
            raise ValueError(f"it has {count} steps; list from 1 to {MAX_STEPS}, repeats included")
        for _, speed_rpm in self._settings():
            dwell_s = self.dwell_at(speed_rpm)
            if dwell_s * speed_rpm / 60 < 2 - 1e-9:
                raise ValueError(
                    f"dwell_s is under two revolutions at {speed_rpm:g} rpm: "
                    f"make it {120 / speed_rpm:.3g} or more"
                )
            if dwell_s > MAX_DWELL_S:
                raise ValueError(f"the dwell at {speed_rpm:g} rpm is over a day: shorten it")
            if self.early_stop and self.early_stop.min_dwell_s > dwell_s:
                raise ValueError(
                    f"early_stop.min_dwell_s is longer than the whole dwell of {dwell_s:.3g} s"
                )
        return self

    def _settings(self) -> list[tuple[float, float]]:
        listed = self.steps or [StepSettings(load_n=load) for load in self.loads_n or ()]
        settings = []
        for step in listed:
            speed_rpm = step.speed_rpm or self.speed_rpm
            if speed_rpm is None:
                raise ValueError("speed_rpm is missing: add it")
            settings.append((step.load_n, speed_rpm))
        return settings

    def plan(self) -> tuple[PlannedStep, ...]:
        """The steps in order. A repeat goes through the whole list again, so it loads afresh."""
        points: dict[tuple[float, float], int] = {}
        return tuple(
            PlannedStep(
                number, points.setdefault(pair, len(points)), *pair, _SIGNS[self.directions]
            )
            for number, pair in enumerate(self._settings() * self.repeats)
        )

    def greatest_zero_n(self) -> float:
        """The largest unloaded reading that is taken for the load sensor's offset."""
        loads_n = [load_n for load_n, _ in self._settings() if load_n]
        by_default = ZERO_SHARE * min(loads_n) if loads_n else UNLOADED_ZERO_N
        return self.max_zero_load_n or by_default

    def duration_s(self) -> float:
        """Both zeros and every whole dwell. Loading and reaching speed come on top."""
        dwells = (self.dwell_at(step.speed_rpm) * len(step.directions) for step in self.plan())
        return 2 * self.zero_s + sum(dwells)

    def dwell_at(self, speed_rpm: float) -> float:
        """The seconds at speed in each direction, unless the step stops early."""
        return self.dwell_s or (self.revolutions or DEFAULT_REVOLUTIONS) * 60 / speed_rpm


def parse_procedure(text: str, source: str) -> Procedure:
    return parse_toml(text, Procedure, source)


def read_procedure(path: Path) -> Procedure:
    return parse_procedure(read_text(path), str(path))

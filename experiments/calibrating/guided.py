"""Taking a calibration's points at the rig, with an operator who hangs the weights."""

import math
import threading
from pathlib import Path

import numpy as np

from calibration.curve import fit_curve
from calibration.errors import InputError
from calibration.units import INTERNAL_UNITS, find_unit, require_unit
from calibration.userfiles import refuse_existing
from calibration.weights import DeadWeights, Loading
from daq.errors import RigError
from daq.live.rig import LiveRig
from daq.rigfile import RigFile
from experiments.calibrating.sensor import Points
from experiments.calibrating.weight_cue import WeightCue
from experiments.procedure.observer import Observer, Progress
from experiments.procedure.stepping.cues import LOOK_S
from experiments.tables.writing import write_table

NO_UNIT = "raw"
_TRIES = 3
_SURPRISE = 0.25  # of the smallest step between weights


def check_plan(rig: RigFile, weights: DeadWeights, degree: int, source: str) -> None:
    """Refuse what would overload the sensor or give no curve, before any weight is hung."""
    channel = weights.quantity
    if channel not in rig.channels:
        raise InputError(
            f"{source} is for a {channel} sensor, and {rig.path} has no [channels.{channel}]. "
            "Weights with arm_mm calibrate moment, and those without it load."
        )
    references = [loading.reference for loading in weights.loadings()]
    fit_curve(references, references, degree, source)


class Session:
    """Only the one sensor is opened, so nothing on the rig can move."""

    def __init__(
        self, live: LiveRig, weights: DeadWeights, observer: Observer, stop: threading.Event
    ) -> None:
        (self._channel,) = live.channels
        self._live, self._weights, self._observer, self._stop = live, weights, observer, stop
        self._identity = live.identity(self._channel)
        self._settings = live.file.channels[self._channel]
        self._unit = self._identity.unit or self._settings.reading_unit or NO_UNIT
        self._taken: list[tuple[Loading, float]] = []
        self._noise = 0.0  # of the unloaded sensor's samples

    def serial(self, given: str | None) -> str | None:
        """The one that `run` will look for on the certificate."""
        stated = self._settings.serial
        if given and stated and given.strip() != stated:
            raise InputError(
                f"the serial number is {given}, but {self._live.file.path} says that sensor "
                f"{stated} is fitted. Correct one of them."
            )
        return given or stated or self._identity.serial

    def take(self, points_file: Path) -> Points:
        """Every point goes to `points_file` as it is read, so an interruption loses none."""
        refuse_existing(points_file)
        loadings = self._weights.loadings()
        self._require_capacity(max(loadings, key=lambda loading: loading.reference))
        least_step = float(np.diff(np.unique([each.reference for each in loadings])).min())
        for number, loading in enumerate(loadings):
            place = f"{number + 1} of {len(loadings)}"
            prompt = f"{place}: {self._instruction(loading)}"
            done = number / len(loadings)
            self._observer.progress(
                Progress(
                    "loading", f"Hands off: reading point {place}", done, number, len(loadings)
                )
            )
            try:
                reading, noise = self._read(prompt, loading)
                if doubt := self._doubt(loading, reading, noise, least_step):
                    reading, noise = self._read(f"{doubt} Check the weights. {prompt}", loading)
                if not self._taken:
                    self._noise = max(noise, self._identity.resolution or 0.0)
            except RigError as error:
                kept = f" The points so far are in {points_file}." if self._taken else ""
                raise RigError(f"{error}{kept}") from error
            self._taken.append((loading, reading))
            self._save(points_file)
        return Points(
            reference=np.array([loading.reference for loading in loadings]),
            reading=np.array([reading for _, reading in self._taken]),
            reference_unit=require_unit(INTERNAL_UNITS[self._channel], self._channel),
            reading_unit=self._unit,
            source=str(points_file),
            simulated=self._live.simulated,
        )

    def _require_capacity(self, heaviest: Loading) -> None:
        unit = find_unit(self._settings.unit or self._unit, self._channel)
        factor = unit.factor if unit and unit.quantity == self._channel else 1.0
        capacity = (self._settings.capacity or np.inf) * factor
        if heaviest.reference > capacity:
            symbol = INTERNAL_UNITS[self._channel]
            raise InputError(
                f"{heaviest.mass_kg:g} kg gives {heaviest.reference:.5g} {symbol}, over the "
                f"capacity of {capacity:.5g} in {self._live.file.path}. Use lighter weights."
            )

    def _instruction(self, loading: Loading) -> str:
        if not loading.mass_kg:
            return "Take off every weight, with the shaft at rest."
        side = "forward" if loading.reference > 0 else "reverse"
        where = f"on the {side} arm" if self._channel == "moment" else "on the load sensor"
        return f"{'Go down' if loading.falling else 'Go up'} to {loading.mass_kg:g} kg {where}."

    def _read(self, prompt: str, loading: Loading) -> tuple[float, float]:
        """The mean reading and the scatter of its samples."""
        trouble = ""
        for attempt in range(_TRIES):
            # Whatever keeps going wrong by itself is left to the operator at the last try.
            cue = self._cue(loading) if attempt < _TRIES - 1 else None
            if cue:
                self._observer.wait_for(trouble + prompt, self._stop, cue)
            else:
                self._observer.ask(trouble + prompt, self._stop)
            sensed = cue if cue and cue.is_done else None
            if self._stop.wait(0 if sensed else self._weights.settle_s):
                raise RigError("the calibration was stopped, so no certificate is written.")
            tap = self._live.collect(self._weights.read_s)
            raw = tap.read(self._channel)[1]
            if not np.isfinite(raw).all():
                trouble = "The sensor was overloaded. "
            elif tap.gaps:
                trouble = "Samples were lost. "
            elif sensed and not sensed.is_still(raw):
                trouble = "The weight moved while it was read. "
            else:
                return float(raw.mean()), float(raw.std())
        raise RigError(f"no good reading in {_TRIES} tries. {trouble}Check the sensor and weights.")

    def _line(self) -> tuple[float, float] | None:
        """The zero and slope that the points so far give, once a weight has been read."""
        zero = self._taken[0][1] if self._taken else 0.0
        slopes = [(y - zero) / each.reference for each, y in self._taken if each.reference]
        return (zero, float(np.median(slopes))) if slopes else None

    def _cue(self, loading: Loading) -> WeightCue | None:
        if (line := self._line()) is None:
            return None
        look_s = min(LOOK_S, self._weights.read_s)
        return WeightCue.of(
            loading,
            self._weights,
            *line,
            self._noise,
            lambda: self._live.read_raw(self._channel, look_s),
        )

    def _doubt(self, loading: Loading, reading: float, noise: float, step: float) -> str | None:
        """Why the weight may be the wrong one. A second reading is believed."""
        if (line := self._line()) is None:
            unmoved = self._taken and abs(reading - self._taken[0][1]) <= noise
            return "The reading has hardly moved." if unmoved else None
        zero, slope = line
        expected = zero + slope * loading.reference
        # The share of the load allows for a curved sensor, and for a slope from light weights.
        room = abs(slope) * max(_SURPRISE * step, 0.03 * abs(loading.reference)) + noise
        if abs(reading - expected) <= room:
            return None
        return f"The reading is {reading:.5g}, where the points so far give {expected:.5g}."

    def _save(self, points_file: Path) -> None:
        unit = INTERNAL_UNITS[self._channel]
        header = ["mass [kg]", f"reference [{unit}]", f"reading [{self._unit}]"]
        rows: list[list[float | str]] = [
            [math.copysign(each.mass_kg, each.reference), each.reference, reading]
            for each, reading in self._taken
        ]
        if self._live.simulated:
            header, rows = [*header, "simulated"], [[*row, "yes"] for row in rows]
        write_table(points_file, header, rows)

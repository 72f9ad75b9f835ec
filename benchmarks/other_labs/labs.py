"""What a lab chooses: its programme, its loader, its sensors and its logger.

The choices combine freely, except where a combination could not show that a good bearing is good.
Each such exception is in `draw_lab`, with its reason.
"""

from dataclasses import dataclass

import numpy as np

from benchmarks.other_labs.bearings import LARGE, PAIR, PRELOADED, SMALL, Bearing


class Dice:
    def __init__(self, *seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def between(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def spread(self, low: float, high: float) -> float:
        """As likely in one octave as in another."""
        return float(np.exp(self.between(np.log(low), np.log(high))))

    def whole(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    def chance(self, share: float) -> bool:
        return self.between(0, 1) < share

    def sign(self) -> int:
        return self.pick([-1, 1])

    def pick(self, options):
        """One of a sequence, or a key of a mapping by its weight."""
        weights = np.array(
            list(options.values()) if isinstance(options, dict) else [1] * len(options)
        )
        return list(options)[self.rng.choice(len(weights), p=weights / weights.sum())]


@dataclass(frozen=True)
class Lab:
    bearing: Bearing
    programme: str
    ways: str
    loader: str
    logger: str
    motion: str  # the columns that show it
    moments: str
    zeros: str
    idle: str  # what the bearing does during a zero
    offset: str
    quirk: str
    loads_n: tuple[float, ...]  # rising
    rpm: float
    interval_s: float
    hold_s: float

    @property
    def shows_rest(self) -> bool:
        return "speed" in self.motion or "angle" in self.motion

    @property
    def lightest_nmm(self) -> float:
        return float(self.bearing.theory_nmm(self.loads_n[0]))

    @property
    def kinds(self) -> tuple[str, ...]:
        choices = (
            f"{name}: {value}" for name, value in vars(self).items() if isinstance(value, str)
        )
        return (f"bearing: {self.bearing.name}", *choices)


SHOWS_REST = {
    "speed": 10,
    "unsigned speed": 3,
    "speed and direction": 3,
    "speed and angle": 1,
    "angle": 2,
    "wrapped angle": 1,
}
SHOWS_SPEED = {name: weight for name, weight in SHOWS_REST.items() if "speed" in name}
HIDES_REST = {"none": 6, "direction": 1}
ONE_WAY = {"forward": 5, "reverse": 1}
BOTH_WAYS = {"paired": 3, "unpaired": 2}
WITH_ZERO = {"before and after": 12, "before": 4, "after": 1}


def draw_lab(dice: Dice, **needs) -> Lab:
    """`needs` narrows a choice to the options that a fault can occur with."""
    chosen = {}

    def choose(name, options):
        chosen[name] = dice.pick(needs.get(name, options))
        return chosen[name]

    programme = choose("programme", {"steps": 9, "ramps": 4, "sweep": 4, "oscillation": 3})
    oscillates, holds = programme == "oscillation", programme != "sweep"
    ways = choose("ways", ["paired"] if oscillates else ONE_WAY | BOTH_WAYS)
    loaders = {"steady": 10, "pump ripple": 2}
    if holds:
        loaders |= {"creep": 2, "creep and pump ripple": 1}
    if programme in ("steps", "oscillation"):
        loaders |= {"swinging weights": 4}
    choose("loader", loaders)
    # Only the speed can show that a slow logger is out of step with the shaft.
    slow_will_do = not oscillates and "motion" not in needs
    logger = choose("logger", {"fast": 6, "slow": 1} if slow_will_do else ["fast"])
    motion = choose("motion", SHOWS_REST | HIDES_REST if logger == "fast" else SHOWS_SPEED)
    shows_rest = motion in SHOWS_REST
    # Bare magnitudes would not show where an oscillation reverses.
    signed = (
        choose("moments", {"signed": 5, "magnitudes": shows_rest or not oscillates}) == "signed"
    )
    zeros = choose("zeros", WITH_ZERO | {"none": 4})
    choose("idle", {"at rest": 12, "at rest under a hanger": zeros != "none"})
    # An offset must show in a zero that is known to be at rest, or else in both directions.
    zero_shows = signed and shows_rest and zeros != "none"
    offset_shows = zero_shows or (signed and ways in BOTH_WAYS and programme != "sweep")
    drift_shows = zero_shows and zeros == "before and after"
    choose("offset", {"slight": 4, "large": 4 * offset_shows, "drifting": 3 * drift_shows})
    # A preloaded pair has a moment with no load, so its zero would look like a fault.
    bearing = choose("bearing", {PAIR: 6, SMALL: 2, LARGE: 2, PRELOADED: shows_rest})
    quirks = {"none": 20, "filtered moment": 3, "strong ripple": 3 * (not oscillates)}
    if programme == "steps":
        # Wind-up is told from an offset by the unloaded zeros.
        quirks |= {
            "two speeds": 3 * (logger == "fast"),
            "short step": 3,
            "wind-up": 2 * drift_shows,
        }
    choose("quirk", quirks)
    return Lab(**chosen, loads_n=_loads(dice, bearing), **_pace(dice, logger, oscillates))


def _loads(dice: Dice, bearing: Bearing) -> tuple[float, ...]:
    greatest = bearing.greatest_n * dice.between(0.3, 1)
    spacing = dice.pick([np.linspace, np.geomspace])
    return tuple(spacing(greatest / dice.spread(2.5, 15), greatest, dice.whole(2, 6)))


def _pace(dice: Dice, logger: str, oscillates: bool) -> dict[str, float]:
    if logger == "fast":
        rpm = dice.spread(4, 150)
        hold_s = max(dice.spread(8, 45), 60 / rpm * dice.between(4, 8))
        rate_hz = max(dice.spread(120, 900) / hold_s, rpm / 60 * dice.between(6, 9), 2)
        rate_hz = dice.pick([rate_hz, np.ceil(rate_hz)])
        if oscillates:
            rate_hz = max(rate_hz, 12)
        return {"rpm": rpm, "interval_s": 1 / rate_hz, "hold_s": hold_s}
    interval_s = dice.pick([1, 1, 2, 2.5, 4, 5])
    if logger == "slow":  # well clear of whole, half and third turns
        turns = dice.whole(0, 2) + 0.5 + dice.sign() * dice.pick([0.08, 0.12, 0.22, 0.28, 0.36])
    else:
        turns = dice.pick({1: 6, 2: 2, 3: 1, 0.5: 1})
    hold_s = interval_s * dice.between(45, 120)
    return {"rpm": 60 * turns / interval_s, "interval_s": interval_s, "hold_s": hold_s}

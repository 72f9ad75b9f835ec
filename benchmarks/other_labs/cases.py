"""Numbered cases. A number and a seed always give the same file."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import frictionrig
from benchmarks.other_labs.bearings import PAIR, SMALL, Bearing
from benchmarks.other_labs.faults import FAULTS
from benchmarks.other_labs.labs import Dice, draw_lab
from benchmarks.other_labs.logs import Style, draw_style, log_text
from benchmarks.other_labs.tables import BAD_TABLES, GOOD_TABLES, table_text
from benchmarks.other_labs.traces import Trace, draw_trace

TABLE_EVERY = 11


@dataclass(frozen=True)
class Case:
    fault: str | None
    kinds: tuple[str, ...]
    bearing: Bearing
    text: str


def draw_case(number: int, seed: int) -> Case:
    """Even numbers are good bearings, and odd ones are bad."""
    if number % TABLE_EVERY == TABLE_EVERY - 1:
        dice = Dice(seed, number)
        kind = dice.pick(BAD_TABLES if number % 2 else GOOD_TABLES)
        bearing, name = dice.pick([PAIR, SMALL]), f"table: {kind}"
        return Case(name if number % 2 else None, (name,), bearing, table_text(kind, bearing, dice))
    fault, trace, style = draw_test(number, seed)
    return Case(fault, trace.lab.kinds, trace.lab.bearing, log_text(trace, style))


def draw_test(number: int, seed: int) -> tuple[str | None, Trace, Style]:
    dice = Dice(seed, number)
    fault = list(FAULTS)[number // 2 % len(FAULTS)] if number % 2 else None
    trace = draw_trace(draw_lab(dice, **(FAULTS[fault].needs if fault else {})), dice)
    return fault, FAULTS[fault].spoil(trace, dice) if fault else trace, draw_style(dice)


def judge(text: str, bearing: Bearing) -> tuple[str, str]:
    """The verdict, or `refused`, and the first reason for it."""
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "log.csv"
        data.write_text(text, encoding="utf-8")
        try:
            result = frictionrig.compare(data, bearing=bearing.write(data.with_suffix(".toml")))
        except frictionrig.InputError as error:
            return "refused", str(error).replace(str(data), data.name)
    return result.verdict, next(iter(result.reasons), "")

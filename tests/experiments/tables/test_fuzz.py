"""Damaged and hostile text gives a table or a message, in bounded time and memory."""

import random
import time
import tracemalloc
import warnings

import numpy as np
import pytest

import frictionrig
from calibration.errors import InputError
from experiments.inputs.loading import load_runs
from experiments.tables.preview import preview
from tests.experiments.tables.test_blocks import HEADINGS, rows
from tests.experiments.tables.test_forms import FORMS
from tests.experiments.tables.test_labview import START, segment

# Caps that only a runaway reaches: a file here takes some milliseconds and under a megabyte.
MOST_CPU_S = 10
MOST_BYTES = 100_000_000

SEEDS = [
    *FORMS.values(),
    *("".join(head(n) + rows(100 * n, count=20) for n in (1, 2, 3)) for head in HEADINGS.values()),
    *[START + segment(0, 30) + segment(40, 30)] * 6,
    *["Time,F (N),t (s),M (Nmm),Step\n" + "1.3.25 10:15,2,0,3,1\n1.3.25 10:16,2,1,3,2\n" * 30] * 4,
    "Time;F (N);M (Nmm);U (%);T (C);Fr (N)\n"
    + "".join(f"9:{n:02};2;3;1;20;5\n" for n in range(60)),
]
PIECES = [
    *'\t,;| "#\n\r\0.-e:()[]/%=+',
    *("\n\n", "1e999", "1e-999", "nan", "OVER", "-1000000", "9" * 400, "²", "٣", "\ufeff", "sep="),
    *("Step 2\n", "Serial", "Time", "(s)", "X_Value", "Mean", "99:99", "Speed = 5 rpm\n", "\x85"),
]


def damaged(chance):
    text = chance.choice(SEEDS)
    for _ in range(chance.choice([1, 1, 2, 5])):
        lines, at = text.split("\n"), chance.randrange(len(text) + 1)
        line = chance.randrange(len(lines))
        text = chance.choice(
            [
                text[:at] + chance.choice(PIECES) + text[at + chance.choice([0, 1, 4]) :],
                text[:at] + chance.choice(PIECES) + text[at:],
                text[:at] + text[at + chance.randrange(40) :],
                text[:at],
                text.replace(text[at : at + chance.randint(1, 4)] or ",", chance.choice(PIECES)),
                "\n".join([*lines[:line], chance.choice(lines), *lines[line:]]),
                "\n".join(lines[:line] + lines[line + 1 :]),
            ]
        )[:50_000]
    return text.encode(chance.choice(["utf-8"] * 6 + ["utf-16", "cp1251"]), "replace")


def read_or_refuse(path):
    began_s = time.process_time()
    try:
        with warnings.catch_warnings(action="error"):
            frictionrig.inspect(path).to_dict()
            runs = load_runs(path)
    except InputError as error:
        assert path.name in str(error)
    else:
        for channel in (each for run in runs for each in run.channels.values()):
            assert len(channel.time_s) == len(channel.raw) > 0
            assert (np.diff(channel.time_s) >= 0).all()
    assert time.process_time() - began_s < MOST_CPU_S


@pytest.mark.parametrize("seed", range(3))
def test_damaged_files(saved, seed):
    chance = random.Random(seed)
    for _ in range(50):
        path = saved(damaged(chance))
        read_or_refuse(path)
        assert len(preview(path).rows) <= 8


HEADER = "Time (s),Load (N),Torque (Nmm)\n"
HOSTILE = {
    "brackets": "(" * 40_000 + "\n1 2\n",
    "spaces": "a" + " " * 40_000 + "b\n1 2\n",
    "digits": HEADER + "1,2," + "1" * 40_000 + "x\n",
    "dashes": HEADER + "1,2,3\n" + "-" * 40_000 + "x\n",
    "slashes": "a b/" * 10_000 + ",c\n1,2\n",
    "quotes": HEADER + '"\n' * 2_000,
    "headers": (HEADER + "1,2,3\n") * 40,
    "steps": HEADER + "1,2,3\n" + "Step 1\n" * 200 + "1,2,3\n",
    "clocks": "Time,F (N),M (Nmm)\n" + ("1:" * 200 + ",2,3\n") * 60,
    "specials": START + "***Start_Special***\n" * 2_000,
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_hostile_files(saved, kind):
    path = saved(HOSTILE[kind])
    tracemalloc.start()
    try:
        read_or_refuse(path)
        assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
    finally:
        tracemalloc.stop()

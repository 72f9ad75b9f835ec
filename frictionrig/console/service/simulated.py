"""A simulated bench, where a serial number says what is wrong with its bearing."""

import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from experiments.procedure.file import Procedure
from experiments.procedure.simulation import CONDITIONS, practice_rig, simulated_bearing
from experiments.specification.bearing_file import BearingFile, read_bearing
from frictionrig.api.starting import EXAMPLES
from frictionrig.console.service.station import Bench

LEAST_CAPACITY_N = 5000.0
HINT = "A serial number with “tight”, “loose” or “drag” in it gives a bad bearing."


@contextmanager
def simulated_bench() -> Iterator[Bench]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, ExitStack() as current:
        rig = Path(scratch, "rig.toml")
        example = read_bearing(EXAMPLES / "cageless-pair.toml")

        def build(bearing: BearingFile, serial: str, load_n: float) -> None:
            """A whole new rig, since its sensors must suit the bearing's size."""
            condition = next((name for name in CONDITIONS if name in serial.lower()), "good")
            mounted = simulated_bearing(bearing, condition, zlib.crc32(serial.encode()))
            current.close()
            simulator = practice_rig(mounted, max_load_n=max(load_n, LEAST_CAPACITY_N))
            current.enter_context(simulator).write_rig_file(rig)

        def mount(bearing: BearingFile | None, procedure: Procedure, serial: str) -> None:
            build(bearing or example, serial, max(step.load_n for step in procedure.plan()))

        build(example, "", 0)
        yield Bench(rig, EXAMPLES, mount, HINT, built_in=True)

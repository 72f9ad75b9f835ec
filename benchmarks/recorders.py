"""The same blocks of three channels, stored by frictionrig and by its peers.

Each function stores `blocks` blocks in a folder, checks that they are all there, and returns the
seconds from opening to closing. Each peer is given whole blocks where it can take them.
"""

import contextlib
import io
import json
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

CHANNELS = {"moment": "N*mm", "load": "N", "speed": "rpm"}
BLOCK = 1000
_BLOCKS_PER_FLUSH = 100


def stream(blocks: int) -> Iterator[tuple[np.ndarray, dict[str, np.ndarray]]]:
    readings = {name: np.random.default_rng(0).normal(size=BLOCK) for name in CHANNELS}
    for start in range(0, blocks * BLOCK, BLOCK):
        yield np.arange(start, start + BLOCK) / 20_000, readings


def require_all(rows: int, blocks: int) -> None:
    if rows != blocks * BLOCK:
        raise RuntimeError(f"{rows} rows were stored, not {blocks * BLOCK}")


def with_frictionrig(folder: Path, blocks: int) -> float:
    from daq.storage.recorder import Recorder
    from daq.storage.run import ChannelInfo, Header
    from daq.storage.runfile import read_run

    infos = [ChannelInfo(name, unit, "V", scale=500.0) for name, unit in CHANNELS.items()]
    start = time.perf_counter()
    recorder = Recorder(folder / "run.h5", Header(), infos)
    for number, (time_s, readings) in enumerate(stream(blocks), 1):
        for name, raw in readings.items():
            recorder.append(name, time_s, raw)
        if number % _BLOCKS_PER_FLUSH == 0:  # no instrument is this quick, so wait for the disk
            recorder.flush()
    path = recorder.seal("complete")
    seconds = time.perf_counter() - start
    for channel in read_run(path).channels.values():
        require_all(len(channel.raw), blocks)
    return seconds


def with_h5py(folder: Path, blocks: int) -> float:
    import h5py

    start = time.perf_counter()
    with h5py.File(folder / "plain.h5", "x") as file:
        width = 1 + len(CHANNELS)
        table = file.create_dataset(
            "t", (0, width), "f8", maxshape=(None, width), chunks=(BLOCK, width)
        )
        for time_s, readings in stream(blocks):
            table.resize(len(table) + BLOCK, axis=0)
            table[-BLOCK:] = np.column_stack([time_s, *readings.values()])
        require_all(len(table), blocks)
    return time.perf_counter() - start


def with_qcodes(folder: Path, blocks: int, cache: bool = True) -> float:
    from qcodes import dataset

    dataset.initialise_or_create_database_at(folder / "qcodes.db")
    measurement = dataset.Measurement(dataset.load_or_create_experiment("rig", "bearing"))
    measurement.register_custom_parameter("time_s", paramtype="array")
    for name in CHANNELS:
        measurement.register_custom_parameter(name, setpoints=["time_s"], paramtype="array")
    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()), measurement.run(in_memory_cache=cache) as saver:
        for time_s, readings in stream(blocks):
            saver.add_result(("time_s", time_s), *readings.items())
    seconds = time.perf_counter() - start
    require_all(saver.dataset.get_parameter_data("load")["load"]["load"].size, blocks)
    return seconds


def with_pymeasure(folder: Path, blocks: int) -> float:
    from pymeasure.experiment import Procedure, Results, Worker

    class Recording(Procedure):
        DATA_COLUMNS = ["time_s", *CHANNELS]  # noqa: RUF012

        def execute(self) -> None:
            for time_s, readings in stream(blocks):
                self.emit("batch results", {"time_s": time_s, **readings})

    start = time.perf_counter()
    results = Results(Recording(), str(folder / "pymeasure.csv"))
    worker = Worker(results)
    worker.start()
    worker.join(timeout=3600)
    seconds = time.perf_counter() - start
    require_all(len(results.data), blocks)
    return seconds


def with_openhtf(folder: Path, blocks: int) -> float:
    import openhtf
    from openhtf.output.callbacks.json_factory import OutputToJSON
    from openhtf.util import console_output

    console_output.CLI_QUIET = True

    @openhtf.PhaseOptions(timeout_s=3600)
    @openhtf.measures(*(openhtf.Measurement(name).with_dimensions("s") for name in CHANNELS))
    def recording(test) -> None:
        for time_s, readings in stream(blocks):
            for name, raw in readings.items():
                measured = test.measurements[name]
                for at_s, value in zip(time_s.tolist(), raw.tolist(), strict=True):
                    measured[at_s] = value

    path, test = folder / "openhtf.json", openhtf.Test(recording)
    test.add_output_callbacks(OutputToJSON(str(path)))
    start = time.perf_counter()
    test.execute(test_start=lambda: "bearing")
    seconds = time.perf_counter() - start
    phase = json.loads(path.read_text())["phases"][-1]
    require_all(len(phase["measurements"]["load"]["measured_value"]), blocks)
    return seconds

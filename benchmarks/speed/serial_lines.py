"""A saturated stream of serial lines: the `line-stream` driver against pyserial's `readline`."""

import multiprocessing
import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress

import numpy as np
import serial

from benchmarks.harness import Row
from daq.drivers.sensors.line_stream import LineStream, LineStreamSettings

TARGET = 50
VALUES = np.arange(-5000, 5000) / 100
LINES = "".join(f"{value:.2f} Nm\r\n" for value in VALUES).encode("ascii")


def measure(short: bool) -> list[Row]:
    seconds = 0.3 if short else 2.0
    repeats = range(1 if short else 3)
    ours = max(_lines_per_s(_with_driver, seconds) for _ in repeats)
    baseline = max(_lines_per_s(_with_readline, seconds) for _ in repeats)
    return [
        Row(
            "Parse a saturated stream of serial lines",
            f"{ours:,.0f} lines/s",
            f"pyserial's `readline`: {baseline:,.0f} lines/s",
            f"{ours / baseline:.0f} ×",
            f"{TARGET} ×",
            ours >= TARGET * baseline,
        )
    ]


def _lines_per_s(reader: Callable[[str], Iterator[list[float]]], seconds: float) -> float:
    with _saturated_port() as port, closing(reader(port)) as batches:
        values = [next(batches)]  # opening is not timed
        start = time.perf_counter()
        while (elapsed := time.perf_counter() - start) < seconds:
            values.append(next(batches))
    hundredths = np.round(np.concatenate(values) * 100)
    if (np.diff(hundredths) % len(VALUES) != 1).any():
        raise AssertionError(f"{reader.__name__} lost or misread a line")
    return (len(hundredths) - len(values[0])) / elapsed


def _with_driver(port: str) -> Iterator[list[float]]:
    settings = LineStreamSettings(driver="line-stream", port=port, start="GO", timeout_s=20)
    with closing(LineStream(settings)) as sensor:
        sensor.open()
        while True:
            yield sensor.read().raw[:, 0]


def _with_readline(port: str) -> Iterator[list[float]]:
    with serial.serial_for_url(port, timeout=20) as link:
        link.write(b"GO\r\n")
        while True:
            yield [float(link.readline().split()[0]) for _ in range(100)]


@contextmanager
def _saturated_port() -> Iterator[str]:
    """A pseudo-terminal, or else a socket, that another process keeps full."""
    context = multiprocessing.get_context("spawn")
    names = context.SimpleQueue()
    process = context.Process(target=_pour, args=[names], daemon=True)
    process.start()
    try:
        yield names.get()
    finally:
        process.terminate()
        process.join()


def _pour(names: multiprocessing.SimpleQueue) -> None:
    if os.name == "posix":
        ours, theirs = os.openpty()
        names.put(os.ttyname(theirs))
        link = os.fdopen(ours, "r+b", buffering=0)
    else:
        listener = socket.create_server(("127.0.0.1", 0))
        names.put(f"socket://127.0.0.1:{listener.getsockname()[1]}")
        link = listener.accept()[0].makefile("rwb")
    link.read(1)
    with suppress(OSError):
        while True:
            link.write(LINES)

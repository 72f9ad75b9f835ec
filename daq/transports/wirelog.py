"""The log of raw bytes, for commissioning."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from calibration.errors import InputError
from calibration.userfiles import refuse_existing

SENT, RECEIVED = ">", "<"

_PRINTABLE = bytes(byte if 32 <= byte < 127 else ord(".") for byte in range(256))
_LOCK = threading.Lock()
_open_logs: list[TextIO] = []


def log_bytes(connection: str, direction: str, data: bytes) -> None:
    if data and _open_logs:
        shown = f"{data.hex(' ').upper()} |{data.translate(_PRINTABLE).decode('ascii')}|"
        with _LOCK:
            for log in _open_logs:
                log.write(f"{time.perf_counter():.4f} {connection} {direction} {shown}\n")


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    refuse_existing(path)
    try:
        log = path.open("x", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}.") from error
    _open_logs.append(log)
    try:
        yield
    finally:
        with _LOCK, log:
            _open_logs.remove(log)

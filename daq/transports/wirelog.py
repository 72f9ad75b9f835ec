"""The log of raw bytes, for commissioning."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from calibration.errors import InputError
from calibration.userfiles import refuse_existing

SENT, RECEIVED = ">", "<"

_LOG = logging.getLogger("frictionrig.wire")
_LOG.propagate = False
_LOG.setLevel(logging.INFO)
_PRINTABLE = bytes(byte if 32 <= byte < 127 else ord(".") for byte in range(256))


def log_bytes(connection: str, direction: str, data: bytes) -> None:
    if data and _LOG.handlers:
        text = data.translate(_PRINTABLE).decode("ascii")
        now = time.perf_counter()
        _LOG.info("%.4f %s %s %s |%s|", now, connection, direction, data.hex(" ").upper(), text)


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    refuse_existing(path)
    try:
        handler = logging.FileHandler(path, mode="x", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}.") from error
    _LOG.addHandler(handler)
    try:
        yield
    finally:
        _LOG.removeHandler(handler)
        handler.close()

"""Serving the operator's console and the HTTP API."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from calibration.errors import InputError
from daq.errors import RigError
from experiments.results import Result
from frictionrig.console.service.simulated import simulated_bench
from frictionrig.console.service.station import Bench, Station
from frictionrig.console.web.app import make_app
from frictionrig.console.web.guards import Access
from frictionrig.console.web.server import listen, serving, url_of


@dataclass(frozen=True)
class Service(Result):
    url: str
    data: Path
    simulated: bool
    warnings: tuple[str, ...]  # what was found and mended at the start


@contextmanager
def serve(
    *,
    rig: str | Path | None = None,
    simulated: bool = False,
    data: str | Path | None = None,
    host: str = "127.0.0.1",
    port: int = 8750,
    token: str | None = None,
) -> Iterator[Service]:
    """Serve while the `with` block lasts. Leaving it stops any run, and saves it.

    Port 0 takes any free port. Any host but this computer's loopback needs a token.
    """
    access = Access(host, token)
    if (rig is not None) == simulated:
        raise InputError("Give either --rig or --simulated.")
    folder = Path(data or ("simulated-runs" if simulated else "runs"))
    with ExitStack() as held:
        if rig is None:
            bench = held.enter_context(simulated_bench())
        else:
            bench = Bench(Path(rig), Path(rig).parent)
        station = Station(bench, folder)
        held.enter_context(_owning(folder))
        # First of all, a rig that a dead service left turning is stopped.
        station.open()
        held.callback(station.close)
        listener = held.enter_context(listen(host, port))
        held.enter_context(serving(make_app(station, access), listener))
        held.callback(station.close)  # the motor stops before the last replies are waited for
        state = station.state()
        yield Service(url_of(listener), folder, state.simulated, state.problems)


@contextmanager
def _owning(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / ".console.lock", thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise RigError(
            f"{folder} is in use by another `frictionrig serve`. Stop it, or give another --data."
        ) from None
    except OSError as error:
        raise InputError(f"--data {folder}: cannot write there: {error.strerror}.") from error
    try:
        yield
    finally:
        lock.release()

"""Serving the operator's console and the HTTP API."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from calibration.errors import InputError, Remedy
from daq.errors import RigError
from daq.rigfile import read_rig
from experiments.results import Result
from frictionrig.console.analysis.analysis import Analysis
from frictionrig.console.service.people import People
from frictionrig.console.service.simulated import simulated_bench
from frictionrig.console.service.station import Bench, Station
from frictionrig.console.web.access import Access
from frictionrig.console.web.app import make_app
from frictionrig.console.web.server import Tls, listen, serving, url_of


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
    tls_cert: str | Path | None = None,
    tls_key: str | Path | None = None,
) -> Iterator[Service]:
    """Serve while the `with` block lasts. Leaving it stops any run, and saves it.

    With neither `rig` nor `simulated`, the rig file is the current folder's `rig.toml`, which the
    pages write if there is none. Port 0 takes any free port. Any host but this computer's loopback
    needs a token.
    """
    access = Access(host, token)
    if rig is not None and simulated:
        raise InputError("A rig file and the simulated rig were both asked for. Keep one.")
    if tls_key and not tls_cert:
        raise InputError("A TLS key needs its certificate.", Remedy("Give it", "tls-cert", "FILE"))
    tls = Tls(Path(tls_cert), Path(tls_key) if tls_key else None) if tls_cert else None
    if rig is not None:
        read_rig(Path(rig))  # a file that was named must be there, and sound
    folder = Path(data or ("simulated-runs" if simulated else "runs"))
    with ExitStack() as held:
        rig_file = Path(rig or Path.cwd() / "rig.toml")
        bench = (
            held.enter_context(simulated_bench()) if simulated else Bench(rig_file, rig_file.parent)
        )
        held.enter_context(_owning(folder))
        station = Station(bench, folder)
        # First of all, a rig that a dead service left turning is stopped.
        station.open()
        held.callback(station.close)
        analysis = held.enter_context(closing(Analysis()))
        app = make_app(station, access, People(folder), analysis)
        listener = held.enter_context(listen(host, port))
        held.enter_context(serving(app, listener, tls))
        held.callback(analysis.close)  # so that no reply waits for a long analysis
        held.callback(station.close)  # the motor stops before the last replies are waited for
        state = station.state()
        yield Service(url_of(listener, tls), folder, state.simulated, state.problems)


@contextmanager
def _owning(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / ".console.lock", thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise RigError(
            f"{folder} is in use by another `frictionrig serve`. Stop it, or use another folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there: {error.strerror}.",
            Remedy("Give another folder", "data"),
        ) from error
    try:
        yield
    finally:
        lock.release()

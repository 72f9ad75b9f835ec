"""From opening the instruments to the sealed file, for a test and for a plain recording."""

import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from daq.errors import Alarm, RigError
from daq.live.desktop import holding_the_pc
from daq.live.guard import guarded
from daq.live.halt import Halted
from daq.live.logbook import Logbook
from daq.live.rig import LiveRig
from daq.rigfile import RigFile
from daq.storage.events import Resumed
from daq.storage.recorder import Recorder
from daq.storage.recovery import find_journals
from daq.storage.run import Header, Run
from experiments.procedure.checks import check_procedure, check_rig, gauge_warnings
from experiments.procedure.job import Job
from experiments.procedure.observer import Observer
from experiments.procedure.relay import Feed, Relay
from experiments.procedure.run_state import RunState
from experiments.procedure.stepping.sequence import StepSequence

LOOK_S = 0.05


@dataclass(frozen=True)
class Ending:
    cause: Halted | None  # why the run stopped early
    warnings: tuple[str, ...]
    dwell_saved_s: float = 0.0


def conduct_test(job: Job, out: Path, observer: Observer, stop: threading.Event) -> Ending:
    """Once recording has begun, every way of ending leaves the rig safe and the run saved."""
    check_procedure(job)
    live = LiveRig(job.rig, control=True, stop=stop)
    with Relay(observer, live) as relay, holding_the_pc(stop):
        state = RunState(relay, len(job.procedure.plan()))
        state.tell("Connecting")
        with live:
            now = datetime.now(UTC)
            job = check_rig(job, live, now.date())
            for warning in gauge_warnings(job, live):
                relay.warn(warning)
            book = _begin(live, out, replace(job.header, started_utc=now), relay, job.resumed)
            sequence = StepSequence(job, live, book, state)

            def test() -> None:
                with guarded(live, book):
                    sequence.perform()

            cause = _recorded(test, live, book, state, by_hand=_left_to_the_operator(live))
    return Ending(cause, tuple(relay.warnings), sequence.dwell_saved_s)


def conduct_recording(
    rig: RigFile,
    seconds: float,
    header: Header,
    out: Path,
    observer: Observer,
    stop: threading.Event,
) -> Ending:
    """Only the sensors are opened, so nothing moves and no limit applies."""
    live = LiveRig(rig, stop=stop)
    with Relay(observer, live) as relay, holding_the_pc(stop):
        state = RunState(relay, 0)
        state.tell("Connecting")
        with live:
            book = _begin(live, out, header, relay)
            book.end_s = book.start_s + seconds

            def wait() -> None:
                state.enter("recording", "Recording")
                while (left_s := book.end_s - time.perf_counter()) > 0:
                    state.tell("Recording", 1 - left_s / seconds)
                    book.check()
                    live.halt.wait(min(LOOK_S, left_s))
                live.collect(0)  # instruments deliver late

            if cause := _recorded(wait, live, book, state):
                relay.warn(f"the recording ended early: {cause}")
    return Ending(cause, tuple(relay.warnings))


def _begin(
    live: LiveRig, out: Path, header: Header, relay: Relay, resumed: Run | None = None
) -> Logbook:
    if live.halt.is_called() and live.halt.cause and live.halt.cause.status == "aborted":
        raise RigError("stopped by the operator before anything was recorded.")
    identities = live.identities
    header = replace(
        header,
        simulated=live.simulated or header.simulated,
        rig_name=live.file.name,
        files={**header.files, "rig": live.file.text},
        instruments={name: asdict(identity) for name, identity in identities.items()},
    )
    left = find_journals(out.parent)
    book = Logbook(Recorder(out, header, list(live.infos.values()), resumed), live.infos)
    if resumed:
        book.event(Resumed(resumed.digest))
    relay.instruments()
    for journal in left:
        relay.warn(f"{journal} holds an unfinished run. Keep it: frictionrig recover {out.parent}")
    for name, identity in identities.items():
        for warning in identity.warnings:
            relay.warn(f"{name}: {warning}")
    return book


def _recorded(
    work: Callable[[], None], live: LiveRig, book: Logbook, state: RunState, by_hand: str = ""
) -> Halted | None:
    """Do the work and then, whatever came of it: stop the motor, release the load, save."""
    with live.listening(book), live.listening(Feed(state.relay, book)):
        try:
            work()
        except BaseException as error:
            live.halt.fail(error)
        state.step = None
        state.enter("stopping", "Stopping")
        if live.halt.cause and by_hand:
            state.relay.warn(Alarm(f"{by_hand} NOW: {live.halt.cause}"))
        unsafe = live.make_safe()
        if frozen_s := sum(end_s - start_s for start_s, end_s in book.freezes):
            state.relay.warn(f"the PC was frozen for {frozen_s:.1f} s, and no limit was watched.")
        for warning in unsafe:
            state.relay.warn(warning)
        live.disconnect()
    cause = live.halt.cause
    if unsafe:
        cause = Halted(" ".join([str(cause), *unsafe] if cause else unsafe))
    state.enter("saving", "Saving")
    try:
        book.seal(cause)
    except RigError as error:
        raise RigError(f"{cause} Then {error}" if cause else str(error)) from error
    state.enter("done", "Saved")
    return cause


def _left_to_the_operator(live: LiveRig) -> str:
    duties = {"STOP THE MOTOR": live.motor, "TAKE THE LOAD OFF": live.ram}
    return " AND ".join(duty for duty, device in duties.items() if device is None)

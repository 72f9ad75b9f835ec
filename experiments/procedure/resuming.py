"""Which interrupted runs can be carried on, and from where."""

from collections.abc import Sequence

from calibration.errors import InputError
from daq.storage.events import (
    CheckStandardRun,
    MeasuredOnly,
    Overloaded,
    PlannedStep,
    WindowMeasured,
)
from daq.storage.run import Run
from experiments.points.faults import tripped_on_moment


def require_resumable(run: Run) -> None:
    """Refuse a run that no further step could make valid."""
    overloaded = {event.channel for event in run.events_of(Overloaded)}
    needed = {"procedure"} if run.events_of(MeasuredOnly) else {"bearing", "procedure"}
    if not needed <= run.header.files.keys():
        cause = "it was made without a bearing or a procedure"
    elif run.events_of(CheckStandardRun):
        cause = "it is a test of the check standard"
    elif run.status == "complete":
        cause = "it is complete"
    elif tripped_on_moment(run):
        cause = "it tripped the moment limit, which counts against the bearing"
    elif overloaded & {"moment", "load"}:
        cause = "a sensor was overloaded, and may have shifted"
    else:
        return
    raise InputError(f"{run.source} cannot be resumed: {cause}. Start a new run.")


def unfinished_steps(run: Run, plan: Sequence[PlannedStep]) -> tuple[PlannedStep, ...]:
    """A finished step is never done again, so resuming cannot replace a failing one."""
    done = {(event.step, event.direction) for event in run.events_of(WindowMeasured)}
    return tuple(
        step
        for step in plan
        if any((step.step, direction) not in done for direction in step.directions)
    )

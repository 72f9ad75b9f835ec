"""A sensor whose link was lost may have restarted and tared, so that its zero stepped."""

from collections.abc import Iterator, Mapping

from daq.storage.events import LinkChanged, Reopened, Unwatched
from daq.storage.run import Run
from experiments.findings import stretches as found
from experiments.findings.finding import Finding
from experiments.points.readings import Reading
from experiments.points.zeroing import Baseline

NEGLIGIBLE = 0.01  # of the reading


def link_faults(run: Run, reading: Reading, baselines: Mapping[str, Baseline]) -> Iterator[Finding]:
    if (window := reading.window) is None:
        return
    for name, baseline in baselines.items():
        steps = {each: baseline.step_across(window, each) for each in _lost_s(run, name)}
        size = abs(getattr(reading, name).net)
        doubtful = [each for each, step in steps.items() if (step or 0) > NEGLIGIBLE * size]
        # A second restart can take back what the first did to the zero.
        restarts = [
            event.time_s
            for event in run.events_of(Reopened)
            if event.instrument == run.channels[name].info.instrument
            if baseline.step_across(window, event.time_s) is not None
        ]
        if restarts and min(restarts) < window.start_s < max(restarts):
            doubtful += restarts
        if doubtful and size and not (name == "load" and window.unloaded):
            yield found.ZERO_IN_DOUBT(channel=name, time_s=doubtful[0])


def link_notes(run: Run) -> Iterator[Finding]:
    for name in ("moment", "load"):
        if lost_s := _lost_s(run, name):
            yield found.LINK_LOST(channel=name, times_s=lost_s)
    for event in run.events_of(Unwatched):
        yield found.LIMITS_UNWATCHED(seconds=event.end_s - event.start_s)


def _lost_s(run: Run, name: str) -> list[float]:
    return [
        event.time_s
        for event in run.events_of(LinkChanged)
        if event.state == "reconnecting" and event.instrument == run.channels[name].info.instrument
    ]

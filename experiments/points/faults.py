"""What makes a measurement invalid: of a whole run, of a window, or of single values."""

import numpy as np

from daq.storage.events import EndedEarly, Overloaded, Resumed, SamplesLost, Tripped
from daq.storage.run import Channel, Run
from experiments.stretches.windows import Window

LONGEST_SILENCE = 0.1  # of a window


def run_faults(run: Run) -> list[str]:
    # A trip that ended an earlier part of a resumed run has been dealt with, unless on moment.
    resumed_s = max((event.time_s for event in run.events_of(Resumed)), default=-1.0)
    faults = [
        f"the rig tripped: {trip.message}"
        for trip in run.events_of(Tripped)
        if trip.time_s >= resumed_s or trip.limit == "moment"
    ]
    faults += [
        f"the {event.channel} sensor was overloaded"
        for event in run.events_of(Overloaded)
        if event.channel in ("moment", "load")
    ]
    if run.status != "complete":
        ends = [event for event in run.events_of(EndedEarly) if event.time_s >= resumed_s]
        why = f": {ends[-1].message}" if ends and not faults else ""
        faults.append(f"the run did not end normally ({run.status}){why}")
    if started := run.header.started_utc:
        faults += [
            f"the certificate of {name} had expired on {channel.info.certificate.due}"
            for name, channel in run.channels.items()
            if channel.info.certificate and channel.info.certificate.expired_on(started.date())
        ]
    return list(dict.fromkeys(faults))


def tripped_on_moment(run: Run) -> bool:
    return any(trip.limit == "moment" for trip in run.events_of(Tripped))


def window_faults(run: Run, inside: Channel, window: Window) -> list[str]:
    """`inside` is the part of a channel that lies in the window."""
    name = inside.info.name
    faults = [
        f"a gap in {name} ({gap.cause})"
        for gap in run.events_of(SamplesLost)
        if gap.channel == name and gap.start_s < window.end_s and gap.end_s > window.start_s
    ][:1]
    silences = np.diff(inside.time_s, prepend=window.start_s, append=window.end_s)
    if not len(inside.raw):
        faults.append(f"no samples of {name}")
    elif not faults and silences.max() > max(LONGEST_SILENCE, 5 / len(silences)) * window.length_s:
        faults.append(f"a gap of {silences.max():.3g} s in {name}")
    return faults + value_faults(inside)


def value_faults(channel: Channel) -> list[str]:
    info = channel.info
    if not np.isfinite(channel.raw).all():
        return [f"an overload or a missing value in {info.name}"]
    if info.certificate and not info.certificate.covers(channel.raw).all():
        return [f"{info.name} was outside its calibrated range"]
    if info.capacity and (np.abs(channel.values) > info.capacity).any():
        return [f"an overload of {info.name}"]
    return []

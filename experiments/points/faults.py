"""What makes a measurement invalid: of a whole run, of a window, or of single values."""

import numpy as np

from daq.storage.events import EndedEarly, Overloaded, Resumed, SamplesLost, TableRead, Tripped
from daq.storage.run import Channel, Run
from experiments.findings import measuring as found
from experiments.findings import stretches
from experiments.findings.finding import Finding
from experiments.stretches.windows import Window

LONGEST_SILENCE = 0.1  # of a window
# Columns that a pass cannot do without, once the file has them.
_UNCLEAR = {"radial": "radial load", "uncertainty": "uncertainty"}


def run_faults(run: Run) -> list[Finding]:
    # A trip that ended an earlier part of a resumed run has been dealt with, unless on moment.
    resumed_s = max((event.time_s for event in run.events_of(Resumed)), default=-1.0)
    faults = [
        found.RIG_TRIPPED(limit=trip.limit, cause=trip.message)
        for trip in run.events_of(Tripped)
        if trip.time_s >= resumed_s or trip.limit == "moment"
    ]
    faults += [
        found.SENSOR_OVERLOADED(channel=event.channel)
        for event in run.events_of(Overloaded)
        if event.channel in ("moment", "load")
    ]
    if run.status != "complete":
        ends = [event for event in run.events_of(EndedEarly) if event.time_s >= resumed_s]
        cause = f": {ends[-1].message}" if ends and not faults else ""
        faults.append(found.RUN_UNFINISHED(status=run.status, cause=cause))
    if started := run.header.started_utc:
        faults += [
            found.CERTIFICATE_EXPIRED(channel=name, due=channel.info.certificate.due)
            for name, channel in run.channels.items()
            if channel.info.certificate and channel.info.certificate.expired_on(started.date())
        ]
    faults += [
        stretches.COLUMN_UNCLEAR(column=table.columns.get(name, name), meaning=_UNCLEAR[role])
        for table in run.events_of(TableRead)
        for name, role in table.unclear.items()
        if role in _UNCLEAR and name in run.channels and np.nan_to_num(run.channels[name].raw).any()
    ]
    return list(dict.fromkeys(faults))


def tripped_on_moment(run: Run) -> bool:
    return any(trip.limit == "moment" for trip in run.events_of(Tripped))


def window_faults(run: Run, inside: Channel, window: Window) -> list[Finding]:
    """`inside` is the part of a channel that lies in the window."""
    name = inside.info.name
    faults = [
        found.SAMPLES_LOST(channel=name, cause=gap.cause)
        for gap in run.events_of(SamplesLost)
        if gap.channel == name and gap.start_s < window.end_s and gap.end_s > window.start_s
    ][:1]
    silences = np.diff(inside.time_s, prepend=window.start_s, append=window.end_s)
    if not len(inside.raw):
        faults.append(found.NO_SAMPLES(channel=name))
    elif not faults and silences.max() > max(LONGEST_SILENCE, 5 / len(silences)) * window.length_s:
        faults.append(found.SILENCE(channel=name, length_s=float(silences.max())))
    return faults + value_faults(inside)


def value_faults(channel: Channel) -> list[Finding]:
    info = channel.info
    if not np.isfinite(channel.raw).all():
        return [found.VALUE_MISSING(channel=info.name)]
    if info.certificate and not info.certificate.covers(channel.raw).all():
        return [found.BEYOND_CALIBRATION(channel=info.name)]
    if info.capacity and (np.abs(channel.values) > info.capacity).any():
        return [found.BEYOND_CAPACITY(channel=info.name)]
    return []

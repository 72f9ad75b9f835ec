"""Recording a run: samples and events go to a journal, which is sealed when the run ends."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from calibration.errors import InputError
from calibration.userfiles import new_file, refuse_existing
from daq.errors import RigError
from daq.storage import journal
from daq.storage.events import Event
from daq.storage.recovery import JournalLock
from daq.storage.run import ChannelInfo, Header, Run, Status
from daq.storage.sealing import opening, seal_journal, survey_journal, unsealed
from daq.storage.spool import Spool

_PAUSE_BEFORE_RESUMING_S = 1.0


class Recorder:
    """The journal of one run. `append` and `event` are for any thread and never wait or raise."""

    def __init__(
        self,
        out: Path,
        header: Header,
        channels: Sequence[ChannelInfo],
        carry_over: Run | None = None,
    ) -> None:
        refuse_existing(out)
        if carry_over:
            _refuse_other_sensors(carry_over, channels)
        self.out = out
        self.start_s = _end_s(carry_over) + _PAUSE_BEFORE_RESUMING_S if carry_over else 0.0
        self._journal = journal.journal_of(out.absolute())
        self._numbers = {info.name: number for number, info in enumerate(channels)}
        self._refused: RigError | None = None
        header = replace(header, started_utc=header.started_utc or datetime.now(UTC))
        self._lock = JournalLock(self._journal)
        try:
            encoder = self._begin(header, list(channels), carry_over)
            self._spool = Spool(self._journal, encoder, list(self._numbers))
        except BaseException:
            self._lock.release()
            raise

    @property
    def failure(self) -> RigError | None:
        """Set, and from then on kept, once the run is not being stored as it should be."""
        if error := self._spool.error:
            return RigError(f"{self._journal}: cannot record: {error.strerror or error}.")
        return self._refused

    def append(self, channel_name: str, time_s: ArrayLike, raw: ArrayLike) -> None:
        block = np.asarray(time_s, np.float64).ravel(), np.asarray(raw, np.float64).ravel()
        if channel_name not in self._numbers or len(block[0]) != len(block[1]):
            self._refused = RigError(f"a block of {channel_name} does not fit the run's channels.")
        elif len(block[0]):
            self._spool.add_samples(self._numbers[channel_name], block)

    def event(self, event: Event) -> None:
        self._spool.add_document(journal.EVENT, vars(event) | {"data": dict(event.data)})

    def flush(self) -> bool:
        """Wait until a kill would lose nothing given so far. False if the disk refuses it."""
        return self._spool.flush()

    def seal(self, status: Status) -> Path:
        """End the run and write its file. On a `RigError` the journal stays, to be recovered."""
        closing = {"status": "fault" if self.failure else status, "ended_utc": datetime.now(UTC)}
        try:
            self._spool.add_document(journal.CLOSING, closing)
            if not self._spool.close():
                raise unsealed(self._journal, self._spool.error or TimeoutError("a stuck disk"))
            description = survey_journal(self._journal, abandoned=False)
            seal_journal(self._journal, description, self._journal.with_suffix(""))
        finally:
            self._lock.release()
        return self.out

    def _begin(
        self, header: Header, channels: list[ChannelInfo], carry_over: Run | None
    ) -> journal.Encoder:
        """Write the journal's start in one step, so that no kill leaves half a carried run."""
        if self._journal.exists():
            raise InputError(
                f"{self._journal} holds an unfinished run of that name. Keep it with "
                f"`frictionrig recover {self._journal.parent}`, and choose another name."
            )
        encoder = journal.Encoder()
        try:
            with new_file(self._journal) as temporary, temporary.open("wb") as file:
                file.write(encoder.document(journal.OPENING, opening(header, channels)))
                if carry_over:
                    for name, old in carry_over.channels.items():
                        for block in old.blocks():
                            number = self._numbers[name]
                            file.writelines(encoder.samples(number, block.time_s, block.raw))
                    for event in carry_over.events:
                        file.write(encoder.document(journal.EVENT, vars(event)))
        except OSError as error:
            raise RigError(f"{self._journal}: cannot record: {error.strerror}.") from error
        return encoder


def _end_s(run: Run) -> float:
    last_samples = [channel.time_s[-1] for channel in run.channels.values() if len(channel.time_s)]
    return float(max([0.0, *last_samples, *(event.time_s for event in run.events)]))


def _refuse_other_sensors(old: Run, channels: Sequence[ChannelInfo]) -> None:
    """One run has one conversion for each channel, so the old readings must share the new one."""
    new = {info.name: info for info in channels}
    for name, channel in old.channels.items():
        if new.get(name) != channel.info:
            raise InputError(
                f"{old.source} cannot be resumed: the sensor, unit or calibration of its {name} "
                "channel has changed since. Start a new run."
            )

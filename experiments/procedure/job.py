"""One test to be done: its files, read and checked before an instrument is opened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from calibration.errors import InputError, Remedy
from calibration.tare import Tare, parse_tare
from calibration.userfiles import read_text
from daq.rigfile import RigFile, read_rig
from daq.storage.events import ConditionsStated, MeasuredOnly, PlannedStep
from daq.storage.run import Header, Run
from daq.storage.runfile import read_run
from experiments.procedure.file import Procedure, parse_procedure, read_procedure
from experiments.procedure.resuming import require_resumable, unfinished_steps
from experiments.specification.bearing_file import BearingFile, parse_bearing, read_bearing
from experiments.specification.specification import Specification
from models.conditions import Conditions

MAX_LABEL, MAX_NOTE = 200, 10_000  # characters


@dataclass(frozen=True)
class Job:
    rig: RigFile
    bearing: BearingFile | None  # None where the rig runs empty, or only measures
    procedure: Procedure
    tare: Tare | None
    header: Header
    source: str  # names the procedure in messages
    resumed: Run | None = None
    measure_only: bool = False
    check_standard: bool = False
    temperature_c: float | None = None  # as the rig read it before the start

    @property
    def specification(self) -> Specification | None:
        return Specification.of(self.bearing) if self.bearing and not self.measure_only else None

    @property
    def distinct_steps(self) -> list[PlannedStep]:
        return list({step.point: step for step in self.procedure.plan()}.values())

    @property
    def stated(self) -> ConditionsStated:
        return ConditionsStated(None, self.procedure.radial_n, self.procedure.temperature_c)

    def conditions(self, steps: Sequence[PlannedStep]) -> Conditions:
        sensed = "temperature" in self.rig.channels
        return Conditions.of(
            [step.load_n for step in steps],
            self.procedure.radial_n,
            [step.speed_rpm for step in steps],
            self.temperature_c if sensed else self.procedure.temperature_c,
        )

    def good_moment_nmm(self, step: PlannedStep) -> tuple[float, float]:
        """The least and greatest moment of a good bearing; 0 for what is not known."""
        if self.specification is None:
            return 0.0, 0.0
        limits = self.specification.limits_nmm(self.conditions([step]))
        least, most = np.nan_to_num(limits, posinf=0.0, neginf=0.0).ravel().tolist()
        return least, max(least, most)

    def tare_nmm(self, step: PlannedStep) -> float:
        try:
            return float(self.tare.at(step.load_n, step.speed_rpm).x) if self.tare else 0.0
        except InputError as error:
            raise InputError(f"{self.rig.tare}: {error}") from error

    @property
    def steps(self) -> tuple[PlannedStep, ...]:
        """The steps that are still to be done."""
        plan = self.procedure.plan()
        return unfinished_steps(self.resumed, plan) if self.resumed else plan


def labels(serial: str | None, lot: str | None, operator: str | None, note: str | None) -> Header:
    """A header with what the operator typed. Text that cannot be stored must not cost a run."""
    typed = {"serial": serial, "lot": lot, "operator": operator}
    for name, text in typed.items():
        if text is not None and not (0 < len(text.strip()) <= MAX_LABEL and text.isprintable()):
            raise InputError(
                f"the {name} must be one line of 1 to {MAX_LABEL} printable characters.",
                Remedy("Give another", name),
            )
    if note and not (len(note) <= MAX_NOTE and "".join(note.split()).isprintable()):
        raise InputError(
            f"the note must be printable text of at most {MAX_NOTE:,} characters.",
            Remedy("Give another", "note"),
        )
    serial, lot, operator = (text and text.strip() for text in typed.values())
    return Header(serial=serial, lot=lot, operator=operator, note=note)


def new_job(
    rig: Path, bearing: Path | None, procedure: Path, header: Header, measure_only: bool = False
) -> Job:
    texts = {"bearing": read_text(bearing)} if bearing else {}
    header = replace(header, files=texts | {"procedure": read_text(procedure)})
    return job_of(read_rig(rig), header, str(bearing), str(procedure), measure_only)


def empty_rig_job(rig: Path, procedure: Path, header: Header) -> Job:
    """A procedure with no bearing fitted. The rig's tare file need not exist yet."""
    text = read_text(procedure)
    steps = parse_procedure(text, str(procedure))
    header = replace(header, files={"procedure": text})
    return Job(read_rig(rig), None, steps, None, header, str(procedure))


def resumed_job(
    rig: Path, run: Path, bearing: Path | None, procedure: Path | None, header: Header
) -> Job:
    """The rest of an interrupted run. Whatever else is given must agree with that run."""
    old = read_run(run)
    require_resumable(old)
    kept = old.header.files.keys() & {"bearing", "procedure"}
    carried = replace(
        old.header,
        operator=header.operator or old.header.operator,
        note=header.note or old.header.note,
        resumes=old.digest,
        files={name: old.header.files[name] for name in kept},
    )
    sources = f"the bearing file in {run}", f"the procedure in {run}"
    job = job_of(read_rig(rig), carried, *sources, measure_only=bool(old.events_of(MeasuredOnly)))
    old_tare = old.header.files.get("tare")
    changed = {
        "serial": header.serial not in (None, carried.serial),
        "lot": header.lot not in (None, carried.lot),
        "bearing file": bearing and read_bearing(bearing) != job.bearing,
        "procedure": procedure and read_procedure(procedure) != job.procedure,
        "tare": (parse_tare(old_tare, f"the tare in {run}") if old_tare else None) != job.tare,
    }
    if names := [name for name, differs in changed.items() if differs]:
        raise InputError(
            f"{run} was begun with another {' and '.join(names)}. "
            "Resume it as it was, or start a new run."
        )
    return replace(job, resumed=old)


def job_of(
    rig: RigFile,
    header: Header,
    bearing_source: str,
    procedure_source: str,
    measure_only: bool = False,
) -> Job:
    """From the texts in `header.files`. The sources name them in messages."""
    text = header.files.get("bearing")
    bearing = None if text is None and measure_only else parse_bearing(text or "", bearing_source)
    if bearing and not measure_only:
        bearing.require_reference(bearing_source)
    procedure = parse_procedure(header.files["procedure"], procedure_source)
    tare = None
    if rig.tare:
        header = replace(header, files={**header.files, "tare": read_text(rig.tare)})
        tare = parse_tare(header.files["tare"], str(rig.tare))
    return Job(rig, bearing, procedure, tare, header, procedure_source, measure_only=measure_only)

"""Each kind of line in a folder's records."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, TypeAdapter

from daq.version import __version__
from experiments.findings.finding import Verdict


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    utc: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))
    software_version: str = __version__


class VerdictRecord(_Record):
    """The verdict that a run was given when it was sealed: at the rig, or on import."""

    kind: Literal["verdict"] = "verdict"
    digest: str
    file: str
    serial: str | None
    lot: str | None
    bearing: str
    started_utc: datetime | None
    simulated: bool
    status: str
    verdict: Verdict
    counts_against_bearing: bool
    max_deviation_pct: float | None
    limit_pct: float | None
    reasons: tuple[str, ...]


class _Ruling(_Record):
    digest: str
    serial: str
    reason: str
    operator: str | None = None


class RetestRecord(_Ruling):
    """Why a retest may replace one run."""

    kind: Literal["retest"] = "retest"
    known: tuple[str, ...] = ()  # the digests of the bearing's runs when the reason was given
    for_lot: str | None = None  # where the reason holds, if not in the run's own lot


class WithdrawalRecord(_Ruling):
    """Why a run that said nothing of its bearing is struck off, as after a wrong scan."""

    kind: Literal["withdrawal"] = "withdrawal"


class CorrectionRecord(_Record):
    """The serial number and lot that a run should have been given. The latest one holds."""

    kind: Literal["correction"] = "correction"
    digest: str
    file: str
    old_serial: str | None
    old_lot: str | None
    serial: str | None
    lot: str | None
    operator: str
    reason: str

    def only_adds_to(self, serial: str | None, lot: str | None) -> bool:
        """Whether it keeps the names that the run was sealed with, as a failed run must."""
        return (serial or self.serial, lot or self.lot) == (self.serial, self.lot)


class LotRecord(_Record):
    """A lot as it was opened at the console. The files are kept whole, as they were then."""

    kind: Literal["lot"] = "lot"
    lot: str
    simulated: bool
    bearing_file: str
    bearing_text: str
    procedure_file: str
    procedure_text: str
    sampling: dict[str, Any]


class _Statement(_Record):
    lot: str | None
    verdict: Verdict
    evidence: str  # a digest of all that the verdict rests on
    runs: tuple[str, ...]  # the digests of those that stand


class ReleaseRecord(_Statement):
    """Who let a lot go."""

    kind: Literal["release"] = "release"
    operator: str
    note: str | None = None


class CertificateRecord(_Statement):
    """The issue of a lot's certificate."""

    kind: Literal["certificate"] = "certificate"
    number: str
    operator: str | None = None
    replaces: str | None = None
    reason: str | None = None


Record = (
    VerdictRecord
    | RetestRecord
    | WithdrawalRecord
    | CorrectionRecord
    | LotRecord
    | ReleaseRecord
    | CertificateRecord
)
R = TypeVar("R", bound=Record)
RECORD: TypeAdapter[Record] = TypeAdapter(Annotated[Record, Field(discriminator="kind")])

"""What a request may say."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from experiments.procedure.job import MAX_LABEL, MAX_NOTE

MAX_REASON = 1000


def _one_line(text: str) -> str:
    if not text.isprintable():
        raise ValueError("it holds a character that cannot be printed")
    return text


_Trimmed = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Label = Annotated[_Trimmed, Field(max_length=MAX_LABEL), AfterValidator(_one_line)]
Reason = Annotated[_Trimmed, Field(max_length=MAX_REASON), AfterValidator(_one_line)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class NewLot(Body):
    """With no `lot_size`, every bearing must pass. With that alone, every one must be tested."""

    lot: Label
    bearing: Label = Field(description="A file that /api/choices lists.")
    procedure: Label = Field(description="A file that /api/choices lists.")
    lot_size: int | None = None
    aql: float | None = None
    level: Label | None = None
    confidence_pct: float | None = None
    defective_pct: float | None = None


class Signed(Body):
    operator: Label | None = Field(default=None, description="Ignored for a user who is signed in.")


class NewRun(Signed):
    lot_id: Label
    serial: Label
    note: str | None = Field(default=None, max_length=MAX_NOTE)
    retest_reason: Reason | None = Field(default=None, description="Needed after a fail.")


class RunCorrection(Signed):
    serial: Label | None = None
    lot: Label | None = None
    reason: Reason


class LotRelease(Signed):
    note: Reason | None = None


class CertificateIssue(Signed):
    reason: Reason | None = Field(default=None, description="Why it is issued again.")


class Answer(Body):
    prompt: int = Field(description="The number of the prompt that has been carried out.")


class Withdrawal(Signed):
    serial: Label
    reason: Reason


class FilledForm(Signed):
    values: dict[str, Annotated[str, Field(max_length=10_000)]] = Field(
        max_length=2500,
        description="As typed, by the field's name. An empty one is removed from the file, and "
        "one that is left out stays.",
    )

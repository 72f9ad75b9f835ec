from typing import Any

from pydantic import BaseModel, ConfigDict, field_validator


class ModelTable(BaseModel):
    """A table of an input file. An unknown key, NaN and infinity are errors."""

    # A table's checks are built on first use, so that a command pays only for the files it reads.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_booleans(cls, value: Any) -> Any:
        if isinstance(value, bool):  # pydantic would read it as 1 or 0
            raise ValueError("give a value, not true or false")
        return value

"""A request that the service turns down."""

from collections.abc import Mapping
from typing import Literal

from calibration.errors import InputError, without_flags
from daq.errors import RigError
from models.errors import ModelError

Cause = Literal[
    "bad_input",
    "not_found",
    "busy",
    "conflict",
    "needs_retest_reason",
    "needs_token",
    "needs_login",
    "too_many_tries",
    "forbidden",
    "too_large",
    "fault",
]


class Refusal(Exception):
    """`cause` is for a program, and the message for a person. `fields` says it field by field."""

    def __init__(self, cause: Cause, message: str, fields: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.cause, self.fields = cause, dict(fields or {})


def plain(told: str | BaseException) -> str:
    """A message or an error, worded for a reader who has no command line."""
    if isinstance(told, InputError):
        return told.message.plain
    if isinstance(told, str):
        return without_flags(told)
    if isinstance(told, Refusal | ModelError | RigError | OSError):
        return str(told)
    return f"internal error ({type(told).__name__}: {told})."

"""A request that the service turns down."""

from typing import Literal

Cause = Literal[
    "bad_input",
    "not_found",
    "busy",
    "conflict",
    "needs_retest_reason",
    "needs_token",
    "forbidden",
    "too_large",
    "fault",
]


class Refusal(Exception):
    """`cause` is for a program, and the message for a person."""

    def __init__(self, cause: Cause, message: str) -> None:
        super().__init__(message)
        self.cause = cause

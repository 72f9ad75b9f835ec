"""Bad input, and messages whose remedy each front end words in its own way."""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Remedy:
    """An option that settles a problem. A command names its flag, and a page asks a question."""

    action: str  # "Give the speed"
    option: str  # "rpm": the flag without its dashes
    example: str = ""  # "load=NAME"
    choices: tuple[str, ...] = ()


class Message(str):
    """Text that names its remedy's flag. `plain` is the same for a reader who has no flags."""

    cause: str
    remedy: Remedy | None

    def __new__(cls, cause: str, remedy: Remedy | None = None) -> Self:
        flag = remedy and f"{remedy.action} with --{remedy.option} {remedy.example}".rstrip()
        message = super().__new__(cls, f"{cause} {flag}." if flag else cause)
        message.cause, message.remedy = str(cause), remedy
        return message

    def __reduce__(self) -> tuple[type[Self], tuple[str, Remedy | None]]:
        return type(self), (self.cause, self.remedy)

    @property
    def plain(self) -> str:
        return f"{self.cause} {self.remedy.action.rstrip(',')}." if self.remedy else self.cause

    def after(self, prefix: str) -> "Message":
        return Message(prefix + self.cause, self.remedy)


def without_flags(text: str) -> str:
    return text.plain if isinstance(text, Message) else text


class InputError(ValueError):
    """Something that the user gave is wrong. The message names the place, cause and remedy."""

    def __init__(self, cause: str = "", remedy: Remedy | None = None) -> None:
        self.message = cause if isinstance(cause, Message) else Message(cause, remedy)
        super().__init__(self.message)

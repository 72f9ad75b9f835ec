"""A finding is a code, a severity and parameters. A verdict is the worst severity."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, cast

from calibration.errors import Message, Remedy
from experiments.findings.wording import listed

Severity = Literal["note", "inconclusive", "fail", "invalid"]
Verdict = Literal["pass", "fail", "inconclusive", "invalid"]

_WORST_FIRST: tuple[Verdict, ...] = ("invalid", "fail", "inconclusive", "pass")


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    message: str  # a Message, which also knows its remedy
    params: Mapping[str, Any] = field(hash=False)

    def at(self, place: str, **params: Any) -> "Finding":
        """The same finding, said of one point or one bearing."""
        prefix = f"{'At' if self.severity == 'note' else 'at'} {place}: "
        return replace(
            self,
            message=cast(Message, self.message).after(prefix),
            params={**params, **self.params},
        )


@dataclass(frozen=True)
class Kind:
    """One entry of the catalogue. Calling it with its parameters gives a finding.

    `text` is a format string, in which a list stands as its first few items. A note is a whole
    sentence; any other text is a clause that can follow "at 500 N: ".
    """

    code: str
    severity: Severity
    text: str
    remedy: Remedy | None = None

    def __call__(self, **params: Any) -> Finding:
        words = {
            name: listed([f"{item:.5g}" if isinstance(item, float) else item for item in value])
            for name, value in params.items()
            if isinstance(value, list | tuple)
        }
        message = Message(self.text.format_map(params | words), self.remedy)
        return Finding(self.code, self.severity, message, params)


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst of the verdicts. Nothing judged is invalid."""
    return min(verdicts, key=_WORST_FIRST.index, default="invalid")


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    return worst(["pass", *(each.severity for each in findings if each.severity != "note")])


def reasons_in(findings: Iterable[Finding]) -> tuple[str, ...]:
    return tuple(each.message for each in findings if each.severity != "note")


def notes_in(findings: Iterable[Finding]) -> tuple[str, ...]:
    return tuple(each.message for each in findings if each.severity == "note")

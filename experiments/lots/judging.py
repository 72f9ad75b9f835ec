"""What the console still imports, until it uses `LotFolder`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from calibration.errors import InputError
from daq.storage.recovery import find_journals
from experiments.lots import attempts


class JudgedRun:
    def __init__(self, attempt: Any) -> None:
        self.attempt = attempt

    def __getattr__(self, name: str) -> Any:
        return getattr(self.attempt, name)


@dataclass
class Findings:
    runs: list[Any] = field(default_factory=list)
    unreadable: dict[Path, str] = field(default_factory=dict)
    notes: list[Any] = field(default_factory=list)

    def add(self, other: "Findings") -> None:
        self.runs += other.runs


class Judge:
    def file(self, path: Path) -> Findings:
        try:
            return Findings([JudgedRun(attempt) for attempt in attempts.Judge().file(path)])
        except InputError as error:
            return Findings(unreadable={path: str(error)})


def unsealed_runs(folders: list[Path]) -> dict[Path, str]:
    return {path: "" for folder in folders for path in find_journals(folder)}

"""What a live rig says of itself."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class InstrumentState:
    state: Literal["connected", "reconnecting", "failed", "closed"]
    detail: str  # the model, or what went wrong

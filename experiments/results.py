"""What every result of the public API has in common."""

import dataclasses
import math
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from calibration.errors import Message

if TYPE_CHECKING:
    import pandas as pd

# Metadata for a dataclass field that stays out of the JSON.
HIDDEN = {"hidden": True}


@dataclasses.dataclass(frozen=True)
class Result:
    """A frozen dataclass whose fields are the keys that its command prints with `--json`."""

    rows_field: ClassVar[str | None] = None

    def to_dict(self, *, flags: bool = True) -> dict[str, Any]:
        """Without `flags`, no message names a command-line flag."""
        return dict(jsonable(self, flags))

    def to_frame(self) -> "pd.DataFrame":
        """The result's table, or the result as one row if it has none."""
        import pandas as pd

        data = self.to_dict()
        return pd.json_normalize(data[self.rows_field] if self.rows_field else data, sep="_")


def jsonable(value: Any, flags: bool = True) -> Any:
    """The value in JSON's own types. A number that is not finite does not exist: it is None."""
    if isinstance(value, float):  # first, since the console's live plots ask for thousands
        return float(value) if math.isfinite(value) else None
    if dataclasses.is_dataclass(value):
        shown = (field for field in dataclasses.fields(value) if not field.metadata.get("hidden"))
        return {field.name: jsonable(getattr(value, field.name), flags) for field in shown}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): jsonable(item, flags) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item, flags) for item in value]
    if isinstance(value, Message):
        return str(value) if flags else value.plain
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, Path) else value

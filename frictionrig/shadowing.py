"""Four of our five packages have common names, so a user's own file can hide one."""

from importlib.util import find_spec
from pathlib import Path

SIBLINGS = ("models", "calibration", "daq", "experiments")


def refuse_shadowed_packages() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in SIBLINGS:
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / name:
            raise ImportError(
                f"{spec.origin} hides frictionrig's own package '{name}'. "
                "Rename that file or folder, or run from another folder."
            )

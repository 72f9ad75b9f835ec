"""Four of our five packages have common names, so a user's own file can hide one."""

import sys
from importlib.util import find_spec
from pathlib import Path

SIBLINGS = ("models", "calibration", "daq", "experiments")
BAD_USAGE = 2


def refuse_shadowed_packages() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in SIBLINGS:
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / name:
            message = (
                f"{spec.origin} hides frictionrig's own package '{name}'. "
                "Rename that file or folder, or run from another folder."
            )
            if _is_the_command():  # an uncaught error exits with 1, which means a failed bearing
                print(f"error: {message}", file=sys.stderr)
                sys.exit(BAD_USAGE)
            raise ImportError(message)


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    return Path(program).stem == "frictionrig" or (
        program == "-m" and "frictionrig" in sys.orig_argv
    )

"""The example files, and a copy of them to start from."""

from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from calibration.errors import InputError
from calibration.userfiles import new_file
from experiments.results import Result

EXAMPLES = Path(str(resources.files("frictionrig") / "examples"))


@dataclass(frozen=True)
class StartingFiles(Result):
    files: tuple[Path, ...]


def init(folder: str | Path = ".") -> StartingFiles:
    """Write rig, bearing and procedure files to edit, and the manual's other examples."""
    sources = {
        "rig.toml": EXAMPLES / "rig.toml",
        "bearing.toml": EXAMPLES / "cageless-pair.toml",
        "procedure.toml": EXAMPLES / "procedure.toml",
    }
    sources |= {
        f"examples/{path.relative_to(EXAMPLES)}": path
        for path in sorted(EXAMPLES.rglob("*"))
        if path.is_file() and path.name not in sources
    }
    targets = {Path(folder) / name: source for name, source in sources.items()}
    for target in targets:
        if target.exists():
            raise InputError(f"{target} already exists and is never overwritten. Use a new folder.")
    for target, source in targets.items():
        with new_file(target) as temporary:
            temporary.write_bytes(source.read_bytes())
    return StartingFiles(tuple(targets))

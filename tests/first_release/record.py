"""How the first release was recorded. Run it to hold more of it, and never to mend a test.

With the first release (d75fff2) installed in another environment, from this repository's root:

    OTHER/bin/python -P tests/first_release/record.py

It writes `surface.json` and `answers.json`, and `files/` only if that is absent.
"""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

import tests

HERE = Path(__file__).resolve().parent


def write(name, tables):
    """One line for each entry, so that a change reads well in a diff."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in tables.items())
    (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    from tests.first_release import answers, surface, write_files

    if HERE.parents[1] in Path(sys.modules["frictionrig"].__file__).parents:
        sys.exit("This would record today's code. Use the first release's Python.")
    if not (HERE / "files").exists():
        (HERE / "files").mkdir()
        with contextlib.chdir(HERE / "files"):
            write_files.write_files()

    @contextlib.contextmanager
    def fresh_files():
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            answers.copy_files(folder)
            yield

    with fresh_files():
        given = {command: answers.ask(command) for command in answers.COMMANDS}
    parts = {"signatures": surface.signatures(), "flags": surface.flags()}
    with fresh_files():
        parts["keys"] = surface.json_keys(given)
        parts["results"] = surface.attributes(surface.desk_results())
        parts |= surface.rig_surface()
    write(
        "surface.json",
        {
            f"{part}: {owner}": sorted(names)
            for part, owners in parts.items()
            for owner, names in sorted(owners.items())
        },
    )
    write(
        "answers.json",
        {
            command: {"figures": answers.figures(command, answer), "notes": answer.get("notes", [])}
            for command, answer in given.items()
        },
    )


if __name__ == "__main__":
    tests.__path__ = [str(HERE.parent)]
    main()

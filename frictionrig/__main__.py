"""The program as a process of its own."""

import gc
import os
import sys


def run() -> None:
    # Else Pydantic reads the metadata of every installed package, in search of its plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # `compare` lives half a second, most of it in imports. Looking for garbage among them, and
    # again at the exit, would add a fifth to that.
    brief = sys.argv[1:2] == ["compare"]
    if brief:
        gc.disable()
    from frictionrig.cli.main import main

    try:
        main()
    finally:
        if brief:
            gc.freeze()


if __name__ == "__main__":
    run()

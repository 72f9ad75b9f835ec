"""Measure each row of the speed table beside its baseline: `python -m benchmarks [NAME ...]`."""

import argparse
import os
import pkgutil
import platform
from importlib import import_module

from benchmarks import speed


def main() -> None:
    names = [module.name for module in pkgutil.iter_modules(speed.__path__)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(names)}")
    parser.add_argument("--short", action="store_true", help="small sizes, to see that it runs")
    options = parser.parse_args()
    if unknown := set(options.names) - set(names):
        parser.error(f"no benchmark named {', '.join(sorted(unknown))}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | frictionrig | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    for name in options.names or names:
        for row in import_module(f"{speed.__name__}.{name}").measure(options.short):
            cells = (row.work, row.ours, row.baseline, row.ratio, row.target)
            print(f"| {' | '.join(cells)} | {'yes' if row.met else 'NO'} |", flush=True)


if __name__ == "__main__":
    main()

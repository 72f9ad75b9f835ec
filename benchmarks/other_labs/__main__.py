"""Judge good and bad bearings as other labs would log them: `python -m benchmarks.other_labs`.

It misses if a bad bearing passes, a good one fails, or under 95 % of the good ones pass.
"""

import argparse
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.other_labs.cases import TABLE_EVERY, draw_case, judge

FULL, SHORT = 5000, 180
LEAST_PASSING_PCT = 95
VERDICTS = ("pass", "fail", "inconclusive", "invalid", "refused", "crash")


@dataclass(frozen=True)
class Judged:
    number: int
    fault: str | None
    kinds: tuple[str, ...]
    verdict: str
    reason: str


def judge_case(seed: int, number: int) -> Judged:
    case = draw_case(number, seed)
    try:
        verdict, reason = judge(case.text, case.bearing)
    except Exception as error:  # one crash must not hide the other cases
        verdict, reason = "crash", repr(error)
    return Judged(number, case.fault, case.kinds, verdict, reason)


def targets(judged: list[Judged]) -> list[tuple[str, str, str, bool]]:
    """Each row of the summary: what is counted, the result, the target and whether it is met."""
    good = Counter(each.verdict for each in judged if not each.fault)
    bad = Counter(each.verdict for each in judged if each.fault)
    passing_pct, crashes = 100 * good["pass"] / good.total(), (good + bad)["crash"]
    return [
        ("Bad bearings that pass", f"{bad['pass']} of {bad.total()}", "none", not bad["pass"]),
        ("Good bearings that fail", f"{good['fail']} of {good.total()}", "none", not good["fail"]),
        (
            "Good bearings that pass",
            f"{good['pass']} of {good.total()}, {passing_pct:.1f} %",
            f"{LEAST_PASSING_PCT} % at least",
            passing_pct >= LEAST_PASSING_PCT,
        ),
        ("Crashes", str(crashes), "none", not crashes),
    ]


def print_counts(title: str, verdicts: list[tuple[str, str]]) -> None:
    counts = defaultdict(Counter)
    for kind, verdict in verdicts:
        counts[kind][verdict] += 1
    print(f"| {title} | {' | '.join(VERDICTS)} |\n|{'---|' * (len(VERDICTS) + 1)}")
    for kind, count in sorted(counts.items()):
        print(f"| {kind} | {' | '.join(str(count[verdict]) for verdict in VERDICTS)} |")
    print()


def print_misses(judged: list[Judged], most: int) -> None:
    """The gravest first."""
    missed = [
        each
        for each in judged
        if each.verdict == "crash" or (each.verdict == "pass") == bool(each.fault)
    ]
    missed.sort(key=lambda each: (each.verdict not in ("pass", "crash"), each.verdict != "fail"))
    for each in missed[:most]:
        print(f"{each.number}: {each.fault or 'good'} -> {each.verdict}. {each.reason[:200]}")
    print(f"and {len(missed) - most} more\n" if len(missed) > most else "")


def write_case(number: int, seed: int, path: Path) -> None:
    case = draw_case(number, seed)
    path.write_text(case.text, encoding="utf-8")
    bearing = case.bearing.write(path.with_suffix(".toml"))
    print(case.fault or "good", *case.kinds, sep="\n  ")
    print(f"frictionrig compare {path} --bearing {bearing}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help=f"{SHORT} traces, not {FULL}")
    parser.add_argument("--count", type=int, help="traces; a tenth as many tables come on top")
    parser.add_argument("--seed", type=int, default=0, help="another gives fresh cases")
    parser.add_argument("--jobs", type=int, help="processes; one for each core by default")
    parser.add_argument("--misses", type=int, default=20, help="how many to list")
    parser.add_argument("--write", type=int, metavar="N", help="only write case N and its bearing")
    parser.add_argument("--out", type=Path, help="for --write; case-N.csv by default")
    options = parser.parse_args()
    count = options.count if options.count is not None else SHORT if options.short else FULL
    if count < 2 or min(options.seed, options.write or 0) < 0:
        parser.error("give a count of 2 or more, and no negative seed or case")
    if options.write is not None:
        write_case(options.write, options.seed, options.out or Path(f"case-{options.write}.csv"))
        return
    tables = count // (TABLE_EVERY - 1)
    print(f"{count} traces and {tables} tables of points, seed {options.seed}\n")
    with ProcessPoolExecutor(options.jobs) as pool:
        numbers = range(count + tables)
        judged = list(pool.map(partial(judge_case, options.seed), numbers, chunksize=10))
    good = [(kind, each.verdict) for each in judged if not each.fault for kind in each.kinds]
    print_counts("Good bearings, under each of their kinds", good)
    print_counts("Bad bearings", [(each.fault, each.verdict) for each in judged if each.fault])
    print_misses(judged, options.misses)
    print("| Count | Result | Target | Met |\n|---|---|---|---|")
    rows = targets(judged)
    for *cells, met in rows:
        print(f"| {' | '.join(cells)} | {'yes' if met else 'NO'} |")
    sys.exit(0 if all(met for *_, met in rows) else 1)


if __name__ == "__main__":
    main()

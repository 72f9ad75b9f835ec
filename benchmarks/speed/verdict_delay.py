"""From a run's last sample to its verdict in Chromium, in a service that is already up.

The simulator, the service and the browser each have a process, and share one clock.
"""

import shutil
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.console import CHROMIUM, at_the_console, scan, started
from benchmarks.harness import Row
from daq.storage.runfile import read_run
from frictionrig.api.starting import EXAMPLES

WORK = "Last sample to the verdict on the screen"
TARGET_S = 0.5
NEXT_VERDICT = """() => new Promise((resolve) => {
    const word = document.getElementById("word");
    const look = () => /PASS|FAIL|IN|NO/.test(word.textContent.replace(/\\w+ING/, ""))
        && requestAnimationFrame(() => resolve(Date.now() / 1000));
    new MutationObserver(look).observe(word, { childList: true });
})"""


def measure(short: bool) -> list[Row]:
    target = f"under {TARGET_S} s"
    if not CHROMIUM:
        return [Row(WORK, "not run: it needs Chromium", "", "", target, False)]
    serials, shown_s = [f"S{number}" for number in range(2 if short else 7)], []
    with tempfile.TemporaryDirectory() as scratch:
        folder, rig = Path(scratch), Path(scratch, "rig.toml")
        for name in ("cageless-pair.toml", "quick-procedure.toml"):
            shutil.copy(EXAMPLES / name, folder)
        with (
            started("simulate", "--out", rig),
            started("serve", "--rig", rig, "--data", folder, "--port", 0) as (_, service),
            at_the_console(service["url"], "quick-procedure.toml", len(serials)) as page,
        ):
            for serial in serials:
                scan(page, serial)
                shown_s.append(page.evaluate(NEXT_VERDICT))
        runs = [next(folder.glob(f"{serial}_*.h5")) for serial in serials]
        last_s = [_last_sample_s(run) for run in runs]
        reports_s = [run.with_suffix(".html").stat().st_mtime for run in runs]
    ours = [shown - last for shown, last in zip(shown_s, last_s, strict=True)]
    report = median(written - last for written, last in zip(reports_s, last_s, strict=True))
    return [
        Row(
            WORK,
            f"{median(ours):.2f} s, the median of {len(ours)}; {max(ours):.2f} s at most",
            f"to its report, which follows: {report:.2f} s",
            f"{median(ours) / report:.2f} ×",
            target,
            median(ours) < TARGET_S,
        )
    ]


def _last_sample_s(path: Path) -> float:
    run = read_run(path)
    last_s = max(float(channel.time_s[-1]) for channel in run.channels.values())
    return run.header.started_utc.timestamp() + last_s

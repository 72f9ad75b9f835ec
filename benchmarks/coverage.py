"""How often the 95 % intervals hold the truth: `python -m benchmarks.coverage [--short]`.

Each simulated run has its own ripple, correlated noise, settling, drift and calibrations, and
is judged by the product's one analysis. Only the sampling of the signals is stood in for.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from calibration.issuing import certificate_text
from daq.storage.events import Event
from daq.storage.run import Channel, ChannelInfo, Header, Run
from experiments.procedure.early_stop import StopRule
from experiments.procedure.file import EarlyStop
from experiments.specification.bearing_file import read_bearing
from experiments.verdicts.judge import compare_run
from frictionrig.api.starting import EXAMPLES
from models.moment import friction_moment

BEARING = read_bearing(EXAMPLES / "cageless-pair.toml")
LOADS_N = (200.0, 500.0, 1000.0, 2000.0)
RATE_HZ, RPM, TURN_S = 50, 30.0, 2
DWELL_S, ZERO_S = 60, 6
LEAST_S, GREATEST_S, TARGET_PCT = 20, 240, 0.5
REFERENCE_U_PCT = 0.15
NOW = datetime(2026, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Case:
    name: str
    calibrated: bool = True  # otherwise the sensors are perfect, and scatter is all there is
    early: bool = False
    deviation_pct: float | None = None  # otherwise anywhere within 10 %


def sensor(random, name, unit, references, calibrated):
    """A channel, and the raw reading that it gives for a true value."""
    if not calibrated:
        return ChannelInfo(name, unit), lambda values: values
    gain, offset = random.uniform(0.9, 1.1) / references.max(), random.normal(0, 0.002)
    true_references = references * (1 + random.normal(0, REFERENCE_U_PCT / 100))
    text = certificate_text(
        references,
        gain * true_references + offset + random.normal(0, 0.002, len(references)),
        degree=1,
        quantity=name,
        reading_unit="V",
        sensor_serial="1",
        reference_name="simulated weights",
        reference_u_pct=REFERENCE_U_PCT,
        date=NOW.date(),
        due=NOW.date(),
    )
    return ChannelInfo(name, unit, certificate_text=text), lambda values: gain * values + offset


def wandering(random, count, sd, correlation_s):
    keep = np.exp(-1 / (RATE_HZ * correlation_s))
    shocks = random.normal(0, sd * np.sqrt(1 - keep**2), count)
    return lfilter([1], [1, -keep], shocks, zi=[keep * random.normal(0, sd)])[0]


def running_moment(random, moment_nmm, roughness, seconds):
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    share = 1 + random.uniform(0, 0.3) * np.exp(-time_s / random.uniform(0.3, 1.5))
    for order, most in ((1, 0.08), (2, 0.03), (17.6, 0.02)):
        phase = 2 * np.pi * (order * time_s / TURN_S + random.random())
        share += random.uniform(0, most) * np.sin(phase)
    share += wandering(random, len(time_s), roughness, random.uniform(0.05, 0.4))
    return time_s, moment_nmm * share


def seconds_to_converge(time_s, moments):
    rule = StopRule(EarlyStop(target_pct=TARGET_PCT, min_dwell_s=LEAST_S), RPM)
    while (seconds := round(rule.next_look_s)) < GREATEST_S:
        if rule.is_met(time_s[: seconds * RATE_HZ], moments[: seconds * RATE_HZ]):
            return seconds
    return GREATEST_S


def one_run(case, seed):
    """For each step: whether it was valid, covered and passed, and the seconds of one direction."""
    random = np.random.default_rng(seed)
    truth_pct = random.uniform(-10, 10) if case.deviation_pct is None else case.deviation_pct
    roughness = random.uniform(0.005, 0.03)
    rest = np.zeros(ZERO_S * RATE_HZ)
    moments, loads, steps, seconds = [rest], [rest], [], []

    def last_piece():
        stop = sum(map(len, moments))
        return {"start_s": (stop - len(moments[-1])) / RATE_HZ, "end_s": (stop - 1) / RATE_HZ}

    events = [Event(0, "zero", last_piece())]
    for step, (load, theory) in enumerate(
        zip(LOADS_N, friction_moment(BEARING, LOADS_N), strict=True)
    ):
        steps.append(
            {"step": step, "point": step, "load_n": load, "speed_rpm": RPM, "directions": [1, -1]}
        )
        for direction in (1, -1):
            true_nmm = direction * theory * (1 + truth_pct / 100)
            longest = GREATEST_S if case.early else DWELL_S
            time_s, moment = running_moment(random, true_nmm, roughness, longest)
            seconds.append(seconds_to_converge(time_s, moment) if case.early else DWELL_S)
            moments.append(moment[: seconds[-1] * RATE_HZ])
            loads.append(np.full(len(moments[-1]), load))
            window = {"step": step, "direction": direction, "speed_rpm": RPM, "turn_s": None}
            events.append(Event(0, "window", window | last_piece()))
    moments.append(rest)
    loads.append(rest)
    plan = {"steps": steps, "target_pct": TARGET_PCT if case.early else None}
    events += [Event(0, "zero", last_piece()), Event(0, "plan", plan)]

    channels = {}
    for name, unit, pieces, references, noise in (
        ("moment", "N*mm", moments, np.linspace(-300, 300, 21), 0.05),
        ("load", "N", loads, np.tile(np.linspace(0, 2500, 11), 2), 1.0),
    ):
        values = np.concatenate(pieces)
        course = np.linspace(0, 1, len(values))
        drift = random.normal(0, noise) * course + random.normal(0, 3 * noise)
        info, read = sensor(random, name, unit, references, case.calibrated)
        raw = read(values + drift + random.normal(0, noise, len(values)))
        channels[name] = Channel(info, np.arange(len(values)) / RATE_HZ, raw)
    run = Run(Header(started_utc=NOW), channels, "", Path("simulated"), tuple(events))
    return [
        (
            point.verdict != "invalid",
            point.verdict != "invalid"
            and abs(point.deviation_pct - truth_pct) <= point.uncertainty_pct,
            point.verdict == "pass",
            spent,
        )
        for point, spent in zip(compare_run(run, BEARING).points, seconds[::2], strict=True)
    ]


def campaign(pool, case, runs, first_seed):
    seeds = range(first_seed, first_seed + runs)
    steps = [step for run in pool.map(partial(one_run, case), seeds, chunksize=20) for step in run]
    valid, covered, passed, seconds = np.array(steps, dtype=float).T
    return 100 * (1 - valid.mean()), 100 * covered.sum() / valid.sum(), 100 * passed.mean(), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="400 steps a case, not 10,000")
    short = parser.parse_args().short
    runs, slack = (100, 4) if short else (2500, 0)
    met = True

    def show(case, figure, target, good, invalid):
        nonlocal met
        met &= good
        print(
            f"| {case.name} | {figure} | {target} | {invalid:.1f} % | {'yes' if good else 'NO'} |"
        )

    print(f"{runs * len(LOADS_N)} steps a case\n")
    print("| Case | Result | Target | Invalid | Met |\n|---|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for index, (case, least, most) in enumerate(
            (
                (Case("Fixed dwell"), 93, 97),
                (Case("Fixed dwell, perfect sensors", calibrated=False), 93, 97),
                (Case("Early stop", early=True), 92, 100),
                (Case("Early stop, perfect sensors", calibrated=False, early=True), 92, 100),
            )
        ):
            invalid, covered, _, seconds = campaign(pool, case, runs, index * runs)
            good = least - slack <= covered <= most + slack
            show(case, f"covers {covered:.1f} %", f"{least} to {most} %", good, invalid)
        case = Case("True deviation 12.6 %", deviation_pct=12.6)
        invalid, _, passed, _ = campaign(pool, case, runs, 4 * runs)
        show(case, f"passes {passed:.1f} %", "4 % at most", passed <= 4 + slack, invalid)
    fixed_s, early_s = np.percentile(seconds, 95), seconds.mean()
    print(
        f"\nTo reach {TARGET_PCT} % in 95 % of steps a fixed dwell needs {fixed_s:.0f} s. Early "
        f"stopping takes {early_s:.0f} s on average, {1 - early_s / fixed_s:.0%} less."
    )
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()

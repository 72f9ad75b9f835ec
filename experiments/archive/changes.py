"""Why a run's verdict is not what it was."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from calibration.errors import InputError
from daq.storage.run import Run
from daq.version import __version__
from experiments.findings.finding import Verdict
from experiments.findings.wording import conditions_text
from experiments.specification.bearing_file import BearingFile
from experiments.verdicts.comparison import Comparison
from experiments.verdicts.judge import own_bearing, places_of
from experiments.verdicts.overrides import Overrides


class Previous(NamedTuple):
    verdict: Verdict
    max_deviation_pct: float | None
    issued_by: str | None  # the version that issued it; None if worked out from the run


def why_changed(run: Run, overrides: Overrides, previous: Previous, now: Comparison) -> str:
    """The settings that differ from the run's own, then what they did to the result."""
    causes = list(_other_settings(run, overrides, now.bearing))
    if previous.issued_by not in (None, __version__):
        causes.append(f"issued by frictionrig {previous.issued_by}, reworked by {__version__}")
    if not causes:
        causes.append("the run's own settings no longer give the issued verdict")
    before, after = (
        "none" if value is None else f"{value:.2f} %"
        for value in (previous.max_deviation_pct, now.max_deviation_pct)
    )
    effects = [f"largest deviation {before} -> {after}"] if before != after else []
    return "; ".join([*causes, *effects, _deciding_reason(now)])


def _deciding_reason(now: Comparison) -> str:
    if now.verdict == "pass":
        return "every point passes"
    deciding = [point for point in now.points if point.verdict == now.verdict and point.reasons]
    if now.verdict == "invalid" or not deciding:
        return now.reasons[0]
    worst = max(deciding, key=lambda point: abs(point.deviation_pct or 0))
    return (
        f"at {conditions_text(places_of(now.points)[now.points.index(worst)])}: {worst.reasons[0]}"
    )


def _other_settings(run: Run, overrides: Overrides, bearing: BearingFile) -> Iterator[str]:
    try:
        old, new = _settings(own_bearing(run)), _settings(bearing)
    except InputError:
        yield f"bearing file {bearing.name}"
    else:
        for key in new | old:
            if old.get(key) != new.get(key):
                yield f"{key} {_shown(old.get(key))} -> {_shown(new.get(key))}"
    for name, text in overrides.certificates.items():
        if text != run.channels[name].info.certificate_text:
            yield f"another certificate for {name}"
    if overrides.tare not in (None, run.header.files.get("tare")):
        yield "another tare"
    if overrides.rpm:
        yield f"{overrides.rpm:g} rpm where the run gives no speed"
    for key in ("temperature_c", "radial_n", "zero"):
        if (value := getattr(overrides, key)) is not None:
            yield f"{key} {_shown(value)} where the run does not say"


def _settings(bearing: BearingFile) -> dict[str, Any]:
    return dict(_flattened(bearing.model_dump(exclude={"name", "fit"}, exclude_none=True)))


def _flattened(table: dict[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, tuple | list) and all(isinstance(row, dict) for row in value):
            yield from _flattened(dict(enumerate(value, start=1)), f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _shown(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str("none" if value is None else value)

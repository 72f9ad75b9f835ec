"""Judging a run under other settings than those it was made with."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from calibration.certificate import parse_certificate
from calibration.errors import InputError, Remedy
from calibration.tare import parse_tare
from calibration.userfiles import read_text, validate
from daq.storage.events import ConditionsStated
from daq.storage.run import Channel, Run
from experiments.findings import measuring as found
from experiments.findings.finding import notes_in
from experiments.findings.stretches import ZERO_CHOICES
from experiments.specification.bearing_file import Acceptance, BearingFile, read_bearing
from experiments.verdicts.comparison import Comparison
from experiments.verdicts.judge import compare_run, own_bearing


@dataclass(frozen=True)
class Overrides:
    """What to replace. Anything left as None stays as the run has it."""

    bearing: BearingFile | None = None
    model: str | None = None
    limit_pct: float | None = None
    rule: str | None = None
    rpm: float | None = None
    certificates: Mapping[str, str] = field(default_factory=dict)  # text, by channel
    tare: str | None = None  # text
    temperature_c: float | None = None
    radial_n: float | None = None
    zero: str | None = None

    @classmethod
    def from_files(
        cls,
        *,
        bearing: str | Path | None = None,
        model: str | None = None,
        limit_pct: float | None = None,
        rule: str | None = None,
        rpm: float | None = None,
        certificates: Mapping[str, str | Path] | None = None,
        tare: str | Path | None = None,
        temperature_c: float | None = None,
        radial_n: float | None = None,
        zero: str | None = None,
    ) -> Self:
        """Read and check everything now, so that a fault is named once and not for each run."""
        given = {"limit_pct": limit_pct, "rule": rule}
        validate({k: v for k, v in given.items() if v is not None}, Acceptance, "the options")
        if rpm is not None and not 0 < rpm < math.inf:
            raise InputError(f"{rpm:g} rpm is no speed.", Remedy("Give one above zero", "rpm"))
        if temperature_c is not None and not -273 < temperature_c <= 1000:
            remedy = Remedy("Give one from -273 to 1000 °C", "temperature-c")
            raise InputError(f"{temperature_c:g} °C is no bearing's temperature.", remedy)
        if radial_n is not None and not 0 <= radial_n < math.inf:
            remedy = Remedy("Give one of zero or more", "radial-n")
            raise InputError(f"{radial_n:g} N is no radial load.", remedy)
        if zero not in (None, *ZERO_CHOICES):
            remedy = Remedy("Choose one", "zero", "|".join(ZERO_CHOICES), (*ZERO_CHOICES,))
            raise InputError(f"{zero!r} does not say which sensors read their zero.", remedy)
        texts = {}
        for channel, path in (certificates or {}).items():
            texts[channel] = read_text(Path(path))
            quantity = parse_certificate(texts[channel], str(path)).quantity
            if quantity != channel:
                raise InputError(f"{path} is a certificate for {quantity}, not for {channel}.")
        tare_text = None if tare is None else read_text(Path(tare))
        if tare_text is not None:
            parse_tare(tare_text, str(tare))
        bearing_file = None if bearing is None else read_bearing(Path(bearing))
        return cls(
            bearing_file,
            model,
            limit_pct,
            rule,
            rpm,
            texts,
            tare_text,
            temperature_c,
            radial_n,
            zero,
        )

    def judge(self, run: Run) -> Comparison:
        return self.judged(run)[1]

    def judged(self, run: Run) -> tuple[Run, Comparison]:
        """The run as it was judged, and its verdict."""
        bearing = (
            (self.bearing or own_bearing(run))
            .changed("friction", model=self.model)
            .changed("acceptance", limit_pct=self.limit_pct, rule=self.rule)
        )
        as_judged = self.applied_to(run)
        comparison = compare_run(as_judged, bearing)
        if "moment" in self.certificates and self.tare is None and "tare" in run.header.files:
            findings = (*comparison.findings, found.TARE_NOT_RECALIBRATED())
            comparison = replace(comparison, findings=findings, notes=notes_in(findings))
        return as_judged, comparison

    def applied_to(self, run: Run) -> Run:
        """The run as it reads under these certificates, this tare and these conditions."""
        stated = ConditionsStated(self.rpm, self.radial_n, self.temperature_c, self.zero)
        if stated == ConditionsStated() and not self.certificates and self.tare is None:
            return run  # with all that was already derived from it
        channels = dict(run.channels)
        for name, text in self.certificates.items():
            if name not in channels:
                raise InputError(f"{run.source}: there is no {name} channel to certify.")
            channels[name] = _recertified(channels[name], text, run.source)
        files = {**run.header.files, **({} if self.tare is None else {"tare": self.tare})}
        events = run.events if stated == ConditionsStated() else (*run.events, stated.at(0.0))
        return replace(
            run, channels=channels, events=events, header=replace(run.header, files=files)
        )


def _recertified(channel: Channel, text: str, source: Path) -> Channel:
    from calibration.units import find_unit

    info, raw = channel.info, channel.raw
    certificate = parse_certificate(text, f"the certificate of {info.name}")
    serial = info.sensor_serial or (info.certificate.sensor_serial if info.certificate else None)
    if serial not in (None, certificate.sensor_serial):
        raise InputError(
            f"{source}: {info.name} was read with sensor {serial}, and the "
            f"certificate is for {certificate.sensor_serial}. Give that sensor's certificate."
        )
    raw_unit = info.raw_unit or (info.unit if (info.scale, info.offset) == (1, 0) else None)
    have, want = find_unit(raw_unit or ""), find_unit(certificate.reading_unit)
    if have and want and have.quantity == want.quantity:
        raw = (raw * have.factor + have.offset - want.offset) / want.factor if have != want else raw
    elif have and want:
        raise InputError(
            f"{source}: {info.name} was read in {raw_unit}, and the certificate converts from "
            f"{certificate.reading_unit}. Give that sensor's certificate."
        )
    return replace(channel, info=replace(info, certificate_text=text), raw=raw)

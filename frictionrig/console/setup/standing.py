"""How the rig's calibration stands: its certificates, its tare and its check standard."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np

from calibration.certificate import parse_certificate
from calibration.errors import InputError
from calibration.tare import parse_tare
from daq.rigfile import CheckStandard, RigFile, read_rig
from experiments.quality.check_standard import CheckStatus, check_status, folder_of
from experiments.quality.trend import Trend
from frictionrig.api.quality import trend
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Station
from frictionrig.console.service.views import Choice
from frictionrig.console.setup.calibrations import beside_rig, simulator_at
from frictionrig.console.setup.documents import BEARINGS, PROCEDURES, WEIGHTS
from frictionrig.console.setup.entries import shown
from frictionrig.console.setup.fields import FormField, form_of, under
from frictionrig.console.setup.rig_editing import rig_document

_PRACTICE_ARM_MM, _PRACTICE_SHARES = 100.0, np.array([0.1, 0.3, 0.6, 0.9])


@dataclass(frozen=True)
class CertificateEntry:
    file: str
    channel: str
    serial: str
    due: date
    low: float
    high: float
    unit: str
    simulated: bool
    in_use: bool


@dataclass(frozen=True)
class TareEntry:
    file: str
    moment_nmm: float | None  # null for a curve
    against: str | None
    in_use: bool


@dataclass(frozen=True)
class WeightsEntry(Choice):
    channel: str
    points: int


@dataclass(frozen=True)
class Standing:
    fixed: bool
    channels: tuple[str, ...]  # those that dead weights can calibrate
    certificates: tuple[CertificateEntry, ...]
    tares: tuple[TareEntry, ...]
    weights: tuple[WeightsEntry, ...]
    practice: dict[str, dict[str, str]]  # by simulated channel, made-up weights that suit it
    procedures: tuple[Choice, ...]
    check: CheckStatus | None
    check_fields: tuple[FormField, ...]
    check_values: dict[str, str]


def standing(station: Station) -> Standing:
    station.require_rig()
    rig, form = read_rig(station.bench.rig), check_standard_form(station)
    channels = tuple(name for name in ("moment", "load") if name in rig.channels)
    certificates, tares, weights = [], [], []
    for file, text, keys in station.library.readable():
        path = station.library.path(file)
        with suppress(InputError):  # a damaged one that is in use is among the state's problems
            if "certificate_format" in keys:
                certificates.append(_certificate(rig, path, text))
            elif "moment_u_nmm" in keys:
                tare = parse_tare(text, file)
                tares.append(TareEntry(file, tare.moment_nmm, tare.against, _same(rig.tare, path)))
            elif WEIGHTS.is_one(keys):
                one = WEIGHTS.read(station, file)
                weights.append(WeightsEntry(file, one.name, one.quantity, len(one.loadings())))
    return Standing(
        fixed=station.bench.built_in,
        channels=channels,
        certificates=tuple(certificates),
        tares=tuple(tares),
        weights=tuple(weights),
        practice={name: made for name in channels if (made := _practice_weights(station, name))},
        procedures=PROCEDURES.files(station),
        check=check_status(rig, datetime.now(UTC)),
        check_fields=form,
        check_values=shown(form, rig_document(station)),
    )


def check_standard_form(station: Station) -> tuple[FormField, ...]:
    choices = {
        key: [beside_rig(station, each.file) for each in kind.files(station)]
        for key, kind in (("bearing", BEARINGS), ("procedure", PROCEDURES))
    }
    return under("check_standard", form_of(CheckStandard, choices=choices))


def check_chart(station: Station) -> Trend:
    station.require_rig()
    folder = folder_of(read_rig(station.bench.rig))
    if not folder.is_dir():
        raise Refusal("not_found", "The check standard has not been tested yet.")
    return trend(folder)


def _certificate(rig: RigFile, path: Path, text: str) -> CertificateEntry:
    it = parse_certificate(text, path.name)
    in_use = any(_same(channel.certificate, path) for channel in rig.channels.values())
    facts = it.quantity, it.sensor_serial, it.due, it.low, it.high, it.unit, it.simulated
    return CertificateEntry(path.name, *facts, in_use)


def _same(named: Path | None, path: Path) -> bool:
    return named is not None and named.resolve() == path.resolve()


def _practice_weights(station: Station, channel: str) -> dict[str, str]:
    if (simulator := simulator_at(station, channel)) is None:
        return {}
    arm = {"arm_mm": _PRACTICE_ARM_MM, "arm_u_mm": 0.05} if channel == "moment" else {}
    capacity = simulator.tables.get("channels", {}).get(channel, {}).get("capacity", 1)
    masses = _PRACTICE_SHARES * capacity / 10 / arm.get("arm_mm", 1)
    weights = {
        "name": f"Simulated {channel} weights",
        "masses_kg": [float(f"{mass:.2g}") for mass in masses],
        "mass_u_pct": 0.01,
        "gravity_m_s2": 9.81,
        "gravity_u_m_s2": 0.0005,
        "series": 1,
        "settle_s": 0.3,
        "read_s": 0.2,
    }
    return shown(WEIGHTS.form, weights | arm)

"""What a run was measured with and judged by: which instrument, calibration and files."""

import hashlib
from dataclasses import dataclass
from datetime import date

from daq.storage.run import ChannelInfo, Header, Run
from experiments.records.names import certificate_id, name_in


@dataclass(frozen=True)
class SensorUsed:
    channel: str
    instrument: str | None  # the model that it reported
    instrument_serial: str | None
    sensor_serial: str | None
    certificate: str | None  # the start of the `check` in its file
    calibrated: date | None
    due: date | None
    reference: str | None  # what it was calibrated against
    calibrated_by: str | None
    accuracy_pct: float | None  # of its capacity, as stated in the rig file


@dataclass(frozen=True)
class Provenance:
    """Each digest is the SHA-256 of a file's text."""

    specification_digest: str | None
    procedure: str | None
    procedure_digest: str | None
    rig: str | None
    rig_digest: str | None
    tare_digest: str | None
    sensors: tuple[SensorUsed, ...]


def provenance_of(run: Run, bearing_text: str | None) -> Provenance:
    """`bearing_text` is that of a bearing file which judges in place of the run's own."""
    header, files = run.header, run.header.files
    infos = (channel.info for channel in run.channels.values())
    return Provenance(
        specification_digest=_digest(bearing_text or files.get("bearing")),
        procedure=name_in(files.get("procedure", "")) or None,
        procedure_digest=_digest(files.get("procedure")),
        rig=header.rig_name,
        rig_digest=_digest(files.get("rig")),
        tare_digest=_digest(files.get("tare")),
        sensors=tuple(
            _sensor(info, header)
            for info in infos
            if info.instrument or info.sensor_serial or info.certificate_text
        ),
    )


def _sensor(info: ChannelInfo, header: Header) -> SensorUsed:
    reported, certificate = header.instruments.get(info.instrument or "", {}), info.certificate
    return SensorUsed(
        channel=info.name,
        instrument=reported.get("model") or info.instrument,
        instrument_serial=reported.get("serial"),
        sensor_serial=certificate.sensor_serial if certificate else info.sensor_serial,
        certificate=certificate_id(info.certificate_text or "") or None,
        calibrated=certificate.date if certificate else None,
        due=certificate.due if certificate else None,
        reference=certificate.reference if certificate else None,
        calibrated_by=certificate.operator if certificate else None,
        accuracy_pct=info.accuracy_pct,
    )


def _digest(text: str | None) -> str | None:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest() if text else None

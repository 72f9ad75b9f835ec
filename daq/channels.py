"""How a channel's readings become values, once its instrument has said what it sends."""

import math
from dataclasses import replace

from calibration.certificate import parse_certificate
from calibration.errors import InputError
from calibration.units import INTERNAL_UNITS, Unit, find_unit, require_unit
from calibration.userfiles import read_text
from daq.devices import Identity
from daq.drivers.sensors.line_format import MAY_BE_ONE_NUMBER
from daq.rigfile import CHANNELS, ChannelSettings, RigFile
from daq.storage.run import ChannelInfo

_SAME_SCALE = 0.01  # a scale found with weights differs a little from the nominal one


def channel_info(rig: RigFile, name: str, identity: Identity) -> ChannelInfo:
    """Settle a channel's conversion, and refuse one that contradicts its instrument."""
    channel = rig.channels[name]
    try:
        _check_instrument(channel, identity)
        _check_line(rig, channel, identity)
        return _described(name, channel, identity)
    except InputError as error:
        raise InputError(f"{rig.path}: [channels.{name}]: {error}") from error


def with_scale_warning(rig: RigFile, instrument: str, identity: Identity) -> Identity:
    """Where the instrument's own unit contradicts a channel's scale."""
    load = rig.channels.get("load")  # on a moment's arm, any scale may be right
    if not (identity.count and load and load.instrument == instrument and load.unit):
        return identity
    (size, unit), scale = identity.count, abs(load.scale or 1)
    ratio = (
        size * require_unit(unit, "load").factor / (scale * require_unit(load.unit, "load").factor)
    )
    if load.certificate or abs(ratio - 1) <= _SAME_SCALE:
        return identity
    warning = (
        f"By its own settings a count is {size:g} {unit}, which contradicts scale = {scale:g} "
        f"{load.unit} in [channels.load]. Hang a known weight, and correct one of them."
    )
    return replace(identity, warnings=(*identity.warnings, warning))


def _check_instrument(channel: ChannelSettings, identity: Identity) -> None:
    if channel.input > identity.inputs:
        raise InputError(
            f"input is {channel.input}, but {channel.instrument} sends only {identity.inputs}."
        )
    expected, sent = channel.reading_unit, identity.unit
    if expected and sent and (find_unit(expected) or expected) != (find_unit(sent) or sent):
        raise InputError(
            f"{channel.instrument} reads in {sent}, but reading_unit is {expected}. "
            "Set the instrument to that unit."
        )


def _check_line(rig: RigFile, channel: ChannelSettings, identity: Identity) -> None:
    """Read as two values, 12,50 would silently be 12. Who uses the second knows there are two."""
    used = [each.input for each in rig.channels.values() if each.instrument == channel.instrument]
    if MAY_BE_ONE_NUMBER in identity.warnings and max(used) == 1:
        raise InputError(f"[instruments.{channel.instrument}]: {MAY_BE_ONE_NUMBER}")


def _described(name: str, channel: ChannelSettings, identity: Identity) -> ChannelInfo:
    sent = find_unit(identity.unit, name) if identity.unit else None
    if identity.unit and not (sent or channel.scale or channel.certificate):
        raise InputError(
            f"{channel.instrument} reads in {identity.unit}, which is no known unit of {name}. "
            "Set the instrument to another, or give both scale and unit."
        )
    unit = _stated_unit(name, channel, identity, sent)
    info = ChannelInfo(
        name=name,
        unit=INTERNAL_UNITS[name],
        raw_unit=identity.unit or channel.reading_unit,
        instrument=channel.instrument,
        sensor_serial=channel.serial,
        capacity=channel.capacity and channel.capacity * unit.factor + unit.offset,
        accuracy_pct=channel.accuracy_pct,
        resolution=channel.resolution and channel.resolution * unit.factor,
    )
    if channel.certificate:
        text = read_text(channel.certificate)
        _check_certificate(text, name, channel, sent)
        return replace(info, certificate_text=text)
    scale, offset = _line(name, channel, unit, sent)
    return replace(
        info,
        scale=scale,
        offset=offset + channel.offset * unit.factor,
        resolution=info.resolution or (identity.resolution and identity.resolution * abs(scale)),
    )


def _stated_unit(
    name: str, channel: ChannelSettings, identity: Identity, sent: Unit | None
) -> Unit:
    """The unit of the channel's own numbers, such as its capacity."""
    if channel.unit:
        return require_unit(channel.unit, name)
    if sent and sent.quantity == name:
        return sent
    if channel.certificate:
        return require_unit(INTERNAL_UNITS[name], name)
    says = (
        f"reads in {identity.unit}, no known unit of {name}" if identity.unit else "sends no unit"
    )
    raise InputError(
        f"{channel.instrument} {says}. Set the instrument's unit, or add scale and "
        f'unit = "{INTERNAL_UNITS[name]}".'
    )


def _line(
    name: str, channel: ChannelSettings, unit: Unit, sent: Unit | None
) -> tuple[float, float]:
    """Scale and offset from a reading to the internal unit."""
    scale = channel.scale or 1.0
    if sent and sent.quantity == name and sent != unit:
        if abs(scale) == 1:  # the gauge knows best what it is showing
            return scale * sent.factor, sent.offset
        if not math.isclose(abs(scale), sent.factor / unit.factor, rel_tol=0.1):
            raise InputError(
                f"{channel.instrument} reads in {sent.symbol}, which a scale of {scale:g} does "
                f"not turn into {unit.symbol}. Remove scale, or set the instrument's unit."
            )
    if sent and sent.quantity != name and sent.quantity in CHANNELS and channel.scale is None:
        raise InputError(
            f"{channel.instrument} reads in {sent.symbol}, which is no {name}. "
            f"Add the scale that turns it into {unit.symbol}."
        )
    return scale * unit.factor, unit.offset


def _check_certificate(text: str, name: str, channel: ChannelSettings, sent: Unit | None) -> None:
    certificate = parse_certificate(text, str(channel.certificate))
    if certificate.quantity != name:
        raise InputError(f"{channel.certificate} is for a sensor of {certificate.quantity}.")
    if channel.serial and certificate.sensor_serial not in (None, channel.serial):
        raise InputError(
            f"{channel.certificate} is for sensor {certificate.sensor_serial}, not "
            f"{channel.serial}. Name the certificate of the sensor that is fitted."
        )
    calibrated = find_unit(certificate.reading_unit or "", name)
    if sent and calibrated and sent != calibrated:
        raise InputError(
            f"{channel.instrument} reads in {sent.symbol}, but {channel.certificate} is for "
            f"readings in {calibrated.symbol}. Read it as it was calibrated."
        )

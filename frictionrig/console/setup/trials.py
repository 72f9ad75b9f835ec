"""Trying a device before it is saved, and trying Stop before anything else moves."""

import threading
import time
from contextlib import closing
from dataclasses import dataclass, field

from daq.checkup import listen
from daq.devices import Device, Identity
from daq.drivers.registry import MANUAL, make_drive, make_loader, make_sensor
from daq.drivers.settings import DeviceSettings, DriveSettings, LoaderSettings, SensorSettings
from daq.errors import RigError
from daq.live.actuators import Motor
from daq.live.guard import guarded
from daq.live.halt import Halted
from daq.live.locks import lock_ports
from daq.live.rig import TICK_S, LiveRig
from daq.rigfile import RigFile, read_rig
from daq.transports.addresses import canonical
from experiments.procedure.observer import Observer, Progress
from experiments.procedure.relay import Relay
from experiments.results import HIDDEN
from frictionrig.console.service.refusal import Refusal
from frictionrig.console.service.station import Station
from frictionrig.console.service.views import JobView
from frictionrig.console.setup.entries import refusal_of
from frictionrig.console.setup.rig_editing import editing

READ_S = 0.3
LONGEST_TURN_S = 30.0
TURNING = 0.5  # of the speed asked for


@dataclass(frozen=True)
class DeviceAnswer:
    identity: Identity
    readings: list[float]  # the mean of each input, as the instrument sends it


@dataclass(frozen=True)
class StopTrial:
    """`stopped_in_s` runs from Stop until the drive reported rest. It is null with no drive."""

    stopped_in_s: float | None
    drive: DriveSettings | None = field(metadata=HIDDEN)


def try_device(station: Station, settings: DeviceSettings) -> DeviceAnswer:
    """Identify it and read it. Nothing moves."""
    if settings.driver == MANUAL:
        return DeviceAnswer(Identity("Worked by hand"), [])
    ports = [canonical(settings.connection)] if settings.connection else []
    with station.released(), lock_ports(station.bench.rig, ports):
        if isinstance(settings, SensorSettings):
            with closing(make_sensor(settings)) as sensor:
                identity, block = sensor.open(), listen(sensor, READ_S, "the instrument")
                return DeviceAnswer(identity, block.raw.mean(axis=0).tolist())
        if isinstance(settings, DriveSettings):
            actuator: Device = make_drive(settings)
        else:
            assert isinstance(settings, LoaderSettings)
            actuator = make_loader(settings)
        with closing(actuator):
            return DeviceAnswer(actuator.open(), [])


def begin_stop_trial(station: Station, speed_rpm: float, by: str | None) -> JobView:
    """From here on the stop is unproven, so that a trial that fails cannot be passed over."""
    station.require_rig()
    rig = read_rig(station.bench.rig)
    if not (rig.limits.moment_nmm and rig.limits.load_n and rig.channels.keys() >= {"moment"}):
        raise Refusal("conflict", "Set up the moment sensor, and limit the moment and the load.")
    ceilings = (rig.limits.speed_rpm, rig.drive and rig.drive.max_rpm)
    if reached := [most for most in ceilings if most and speed_rpm >= most]:
        raise refusal_of({"speed_rpm": f"Give less than {min(reached):g} rpm."})
    if rig.stop_proven:
        with editing(station, by) as document:
            document["stop_proven"] = False
    return station.lend(
        "Proving the stop", "rig", lambda watch, stop: _try_stop(rig, speed_rpm, watch, stop)
    )


def confirm_stop(station: Station, job_id: str, by: str | None) -> None:
    """The operator has seen the shaft stop. Only the latest trial, of this drive, counts."""
    with editing(station, by) as document:
        job = station.state().job
        trial = job.result if job and job.id == job_id else None
        if not isinstance(trial, StopTrial) or trial.drive != read_rig(station.bench.rig).drive:
            raise Refusal("conflict", "Stop has not been tried with this drive. Try it now.")
        document["stop_proven"] = True


def _try_stop(
    rig: RigFile, speed_rpm: float, observer: Observer, stop: threading.Event
) -> StopTrial:
    live = LiveRig(rig, control=True, stop=stop)
    with Relay(observer, live) as relay, live:
        try:
            with guarded(live):
                if live.motor:
                    relay.ask(
                        f"The shaft will turn at {speed_rpm:g} rpm, with no load. Clear your hands "
                        "and have the emergency stop in reach."
                    )
                    _turn_until_stopped(live, live.motor, speed_rpm, relay)
            asked_s = time.perf_counter()
        finally:
            for alarm in (unsafe := live.make_safe()):
                relay.warn(alarm)
        if unsafe:
            raise RigError("Stop does not work. Check the drive's and the loader's settings.")
        return StopTrial(time.perf_counter() - asked_s if live.motor else None, rig.drive)


def _turn_until_stopped(live: LiveRig, motor: Motor, speed_rpm: float, relay: Relay) -> None:
    """It returns only if the operator's Stop met a motor that was turning."""
    motor.turn(speed_rpm)
    end_s, turning = time.perf_counter() + LONGEST_TURN_S, False
    try:
        while time.perf_counter() < end_s and not motor.interruptions:
            reported_rpm = motor.speed_rpm
            live.halt.wait()
            turning = reported_rpm >= TURNING * speed_rpm
            text = "The shaft turns. Press STOP now, or Esc." if turning else "Starting the motor"
            relay.progress(
                Progress("turning", text, 1 - (end_s - time.perf_counter()) / LONGEST_TURN_S)
            )
            live.halt.wait(TICK_S)
    except Halted as halted:
        if halted.status == "aborted" and turning and not motor.interruptions:
            return
        raise RigError(f"Nothing is proven: {halted} Try again.") from halted
    cause = "Stop was not pressed in time" if turning else "the drive did not report its speed"
    raise RigError(f"Nothing is proven: {'the link dropped' if motor.interruptions else cause}.")

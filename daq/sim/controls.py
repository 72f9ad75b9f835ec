"""Typed controls of a simulated rig: an operator's hands, and its faults."""

import math

from calibration.errors import InputError
from daq.sim.rig import MAX_RPM, SimulatedRig

USAGE = "load NEWTONS, turn RPM (negative in reverse), stop, hang NMM, fault KIND [DEVICE]"
_MOST = 1e7


def obey(rig: SimulatedRig, line: str) -> None:
    match line.lower().split():
        case []:
            pass
        case ["load", newtons]:
            rig.machine.push(_number(newtons, 0, rig.load_capacity_n * 1.5))
        case ["turn", rpm]:
            rig.machine.turn(_number(rpm, -MAX_RPM, MAX_RPM))
        case ["stop"]:
            rig.machine.turn(0)
        case ["hang", moment_nmm]:
            rig.machine.hang(_number(moment_nmm, -_MOST, _MOST))
        case ["fault", kind]:
            rig.inject(kind)
        case ["fault", kind, device]:
            rig.inject(kind, device)
        case _:
            raise InputError(f"{line.strip()!r} is no control. Type one of: {USAGE}.")


def _number(text: str, least: float, most: float) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not least <= number <= most:
        raise InputError(f"{text!r} is not a number from {least:g} to {most:g}.")
    return number

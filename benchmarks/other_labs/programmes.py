"""What the rig is told to do, leg by leg."""

from dataclasses import dataclass

from benchmarks.other_labs.labs import Dice, Lab


@dataclass(frozen=True)
class Leg:
    role: str  # zero, rest, change, ramp or hold
    seconds: float
    load_n: float  # at its end; a change or a ramp moves there evenly
    rpm: float = 0


def draw_legs(lab: Lab, dice: Dice) -> list[Leg]:
    legs = _sweeps(lab, dice) if lab.programme == "sweep" else _steps(lab, dice)
    idle_n = lab.loads_n[0] * dice.between(0.02, 0.04) * ("hanger" in lab.idle)
    if lab.idle.endswith("heavy hanger"):
        idle_n = lab.loads_n[0] * dice.between(0.06, 0.12)
    zero_s = max(dice.between(3, 12), lab.interval_s * dice.between(8, 20))
    idle_rpm = legs[0].rpm * lab.idle.startswith("turning")
    zero = [Leg("zero", max(zero_s, 4 * 60 / lab.rpm * bool(idle_rpm)), idle_n, idle_rpm)]
    if idle_rpm and idle_n and dice.chance(0.6):  # the hanger goes on after a true zero
        zero = [Leg("zero", zero_s, 0), Leg("change", 0.5, idle_n), *zero]
    # On ramps and sweeps the shaft may turn all the way from no load.
    from_nothing = lab.programme in ("ramps", "sweep") and dice.chance(0.5)
    move_s = lab.hold_s * dice.between(0.1, 0.4) if from_nothing else dice.between(0.5, 3)
    turns = from_nothing or bool(idle_rpm)
    if "before" in lab.zeros:
        legs = [*zero, Leg("change", move_s, legs[0].load_n, legs[0].rpm * turns), *legs]
    if "after" in lab.zeros:
        legs += [
            Leg("change", move_s, idle_n, legs[-1].rpm * turns),
            Leg("rest", 2, idle_n, idle_rpm),
        ]
        legs += zero[-1:] if len(zero) == 1 else [zero[2], Leg("change", 2, 0), zero[0]]
    return legs


def _visits(lab: Lab, dice: Dice) -> list[tuple[float, int]]:
    """Each load and direction, in order."""
    loads = list(lab.loads_n)
    loads = dice.pick(
        [loads, loads, loads, loads[::-1], loads + loads[-2::-1], list(dice.rng.permutation(loads))]
    )
    first = -1 if lab.ways == "reverse" else 1
    if lab.ways in ("forward", "reverse") or lab.programme == "oscillation":
        return [(load, first) for load in loads]
    if lab.ways == "paired" and dice.chance(0.6):
        return [(load, way) for load in loads for way in (1, -1)]
    apart = dice.pick([dice.between(1.02, 1.06), dice.between(1.1, 1.25)])
    back = [load * (apart if lab.ways == "unpaired" else 1) for load in loads]
    return [(load, 1) for load in loads] + [(load, -1) for load in back[:: dice.sign()]]


def _steps(lab: Lab, dice: Dice) -> list[Leg]:
    visits = [(load, way * lab.rpm) for load, way in _visits(lab, dice)]
    if lab.quirk == "two speeds":
        slower = dice.between(0.5, 0.8)
        visits += [(load, rpm * slower) for load, rpm in visits]
    ramps = lab.programme == "ramps"
    keeps_turning = ramps or lab.idle.startswith("turning") or dice.chance(0.35)
    keeps_turning &= lab.programme != "oscillation"
    if ramps:
        move_s = max(
            lab.hold_s * dice.between(0.15, 0.8), 2.5 * 60 / lab.rpm, 14 * lab.interval_s, 4
        )
    else:
        move_s = dice.between(0.2, 1) if "weights" in lab.loader else dice.spread(0.5, 5)
    pause_s = dice.pick([0.3, dice.between(1, 6)])
    short = dice.whole(0, len(visits) - 1) if lab.quirk == "short step" else None
    legs: list[Leg] = []
    for number, (load, rpm) in enumerate(visits):
        if legs:
            last = legs[-1]
            if keeps_turning and (ramps or last.rpm * rpm > 0) and load != last.load_n:
                legs.append(Leg("ramp" if ramps else "change", move_s, load, last.rpm))
            elif load != last.load_n:
                legs += [Leg("rest", pause_s, last.load_n), Leg("change", move_s, load)]
            if legs[-1].rpm * rpm <= 0:
                legs.append(Leg("rest", pause_s, load))
        hold_s = lab.hold_s * dice.between(1, 1.3) * lab.rpm / abs(rpm)
        if number == short:
            hold_s = max(0.25 * hold_s, 3 * 60 / lab.rpm, 20 * lab.interval_s, 4)
        legs.append(Leg("hold", hold_s, load, rpm))
    return legs


def _sweeps(lab: Lab, dice: Dice) -> list[Leg]:
    low, high = lab.loads_n[0], lab.loads_n[-1]
    sweep_s = lab.hold_s * dice.between(2, 4)
    hold_s = lab.hold_s * dice.between(0.7, 1) * dice.chance(0.4)
    ways = {"forward": [1], "reverse": [-1]}.get(lab.ways, [1, -1])
    ends = dice.pick([[high], [high, low], [high, low]]) if len(ways) == 1 else [high, low]
    legs = []
    for way in ways:
        rpm = way * lab.rpm
        legs += [Leg("rest", dice.between(0.5, 4), low)] * bool(legs)
        legs.append(Leg("hold" if hold_s else "change", hold_s or 0.01, low, rpm))
        for end in ends:
            reach = 0.85 if lab.ways == "unpaired" and way < 0 and end == high else 1
            legs.append(Leg("ramp", sweep_s, end * reach, rpm))
            legs += [Leg("hold", hold_s, end * reach, rpm)] * bool(hold_s)
    return legs

import re

import pytest

from calibration.errors import InputError
from experiments.procedure.file import parse_procedure
from frictionrig.api.starting import EXAMPLES

SHORTEST = "loads_n = [200, 500]\nspeed_rpm = 30\n"


def parse(text):
    return parse_procedure(text, "p.toml")


def test_repeats_go_through_the_list_again_and_share_their_point():
    plan = parse(SHORTEST + "repeats = 2").plan()
    assert [(step.step, step.point, step.load_n) for step in plan] == [
        (0, 0, 200),
        (1, 1, 500),
        (2, 0, 200),
        (3, 1, 500),
    ]
    assert {step.directions for step in plan} == {(1, -1)}


def test_a_step_has_its_own_speed_or_the_procedures():
    procedure = parse(
        'speed_rpm = 30\ndirections = "reverse"\nrevolutions = 10\n'
        "[[steps]]\nload_n = 0\n[[steps]]\nload_n = 0\nspeed_rpm = 120\n"
    )
    plan = procedure.plan()
    assert [(step.point, step.speed_rpm, step.directions) for step in plan] == [
        (0, 30, (-1,)),
        (1, 120, (-1,)),
    ]
    assert [procedure.dwell_at(step.speed_rpm) for step in plan] == [20, 5]


def test_the_defaults_in_the_example_are_the_real_ones():
    text = (EXAMPLES / "procedure.toml").read_text()
    defaults = text[text.index("These are the defaults") : text.index("# End each")]
    shown = parse(text + re.sub(r"(?m)^# ", "", defaults.partition("\n")[2]))
    plain = parse(text)
    assert shown.model_copy(update={"max_zero_load_n": None}).model_dump() == plain.model_dump()
    assert shown.max_zero_load_n == plain.greatest_zero_n()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed_rpm = 30", "either loads_n or"),
        (SHORTEST + "[[steps]]\nload_n = 1", "either loads_n or"),
        ("loads_n = [200]", "speed_rpm is missing"),
        ("loads_n = []\nspeed_rpm = 30", "0 steps"),
        ("loads_n = [-5]\nspeed_rpm = 30", "loads_n.0"),
        ("loads_n = [nan]\nspeed_rpm = 30", "loads_n.0"),
        ("loads_n = [true]\nspeed_rpm = 30", "loads_n.0"),
        (SHORTEST + "repeats = 1000000000", "from 1 to 1000"),
        (SHORTEST + "revolutions = 1e9", "over a day"),
        (SHORTEST + "dwell_s = 3", "make it 4 or more"),
        (SHORTEST + "dwell_s = 30\nrevolutions = 15", "not both"),
        (SHORTEST + "revolution = 15", "did you mean revolutions"),
        (SHORTEST + "[early_stop]\ntarget_pct = 1\nmin_dwell_s = 31", "whole dwell of 30 s"),
    ],
)
def test_a_bad_procedure_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=f"p.toml: .*{message}"):
        parse(text)

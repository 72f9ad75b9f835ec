"""Prompts that go on by themselves, and those that must not."""

import re
import subprocess
import time

import pytest

from experiments.procedure.observer import Observer
from experiments.procedure.stepping import cues
from tests.command import PROGRAM
from tests.experiments.procedure.bench import Bench


@pytest.fixture(autouse=True)
def _brisk(monkeypatch):
    monkeypatch.setattr(cues, "HOLD_S", 0.3)
    monkeypatch.setattr(cues, "LOOK_S", 0.1)


def carry_out(machine, prompt):
    amount = float((re.findall(r"\d+", prompt) or [0])[0])
    if "load" in prompt:
        machine.push(amount)
    else:
        machine.turn(-amount if "reverse" in prompt else amount)


class Operator(Observer):
    """One who looks first, does what is asked, and presses Enter only when told to."""

    def __init__(self, machine):
        self.machine, self.confirmed = machine, []

    def ask(self, prompt, stop):
        carry_out(self.machine, prompt)
        self.confirmed.append(prompt)

    def wait_for(self, prompt, stop, look):
        if self.machine.commanded_rpm or "Set" in prompt:  # it is not yet done
            assert {look().state for _ in range(3)} == {"waiting"}, prompt
        carry_out(self.machine, prompt)
        while (sensed := look()).state != ("done" if sensed.by_itself else "right"):
            pass
        if not sensed.by_itself:
            self.confirmed.append(prompt)


def test_three_loads_both_ways_take_four_confirmations(tmp_path):
    with Bench(tmp_path, manual=True) as bench:
        operator = Operator(bench.machine)
        result = bench.conduct(operator, loads_n=[500, 1000, 2000], directions="both")
    assert operator.confirmed == ["Stop the motor.", *["Turn the shaft forward at 900 rpm."] * 3]
    assert (result.verdict, len(result.points)) == ("pass", 3), result.reasons


def test_with_a_tachometer_none_is_needed(tmp_path):
    with Bench(tmp_path, manual=True, moment_sensor="gsv8", extra_channels=["speed"]) as bench:
        operator = Operator(bench.machine)
        result = bench.conduct(operator, directions="both")
    assert (operator.confirmed, result.verdict) == ([], "pass"), result.reasons


def test_a_late_enter_does_not_pass_for_a_started_motor(tmp_path):
    class Hasty(Operator):
        def ask(self, prompt, stop):
            if prompt in self.confirmed or "Turn" not in prompt:
                carry_out(self.machine, prompt)
            self.confirmed.append(prompt)

    with Bench(tmp_path, manual=True) as bench:
        assert bench.conduct(Hasty(bench.machine)).verdict == "pass"


@pytest.mark.parametrize("by_hand", [["loader"], ["loader", "drive"]], ids=str)
def test_nothing_turns_on_a_word_given_with_a_wrong_weight_on(tmp_path, by_hand):
    told = []

    class Careless(Operator):
        def wait_for(self, prompt, stop, look):
            assert "load" not in prompt or not self.machine.commanded_rpm
            if "Set" not in prompt or told:
                return super().wait_for(prompt, stop, look)
            self.machine.push(700)
            while (sensed := look()).state != "wrong" or not re.search("(299|30.) N", sensed.text):
                pass
            told.append(sensed)  # and confirms it all the same
            return None

    with Bench(tmp_path) as bench:
        bench.change_rig(lambda rig: rig.update({name: {"driver": "manual"} for name in by_hand}))
        operator = Careless(bench.machine)
        result = bench.conduct(operator)
    has_motor = "drive" not in by_hand
    assert "too little" in told[0].text and told[0].by_itself != has_motor
    assert ("Set the axial load to 1000 N." in operator.confirmed) == has_motor
    assert result.verdict == "pass", result.reasons


def test_the_terminal_goes_on_by_itself_too(tmp_path):
    enters = 0
    with Bench(tmp_path, manual=True) as bench:
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen([*PROGRAM, *bench.arguments()], text=True, **pipes) as process:
            for line in process.stderr:
                if "Then press Enter" in line:
                    carry_out(bench.machine, line)
                    if not enters or "Turn" in line:
                        enters += 1
                        time.sleep(0.2)  # the shaft comes up to speed
                        print(file=process.stdin, flush=True)
            assert (process.wait(), enters) == (0, 2)

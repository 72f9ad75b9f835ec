import csv
from fractions import Fraction
from math import comb

import pytest
from scipy.stats import hypergeom

import frictionrig as api
from experiments.lots.sampling import LEVELS, table_plan
from tests.command import frictionrig


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_every_plan_of_the_table(shared_data):
    table = rows(shared_data / "mil105e" / "single_normal.csv")
    assert len(table) == 160
    for row in table:
        found = table_plan(row["code_letter"], float(row["aql_percent"]))
        assert (*found, found[1] + 1) == (int(row["n"]), int(row["ac"]), int(row["re"])), row


def test_every_code_letter_at_both_ends_of_its_row(shared_data):
    for row in rows(shared_data / "mil105e" / "code_letters.csv"):
        for size in (int(row["lot_min"]), int(row["lot_max"] or 2_000_000)):
            letters = [api.plan(lot_size=size, aql=6.5, level=it).code_letter for it in LEVELS]
            assert letters == [row[level] for level in LEVELS], size


def test_the_command_gives_the_plan_and_its_risks():
    plan = frictionrig("plan", "--lot-size", 1000, "--aql", 1, "--json").json
    assert (plan["sample_size"], plan["accept"], plan["reject"]) == (80, 2, 3)
    assert plan["producer_risk_pct"] == pytest.approx(100 - 95.34, abs=0.005)
    share = plan["limiting_quality_pct"] / 100
    chance = sum(comb(80, bad) * share**bad * (1 - share) ** (80 - bad) for bad in range(3))
    assert chance == pytest.approx(0.1)
    assert "Test 80 of 1000" in frictionrig("plan", "--lot-size", 1000, "--aql", 1).stdout


@pytest.mark.parametrize(("size", "aql"), [(9, 6.5), (50, 6.5), (1000, 1.0), (10**6, 2.5)])
def test_the_chances_of_one_lot_are_scipy_s(size, aql):
    plan = api.plan(lot_size=size, aql=aql, level="III")

    def chance(bad):
        return hypergeom.cdf(plan.accept, size, bad, plan.sample_size)

    for row in plan.curve:
        assert row.accept_lot_pct == pytest.approx(100 * chance(row.bad_in_lot), abs=1e-5)
    assert chance(plan.limiting_bad_in_lot) <= 0.1 < chance(plan.limiting_bad_in_lot - 1)


def test_the_whole_lot_is_tested_when_the_sample_reaches_its_size():
    plan = api.plan(lot_size=10, aql=0.1)
    assert (plan.sample_size, plan.accept, plan.whole_lot) == (10, 0, True)


@pytest.mark.parametrize(
    ("size", "bad_pct", "bad", "confidence"),
    [(200, 10, 20, 95), (50, 1, 1, 90), (20, 5, 1, 95), (1000, 0.7, 7, 99), (3, 50, 2, 50)],
)
def test_a_zero_acceptance_sample_is_the_smallest_that_will_do(size, bad_pct, bad, confidence):
    def misses(sample):
        return Fraction(comb(size - bad, sample), comb(size, sample))

    plan = api.plan(lot_size=size, defective_pct=bad_pct, confidence_pct=confidence)
    assert plan.accept == 0
    assert (
        misses(plan.sample_size) <= Fraction(100 - confidence, 100) < misses(plan.sample_size - 1)
    )


def test_a_vast_lot_needs_the_well_known_59_for_95_and_95():
    assert api.plan(lot_size=10**7, defective_pct=5, confidence_pct=95).sample_size == 59


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--lot-size 100", "or the AQL with --aql"),
        ("--lot-size 0 --aql 1", "whole number from 1"),
        ("--lot-size 100 --aql 3", "choose one of 0.1, 0.15"),
        ("--lot-size 100 --aql nan", "choose one of"),
        ("--lot-size 100 --aql 1 --level IV", "choose one of S1"),
        ("--lot-size 100 --aql 1 --confidence-pct 95", "Give either"),
        ("--lot-size 100 --confidence-pct 0.95 --defective-pct 5", "as 95"),
        ("--lot-size 100 --confidence-pct 95 --defective-pct nan", "more than 0"),
        ("--lot-size 100 --confidence-pct 95", "Give the other with --defective-pct"),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused(arguments, words):
    outcome = frictionrig("plan", *arguments.split())
    assert (outcome.code, outcome.stdout) == (2, "")
    assert words in outcome.stderr

"""Sampling plans for a lot, and the risks that they carry."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal

from scipy import special  # scipy.stats would add 24 MB and a second to the service

from calibration.errors import InputError, Message, Remedy
from experiments.results import Result

MAX_LOT_SIZE = 10_000_000

# MIL-STD-105E table I: the largest lot of each row, and each level's code letter by row.
_LOT_ROWS = (8, 15, 25, 50, 90, 150, 280, 500, 1200, 3200, 10_000, 35_000, 150_000, 500_000)
_LETTER_BY_ROW = {
    "S1": "AAAABBBBCCCCDDD",
    "S2": "AAABBBCCCDDDEEE",
    "S3": "AABBCCDDEEFFGGH",
    "S4": "AABCCDEEFGGHJJK",
    "I": "AABCCDEFGHJKLMN",
    "II": "ABCDEFGHJKLMNPQ",
    "III": "BCDEFGHJKLMNPQR",
}
# Table II-A repeats along its diagonals: one letter down and one AQL to the left is the same
# acceptance number. Letter A at AQL 6.5 lies on the diagonal of zero; None is an arrow.
_LETTERS = "ABCDEFGHJKLMNPQR"
_SAMPLE_SIZES = (2, 3, 5, 8, 13, 20, 32, 50, 80, 125, 200, 315, 500, 800, 1250, 2000)
AQLS = (0.10, 0.15, 0.25, 0.40, 0.65, 1.0, 1.5, 2.5, 4.0, 6.5)
_ACCEPT_BY_DIAGONAL = (0, None, None, 1, 2, 3, 5, 7, 10, 14, 21)
LEVELS = tuple(_LETTER_BY_ROW)

_CURVE_PCT = (0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 20.0, 30.0, 50.0)
ONE_METHOD = Message(
    "A plan has either an AQL, or a confidence with a share of bad bearings.",
    Remedy("Give either those two, or the AQL", "aql"),
)


@dataclass(frozen=True)
class Chance:
    """How likely the plan is to accept, at one level of quality."""

    defective_pct: float
    accept_pct: float  # of a stream of lots from a process that is this bad
    bad_in_lot: int  # that share of this lot, rounded up
    accept_lot_pct: float  # of this one lot, holding that many bad bearings


@dataclass(frozen=True)
class Plan(Result):
    sample_size: int
    accept: int
    reject: int
    lot_size: int
    method: Literal["mil-std-105e", "zero-acceptance", "every-bearing"]
    description: str
    whole_lot: bool
    aql: float | None
    level: str | None
    code_letter: str | None
    confidence_pct: float | None
    defective_pct: float | None
    producer_risk_pct: float | None  # of rejecting a lot from a process at the AQL
    limiting_quality_pct: float  # a process this bad has one lot in ten accepted
    limiting_bad_in_lot: int  # this lot, with so many bad, has one chance in ten or less
    curve: tuple[Chance, ...]

    rows_field = "curve"


@dataclass(frozen=True)
class Sampling:
    """What the user asks of a plan."""

    lot_size: int | None = None
    aql: float | None = None
    level: str | None = None
    confidence_pct: float | None = None
    defective_pct: float | None = None

    def plan(self) -> Plan | None:
        """The plan, or None where nothing at all is asked."""
        if self == Sampling():
            return None
        lot_size = self._checked_lot_size()
        if self.aql is not None:
            if (self.confidence_pct, self.defective_pct) != (None, None):
                raise InputError(ONE_METHOD)
            return self._from_the_table(lot_size, self.aql)
        if self.level is not None:
            raise InputError(
                "A level belongs to a MIL-STD-105E plan.", Remedy("Give its AQL", "aql")
            )
        if (self.confidence_pct, self.defective_pct) != (None, None):
            return self._zero_acceptance(lot_size)
        return self._with_risks(lot_size, lot_size, 0, "every-bearing", "Every bearing must pass")

    def _checked_lot_size(self) -> int:
        if self.lot_size is None:
            raise InputError(
                "A sampling plan needs the size of the lot.", Remedy("Give it", "lot-size")
            )
        if not 1 <= self.lot_size <= MAX_LOT_SIZE or self.lot_size != int(self.lot_size):
            raise InputError(
                f"{self.lot_size} is no lot's size: it is a whole number from 1 to {MAX_LOT_SIZE}.",
                Remedy("Give one", "lot-size"),
            )
        return int(self.lot_size)

    def _from_the_table(self, lot_size: int, aql: float) -> Plan:
        level = (self.level or "II").upper().replace("-", "")
        if level not in LEVELS:
            raise InputError(f"There is no level {self.level}: choose one of {', '.join(LEVELS)}.")
        if aql not in AQLS:
            known = ", ".join(f"{value:g}" for value in AQLS)
            raise InputError(
                f"There is no AQL {aql:g}: choose one of {known} (per cent defective)."
            )
        letter = _LETTER_BY_ROW[level][bisect_left(_LOT_ROWS, lot_size)]
        sample_size, accept = table_plan(letter, aql)
        words = f"MIL-STD-105E single sampling, normal inspection, level {level}, AQL {aql:g} %"
        return self._with_risks(lot_size, sample_size, accept, "mil-std-105e", words, level, letter)

    def _zero_acceptance(self, lot_size: int) -> Plan:
        confidence, defective = self.confidence_pct, self.defective_pct
        if confidence is None or defective is None:
            lacking = "confidence-pct" if confidence is None else "defective-pct"
            raise InputError(
                "A zero-acceptance plan needs a confidence and a share of bad bearings.",
                Remedy("Give the other", lacking),
            )
        if not 50 <= confidence < 100:
            raise InputError(f"Confidence {confidence:g} %: give from 50 to under 100, as 95.")
        if not 0 < defective < 100:
            raise InputError(
                f"Share of bad bearings {defective:g} %: give more than 0 and under 100."
            )
        bad = _bad_in_lot(lot_size, defective)
        sample_size = _smallest_sample(lot_size, bad, 0, 1 - confidence / 100)
        words = (
            f"Zero acceptance: a lot that is {defective:g} % bad or worse "
            f"is rejected with at least {confidence:g} % confidence"
        )
        return self._with_risks(lot_size, sample_size, 0, "zero-acceptance", words)

    def _with_risks(
        self,
        lot_size: int,
        sample_size: int,
        accept: int,
        method: Literal["mil-std-105e", "zero-acceptance", "every-bearing"],
        description: str,
        level: str | None = None,
        letter: str | None = None,
    ) -> Plan:
        size = min(sample_size, lot_size)
        shares = sorted({*_CURVE_PCT, self.aql or self.defective_pct or 1.0})
        producer_risk = self.aql and 100 * float(special.bdtrc(accept, size, self.aql / 100))
        return Plan(
            sample_size=size,
            accept=accept,
            reject=accept + 1,
            lot_size=lot_size,
            method=method,
            description=description,
            whole_lot=size == lot_size,
            aql=self.aql,
            level=level,
            code_letter=letter,
            confidence_pct=self.confidence_pct,
            defective_pct=self.defective_pct,
            producer_risk_pct=producer_risk,
            limiting_quality_pct=100 * float(special.bdtri(accept, size, 0.1)),
            # The hypergeometric law is the same with the sample and the bad bearings swapped.
            limiting_bad_in_lot=_smallest_sample(lot_size, size, accept, 0.1),
            curve=tuple(_chance(lot_size, size, accept, share) for share in shares),
        )


def table_plan(letter: str, aql: float) -> tuple[int, int]:
    """The sample size and acceptance number of table II-A, with its arrows followed."""
    zero_row = len(AQLS) - 1 - AQLS.index(aql)
    diagonal = min(max(_LETTERS.index(letter) - zero_row, 0), len(_ACCEPT_BY_DIAGONAL) - 1)
    diagonal = {1: 0, 2: 3}.get(diagonal, diagonal)
    accept = _ACCEPT_BY_DIAGONAL[diagonal]
    assert accept is not None
    return _SAMPLE_SIZES[zero_row + diagonal], accept


def _bad_in_lot(lot_size: int, defective_pct: float) -> int:
    return max(1, math.ceil(round(lot_size * defective_pct / 100, 9)))


def _smallest_sample(lot_size: int, bad: int, accept: int, risk: float) -> int:
    def is_enough(size: int) -> bool:
        return _chance_of_lot(lot_size, bad, size, accept) <= risk * (1 + 1e-9)

    return bisect_left(range(lot_size), True, key=is_enough)


def _chance_of_lot(lot_size: int, bad: int, size: int, accept: int) -> float:
    """The hypergeometric chance that a sample holds at most `accept` bad bearings."""

    def log_ways(among: int, chosen: int) -> float:
        return float(-math.log(among + 1) - special.betaln(among - chosen + 1, chosen + 1))

    counts = range(max(0, size + bad - lot_size), min(accept, bad, size) + 1)
    ways = (log_ways(bad, found) + log_ways(lot_size - bad, size - found) for found in counts)
    return min(1.0, sum(math.exp(each - log_ways(lot_size, size)) for each in ways))


def _chance(lot_size: int, size: int, accept: int, defective_pct: float) -> Chance:
    bad = _bad_in_lot(lot_size, defective_pct)
    return Chance(
        defective_pct=defective_pct,
        accept_pct=100 * float(special.bdtr(accept, size, defective_pct / 100)),
        bad_in_lot=bad,
        accept_lot_pct=100 * _chance_of_lot(lot_size, bad, size, accept),
    )

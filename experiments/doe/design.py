"""Two-level factorial designs, full or fractional, in coded units."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calibration.errors import InputError, Remedy

MAX_FACTORS = 12
_BEAM = 12


@dataclass(frozen=True)
class Design:
    """The first `basic` factors run through every combination. Each other is a product of some.

    A generator is a set of basic factors, one to a bit.
    """

    basic: int
    generators: tuple[int, ...] = ()

    def levels(self) -> NDArray[np.int64]:
        """A row of ±1 for each run, in standard order: the first factor changes fastest."""
        bits = np.arange(2**self.basic)[:, None] >> np.arange(self.basic) & 1
        basic = 2 * bits - 1
        products = [basic[:, members].prod(axis=1) for members in self.products()]
        return np.column_stack([basic, *products])

    def products(self) -> list[list[int]]:
        """For each generated factor, the basic factors whose product it is."""
        return [[i for i in range(self.basic) if word >> i & 1] for word in self.generators]

    def word_counts(self) -> tuple[int, ...]:
        """How many words of each length the defining relation holds."""
        words = [0]
        for number, generator in enumerate(self.generators):
            words += [word ^ generator ^ 1 << self.basic + number for word in words]
        lengths = [word.bit_count() for word in words[1:]]
        return tuple(map(lengths.count, range(self.basic + len(self.generators) + 1)))

    @property
    def resolution(self) -> int | None:
        """The length of the shortest word; None for a full design, which confounds nothing."""
        return next((length for length, count in enumerate(self.word_counts()) if count), None)


def choose_design(factors: int, fraction: int = 1) -> Design:
    """One `fraction`-th of the full design, with as few short words as a beam search finds."""
    if not 1 <= factors <= MAX_FACTORS:
        raise InputError(f"give from 1 to {MAX_FACTORS} factors, not {factors}.")
    if fraction < 1 or fraction.bit_count() != 1:
        raise InputError(
            f"{fraction} is no fraction of a plan; 2 is a half.",
            Remedy("Give 1, 2, 4, 8 and so on", "fraction"),
        )
    generated = fraction.bit_length() - 1
    basic = factors - generated
    if basic < factors.bit_length():
        raise InputError(
            f"the fraction {fraction} leaves too few runs to tell {factors} factors apart. "
            f"The most is {2 ** (factors - factors.bit_length())}."
        )
    products = [word for word in range(2**basic) if word.bit_count() > 1]
    beam = [Design(basic)]
    for _ in range(generated):
        # Designs with the same word counts are mostly alike, so one of each keeps the beam wide.
        grown: dict[tuple[int, ...], Design] = {}
        for design, word in itertools.product(beam, products):
            if word not in design.generators:
                larger = Design(basic, (*design.generators, word))
                grown.setdefault(larger.word_counts(), larger)
        beam = [grown[counts] for counts in sorted(grown)[:_BEAM]]
    return beam[0]

"""The move of the inner ring at which the balls balance the outside loads.

With the contacts' compliances held, the elastic energy is convex in the move. So damped Newton
steps, each cut short near the least energy along its line, reach equilibrium from any start.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.errors import ModelError
from models.sharing.balls import Balls, Seating
from models.sharing.layout import BallLayout

NEGLIGIBLE_N = 1e-9
_ACCURACY, _ROUGH_ACCURACY = 1e-9, 1e-2
# Newton's method creeps round a curved valley whose width is the contacts' approach. So a light
# load is first solved with soft contacts, whose approach is at least this share of A.
_WIDE_VALLEY, _STIFFENING = 2e-3, 8.0


@dataclass(frozen=True)
class Equilibrium:
    move: Floats
    seating: Seating
    reaction_n: Floats  # axial, radial, and the moment over the layout's lever


def equilibrium(layout: BallLayout, load_n: Floats, *, parallel_rings: bool) -> Equilibrium:
    """`load_n` holds the axial load, the radial load, and the moment over the layout's lever."""
    problem = _Problem(layout, load_n, 2 if parallel_rings else 3)
    balls = layout.balls(layout.free_cosine, layout.free_cosine)
    state = problem.at(np.zeros(3), balls, None)
    typical_n = (np.linalg.norm(load_n) + state.seating.inner.load_n.sum()) / layout.rows[0].balls
    approach = float(layout.rows[0].compliance(1.0) * max(typical_n, NEGLIGIBLE_N) ** (2 / 3))
    softness = _WIDE_VALLEY * problem.reach_mm / approach if load_n.any() else 1.0
    while softness > 2:
        state = problem.settle(state, softness, _ROUGH_ACCURACY)
        softness /= _STIFFENING
    return problem.settle(state, 1.0, _ACCURACY)


@dataclass(frozen=True)
class _Problem:
    layout: BallLayout
    load_n: Floats
    freedoms: int

    @property
    def reach_mm(self) -> float:
        return self.layout.rows[0].centre_distance_mm

    def at(self, move: Floats, balls: Balls, near: Equilibrium | None) -> Equilibrium:
        guess = None if near is None else near.seating.outer.load_n
        seating = balls.seated(*self.layout.offsets_mm(move), guess)
        inner, (axial, radial) = seating.inner, self.layout.gearing
        reaction = axial @ (inner.load_n * inner.sine) + radial @ (inner.load_n * inner.cosine)
        return Equilibrium(move, seating, reaction)

    def settle(self, state: Equilibrium, softness: float, accuracy: float) -> Equilibrium:
        for _ in range(300):
            balls = self.layout.balls(
                state.seating.inner.cosine, state.seating.outer.cosine, softness
            )
            state = self.at(state.move, balls, state)
            shortfall, stiffness = self._shortfall(state), self._stiffness(state.seating)
            size = float(np.linalg.norm(shortfall))
            rounding = 1e-14 * self.reach_mm * np.trace(stiffness) + NEGLIGIBLE_N / 100
            if size <= accuracy * state.seating.inner.load_n.sum() + rounding:
                return state
            damping = size / self.reach_mm * np.eye(self.freedoms)  # no step is longer than A
            step = np.asarray(np.linalg.solve(stiffness + damping, shortfall), np.float64)
            state = self._along(state, step, balls)
        raise ModelError("no equilibrium was found for these loads. Check them and their units.")

    def _along(self, start: Equilibrium, step: Floats, balls: Balls) -> Equilibrium:
        """The whole step, or else a part of it that ends near the least energy on its line."""
        descent = self._shortfall(start) @ step
        move = np.zeros(3)
        move[: self.freedoms] = step
        low, high, part, state = 0.0, 1.0, 1.0, start
        for _ in range(40):
            state = self.at(start.move + part * move, balls, state)
            left = self._shortfall(state) @ step / descent
            if left < -0.3:
                high = part
            elif left > 0.7 and part < 1:
                low = part
            else:
                break
            part = (low + high) / 2
        return state

    def _shortfall(self, state: Equilibrium) -> Floats:
        return (self.load_n - state.reaction_n)[: self.freedoms]

    def _stiffness(self, seating: Seating) -> Floats:
        axial, radial = (gear[: self.freedoms] for gear in self.layout.gearing)
        on_axial, cross, on_radial = seating.stiffness()
        return np.asarray(
            (axial * on_axial + radial * cross) @ axial.T
            + (axial * cross + radial * on_radial) @ radial.T
        )

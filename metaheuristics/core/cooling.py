"""The Metropolis test and geometric cooling, for kernels and for Python."""

import math
from typing import NamedTuple

import numpy as np

from jobshop.solver.compilation import inline
from jobshop.solver.randomness import RandomState, uniform


class Cooling(NamedTuple):
    """Start at `hot`, and multiply by `ratio` after each of `stages` runs of `stage_length` moves.

    Give the first two as floats, or a kernel is compiled a second time.
    """

    hot: float
    ratio: float
    stages: int
    stage_length: int = 1

    @property
    def moves(self) -> int:
        return self.stages * self.stage_length


def cooling_between(hot: float, cold: float, moves: int) -> Cooling:
    """From `hot` down to `cold`, both above 0, a little after every move."""
    return Cooling(float(hot), (cold / hot) ** (1 / max(1, moves)), moves)


def temperature_accepting(rise: float, chance: float) -> float:
    """The temperature at which a move that costs `rise` is accepted with `chance`."""
    return -rise / math.log(chance)


def metropolis(rise: float, temperature: float, rng: np.random.Generator) -> bool:
    """`accepts`, for Python."""
    return rise <= temperature * rng.standard_exponential()


@inline
def temperature_at(cooling: Cooling, move: int) -> float:
    return cooling.hot * cooling.ratio ** float(move // cooling.stage_length)  # type: ignore[no-any-return]


@inline
def accepts(rise: float, temperature: float, random: RandomState) -> bool:
    """True for a move that is no worse, and otherwise with chance exp(−rise / temperature)."""
    return rise <= 0 or rise <= -temperature * math.log(uniform(random))

"""Fit multipliers to a node's windows, and work out exactly what they prove there."""

import math

import numpy as np

from cpmodels.lagrangian.multipliers import shrinking
from cpmodels.tree.ascent import Singles, ascend, new_ascent
from cpmodels.tree.grid import Grid
from cpmodels.tree.pricing import Multipliers, new_pricing, price_windows, round_multipliers
from jobshop.solver.arrays import Ints
from jobshop.solver.randomness import random_state

RATES = shrinking(1.2, 10, 60).astype(np.float32)
# The root's first round only prices the multipliers that it is given.
ROOT_RATES = [
    np.zeros(20, np.float32),
    *(shrinking(rate, 10, 200).astype(np.float32) for rate in (0.6, 0.3, 0.2, 0.1)),
]
# The ascent stops early where its value passes the cap by this share of its noise.
_MARGIN = 0.3
# The cells of the ascent in one of a run's iterations.
_CELLS_PER_ITERATION = 15_000


class Pricer:
    """For one thread. `work` counts a run's iterations, `step_work` of them for each step."""

    def __init__(self, grid: Grid, rng: np.random.Generator) -> None:
        machines, buckets = grid.first_multipliers.shape
        self.work, self.step_work = 0.0, grid.cells / _CELLS_PER_ITERATION
        self.ascent = new_ascent(grid.layout, machines)
        self._grid, self._random = grid, random_state(rng)
        self._average = self.ascent.average.reshape(machines, -1)[:, :buckets]
        self._pricing = new_pricing(grid.layout, machines, grid.denominator)

    def improve(
        self, windows: Ints, multipliers: Multipliers, rates: Singles, cap: int
    ) -> tuple[int, Multipliers]:
        """Ascend from `multipliers`, and give the exact value. `windows` are narrowed."""
        grid, layout = self._grid, self._grid.layout
        np.multiply(multipliers, 1 / grid.scale, out=self._average, casting="unsafe")
        rates = rates * np.float32(grid.rate)
        enough = cap + _MARGIN * grid.noise
        while True:
            steps = ascend(layout, self.ascent, windows, self._random, rates, grid.typical, enough)
            self.work += (steps + 10) * self.step_work
            found = np.empty(self._average.shape, np.int32)
            round_multipliers(layout, self.ascent, grid.scale, grid.highest, found)
            narrowed = windows.copy()
            value = price_windows(layout, self._pricing, found, narrowed, cap)
            rates, enough = rates[steps:], math.inf
            if value > cap * grid.denominator or len(rates) < 10:
                windows[:] = narrowed
                return value, found

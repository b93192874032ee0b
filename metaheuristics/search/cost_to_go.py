"""What the rest of a schedule is likely to cost, from the multipliers on the machines' time.

They come from the Lagrangian bound, which lets jobs overlap and so expects everything
to be over too soon. Each estimate therefore stretches and smooths them by a random amount and
has every operation wait a little, which also makes no two estimates alike.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.certificate import Prices
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.compilation import inline, kernel, unsigned
from jobshop.solver.objectives import Costs
from jobshop.solver.run import Run
from jobshop.solver.timing import Timing

Table = NDArray[np.float32]

_MOST_COLUMNS = 2_048
_MOST_CELLS = 2_000_000


class CostToGo(NamedTuple):
    """Rows are steps: each job's operations, then one for its being done. Column c is the time
    c << `shift` after the first release."""

    machine: NDArray[np.uint32]
    """The machine of each step; a finished job waits at one past the last."""
    timing: Timing
    """A setup counts as part of its step's length."""
    to_go: Table
    """The least that a job pays, in prices and its own cost, from this step and time on."""
    used_up: Table
    """The price of all of a machine's time until then."""
    shift: int


class CostToGoEstimator:
    """Makes estimates for one thread, each in the buffers of the one before."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        shop = run.shop
        self.run = run
        self.rng = rng
        self.steps = np.arange(shop.operation_count) + shop.job_of
        rows = shop.operation_count + shop.job_count
        self.columns = min(_MOST_COLUMNS, _MOST_CELLS // rows)
        self._to_go = np.zeros(rows * self.columns, np.float32)
        self._multipliers: Prices | None = None
        self._cumulative: list[tuple[int, NDArray[np.float64]]] = []

    def estimate(self, multipliers: Prices, options: Ints, ends_by: int) -> CostToGo:
        """For the machines in `options`, covering a little more than the time to `ends_by`."""
        shop, rng = self.run.shop, self.rng
        origin = int(shop.release.min())
        span = 1 + (ends_by - origin) * 5 // 4
        shift = (span // self.columns).bit_length()
        times = np.arange((span >> shift) + 1) << shift
        rows = shop.operation_count + shop.job_count
        machine, length = np.full(rows, shop.machine_count, np.uint32), np.zeros(rows, np.int64)
        machine[self.steps] = shop.option_machine[options]
        length[self.steps] = (shop.option_setup + shop.option_length)[options]
        mean_length, caution = float(length[self.steps].mean()), rng.uniform(0.1, 1.2)
        blur = max(1.0, mean_length * rng.uniform(0.3, 1.5))
        used_up = self._used_up(multipliers, times, 1 + 0.3 * caution, blur) * (1 - 0.1 * caution)
        to_go = self._to_go[: rows * len(times)].reshape(rows, -1)
        estimate = CostToGo(machine, Timing(length), to_go, used_up.astype(np.float32), shift)
        wait = int(0.3 * mean_length * caution * rng.uniform(0.7, 1.3))
        _fill_to_go(shop, self.run.costs, estimate, origin, wait)
        return estimate

    def _used_up(
        self, multipliers: Prices, times: Ints, stretch: float, blur: float
    ) -> NDArray[np.float64]:
        if multipliers is not self._multipliers:
            number = {name: index for index, name in enumerate(self.run.instance.machines)}
            worth = multipliers.bucket / multipliers.denominator
            self._multipliers = multipliers
            self._cumulative = [
                (number[name], np.cumsum([0, *row], dtype=float) * worth)
                for name, row in multipliers.rows
            ]
        used_up = np.zeros((self.run.shop.machine_count + 1, len(times)))
        samples = (times + blur * np.linspace(-0.8, 0.8, 4)[:, None]) / (
            stretch * multipliers.bucket
        )
        for machine, cumulative in self._cumulative:
            sampled = np.interp(samples, np.arange(len(cumulative)), cumulative).mean(axis=0)
            # Blurring would thin the price out at the very start, where it is highest.
            before_start = (
                np.minimum(samples, 0).mean(axis=0) * cumulative[min(1, len(cumulative) - 1)]
            )
            used_up[machine] = stretch * (sampled + before_start)
        return used_up


@inline
def column(estimate: CostToGo, time: int) -> int:
    return unsigned(min(time >> estimate.shift, estimate.to_go.shape[1] - 1))


@kernel
def _fill_to_go(shop: Shop, costs: Costs, estimate: CostToGo, origin: int, wait: int) -> None:
    to_go, columns = estimate.to_go, estimate.to_go.shape[1]
    half = (1 << estimate.shift) >> 1
    for job in range(len(shop.release)):
        done = shop.job_first[job + 1] + job
        for index in range(columns):
            lateness = origin + (index << estimate.shift) - costs.due[job]
            to_go[done, index] = costs.slope[job] * float(max(0, lateness))
        for step in range(done - 1, shop.job_first[job] + job - 1, -1):
            machine, length, least = estimate.machine[step], estimate.timing.length[step], np.inf
            for index in range(columns - 1, -1, -1):
                end = (index << estimate.shift) + half + length
                price = estimate.used_up[machine, column(estimate, end)]
                price -= estimate.used_up[machine, unsigned(index)]
                least = min(least, price + to_go[step + 1, column(estimate, end + wait)])
                to_go[step, unsigned(index)] = least

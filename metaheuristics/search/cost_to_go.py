"""What the rest of a schedule is likely to cost, from prices on the machines' time.

The prices come from the Lagrangian bound, which lets jobs overlap and so expects everything
to be over too soon. Each outlook therefore stretches and smooths them by a random amount and
has every operation wait a little, which also makes no two outlooks alike.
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


class Outlook(NamedTuple):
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


class Forecaster:
    """Makes outlooks for one thread, each in the buffers of the one before."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        shop = run.shop
        self.run = run
        self.rng = rng
        self.steps = np.arange(shop.operation_count) + shop.job_of
        rows = shop.operation_count + shop.job_count
        self.columns = min(_MOST_COLUMNS, _MOST_CELLS // rows)
        self._to_go = np.zeros(rows * self.columns, np.float32)
        self._prices: Prices | None = None
        self._cumulative: list[tuple[int, NDArray[np.float64]]] = []

    def outlook(self, prices: Prices, options: Ints, ends_by: int) -> Outlook:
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
        used_up = self._used_up(prices, times, 1 + 0.3 * caution, blur) * (1 - 0.1 * caution)
        to_go = self._to_go[: rows * len(times)].reshape(rows, -1)
        outlook = Outlook(machine, Timing(length), to_go, used_up.astype(np.float32), shift)
        wait = int(0.3 * mean_length * caution * rng.uniform(0.7, 1.3))
        _fill_to_go(shop, self.run.costs, outlook, origin, wait)
        return outlook

    def _used_up(
        self, prices: Prices, times: Ints, stretch: float, blur: float
    ) -> NDArray[np.float64]:
        if prices is not self._prices:
            number = {name: index for index, name in enumerate(self.run.instance.machines)}
            worth = prices.bucket / prices.denominator
            self._prices = prices
            self._cumulative = [
                (number[name], np.cumsum([0, *row], dtype=float) * worth)
                for name, row in prices.rows
            ]
        used_up = np.zeros((self.run.shop.machine_count + 1, len(times)))
        samples = (times + blur * np.linspace(-0.8, 0.8, 4)[:, None]) / (stretch * prices.bucket)
        for machine, cumulative in self._cumulative:
            sampled = np.interp(samples, np.arange(len(cumulative)), cumulative).mean(axis=0)
            # Blurring would thin the price out at the very start, where it is highest.
            before_start = (
                np.minimum(samples, 0).mean(axis=0) * cumulative[min(1, len(cumulative) - 1)]
            )
            used_up[machine] = stretch * (sampled + before_start)
        return used_up


@inline
def column(outlook: Outlook, time: int) -> int:
    return unsigned(min(time >> outlook.shift, outlook.to_go.shape[1] - 1))


@kernel
def _fill_to_go(shop: Shop, costs: Costs, outlook: Outlook, origin: int, wait: int) -> None:
    to_go, columns = outlook.to_go, outlook.to_go.shape[1]
    half = (1 << outlook.shift) >> 1
    for job in range(len(shop.release)):
        done = shop.job_first[job + 1] + job
        for index in range(columns):
            lateness = origin + (index << outlook.shift) - costs.due[job]
            to_go[done, index] = costs.slope[job] * float(max(0, lateness))
        for step in range(done - 1, shop.job_first[job] + job - 1, -1):
            machine, length, least = outlook.machine[step], outlook.timing.length[step], np.inf
            for index in range(columns - 1, -1, -1):
                end = (index << outlook.shift) + half + length
                price = outlook.used_up[machine, column(outlook, end)]
                price -= outlook.used_up[machine, unsigned(index)]
                least = min(least, price + to_go[step + 1, column(outlook, end + wait)])
                to_go[step, unsigned(index)] = least

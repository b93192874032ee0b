"""The Lagrangian bound for sums: price each machine's time, and schedule each job alone.

For any prices, what the jobs would pay at least, less the price of all machine time, is a
lower bound (Fisher, 1973; Chen, Chu and Proth, 1998). The prices are first found for a few
wide buckets of time and then refined, so that a useful bound comes within milliseconds.
"""

import math
from collections.abc import Generator

import numpy as np

from cpmodels.bounds import prove_with
from cpmodels.options import option_owners
from cpmodels.price_ascent import Ascent, Floats, climb
from cpmodels.price_grids import new_grid, routes_of
from cpmodels.priced_paths import Grid
from jobshop.arrays import Ints
from jobshop.certificate import Prices
from jobshop.run import Run, Search

SOURCE = "lagrangian"

_FIRST_BUCKETS = 24
_MOST_BUCKETS = 4_096
_MOST_PRICES = 250_000
# Options × buckets: at most this, unless that leaves a large shop fewer than `_ENOUGH_BUCKETS`.
_MOST_CELLS = 4_000_000
_ENOUGH_BUCKETS = 96
_STEPS = 150
_RATE = 0.25
_CONVERGED = 3e-4
_CELLS_PER_SLICE = 30_000_000
_CELLS_PER_ITERATION = 8_000
_EXACT = 2**59


def prepare_lagrangian(run: Run) -> None:
    if run.costs.is_sum:
        pricing = _Pricing(run)
        grid = new_grid(run.shop, pricing.routes, run.shop.horizon + 1, 1)
        ascent = pricing.new_ascent(np.zeros((run.shop.machine_count, 1)))
        climb(pricing.routes, grid, ascent, np.zeros(1), 1, 1.0, 0)


def best_prices(run: Run) -> Prices | None:
    """The prices behind the run's best Lagrangian bound so far."""
    bound = run.bounds.get(SOURCE)
    evidence = bound.certificate.evidence if bound and bound.certificate else None
    return evidence if isinstance(evidence, Prices) else None


def lagrangian_search(run: Run) -> Search:
    """Raise the bound until it converges. It does nothing for a maximum."""
    if not run.costs.is_sum or not run.costs.counted.any():
        return
    pricing = _Pricing(run)
    if pricing.denominator < 1 or pricing.span <= 0:
        return
    for _ in range(6):
        if (yield from pricing.ascend(_STEPS, 2 * _RATE)) < 0.03:
            break
    while pricing.refine():
        yield from pricing.ascend(_STEPS, _RATE)
    steps, rate = 2 * _STEPS, _RATE / 2
    while pricing.is_worth_more((yield from pricing.ascend(steps, rate))):
        steps, rate = 2 * steps, rate * 0.6


class _Pricing:
    """The prices so far, for `span` ticks from the first release in buckets of `bucket`."""

    def __init__(self, run: Run) -> None:
        self.run = run
        shop, costs = run.shop, run.costs
        self.origin = int(shop.release.min())
        self.span = self.longest_span = _crowded_until(run) - self.origin
        self.bucket = max(1, -(-self.span // _FIRST_BUCKETS))
        self.prices: Floats = np.zeros((shop.machine_count, self._buckets()))
        # A tick is worth about a job's weight, or a late job's cost spread over its work.
        worth = (costs.slope + costs.step / (1 + shop.job_work())).mean() or 1.0
        latest = (shop.release + shop.job_work() + 3 * abs(self.span)).astype(object)
        exact_until = _EXACT // (1 + costs.value(latest) + int(costs.slope.max()))
        self.denominator = min(math.ceil(4096 / worth), exact_until)
        self.first_price = float(worth * self.denominator)
        self.routes = routes_of(shop, costs, self.origin, self.denominator)
        self.grid: Grid | None = None
        self.value = 0

    def new_ascent(self, prices: Floats) -> Ascent:
        shop = self.run.shop
        ticks = 3 * abs(self.longest_span) * shop.machine_count + shop.horizon - self.origin
        return Ascent(
            prices=prices.copy(),
            average=prices.copy(),
            direction=np.zeros(prices.shape),
            roughness=np.zeros(1),
            best_prices=np.zeros(prices.shape, dtype=np.int64),
            best_value=np.array([-4 * _EXACT]),
            highest_price=float(_EXACT // (1 + ticks)),
        )

    def ascend(self, steps: int, rate: float) -> Generator[None, None, float]:
        """One round of shrinking steps. Returns the share by which the bound rose."""
        run, ascent = self.run, self.new_ascent(self.prices)
        self.grid = self.grid or new_grid(run.shop, self.routes, self.bucket, self._buckets())
        total = self.prices.sum()
        typical = float(np.square(self.prices).sum() / total) if total else 10 * self.first_price
        rates, done = np.geomspace(rate, rate / 20, steps), 0
        while done < steps:
            done, work = climb(
                self.routes, self.grid, ascent, rates, done, typical, _CELLS_PER_SLICE
            )
            run.spend(run.affordable(1 + work // _CELLS_PER_ITERATION))
            self._prove(int(ascent.best_value[0]), ascent.best_prices)
            yield
        before, self.value = self.value, max(self.value, int(ascent.best_value[0]))
        self.prices = ascent.best_prices.astype(np.float64)
        return (self.value - before) / max(self.value, self.denominator)

    def is_worth_more(self, gain: float) -> bool:
        """Bounds are rounded up, so gains that will not reach the next unit are worth nothing."""
        to_next_unit = -self.value % self.denominator
        return gain > _CONVERGED and 5 * gain * max(self.value, self.denominator) > to_next_unit

    def refine(self) -> bool:
        """Move to narrower buckets, over the time that turned out to have a price."""
        priced = np.flatnonzero(self.prices.any(axis=0))
        used = (int(priced[-1]) + 1 if len(priced) else self._buckets()) * self.bucket
        span = min(self.longest_span, used + used // 16 + self.bucket)
        finest = -(-span // _affordable_buckets(self.run))
        # Buckets of one tick cost no more than buckets of two.
        bucket = max(finest, self.bucket // 4 if self.bucket >= 12 else 1)
        if bucket > 0.7 * self.bucket:
            return False
        wide, old = self.bucket, np.pad(self.prices, ((0, 0), (0, 1)))
        self.span, self.bucket, self.grid = span, bucket, None
        middles = np.arange(self._buckets()) * bucket + bucket // 2
        self.prices = np.ascontiguousarray(old[:, np.minimum(middles // wide, old.shape[1] - 1)])
        return True

    def _buckets(self) -> int:
        return max(1, -(-self.span // self.bucket))

    def _prove(self, scaled_value: int, prices: Ints) -> None:
        value, known = -(-scaled_value // self.denominator), self.run.bounds.get(SOURCE)
        if value >= 0 and (known is None or value > known.value):
            rows = tuple(
                (machine, tuple(np.trim_zeros(row, "b").tolist()))
                for machine, row in zip(self.run.instance.machines, prices, strict=True)
                if row.any()
            )
            prove_with(self.run, value, SOURCE, Prices(self.bucket, self.denominator, rows))


def _crowded_until(run: Run) -> int:
    """A generous guess at when jobs stop competing. A poor one only weakens the bound."""
    shop, costs = run.shop, run.costs
    shares = shop.option_length / np.diff(shop.option_first)[option_owners(shop)]
    load = int(np.bincount(shop.option_machine, shares).max())
    until = min(shop.horizon, int((shop.release + shop.job_work()).max()) + 3 * load // 2)
    return until if costs.slope.any() else min(until, int(costs.due.max()))


def _affordable_buckets(run: Run) -> int:
    by_work = max(_ENOUGH_BUCKETS, _MOST_CELLS // len(run.shop.option_machine))
    return max(1, min(_MOST_BUCKETS, by_work, _MOST_PRICES // run.shop.machine_count))

"""Lagrange multipliers on the machines' time, on a grid of buckets that can be refined."""

from collections.abc import Iterator

import numpy as np

from cpmodels.lagrangian.grids import after_first_setups, new_grid, orders_of, routes_of
from cpmodels.lagrangian.paths import Grid
from cpmodels.lagrangian.subgradient import Ascent, subgradient_steps
from jobshop.certificate import Prices
from jobshop.solver.arrays import Floats, Ints, Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.run import Run

_FIRST_BUCKETS = 24
_MOST_BUCKETS = 4_096
_MOST_MULTIPLIERS = 250_000
# Options × buckets: at most this, unless that leaves a large shop fewer than `_ENOUGH_BUCKETS`.
_MOST_CELLS = 4_000_000
_ENOUGH_BUCKETS = 96
_CELLS_PER_SLICE = 30_000_000
_CELLS_PER_ITERATION = 8_000
# Costs and payments each stay below this, so that no sum overflows.
_EXACT = 2**59


class LagrangianDual:
    """Multipliers for a sum of `costs`, from the first release to `until`, in 1 / `denominator`.

    The denominator is lowered as far as exactness needs, possibly to a useless 0.
    """

    def __init__(self, run: Run, costs: Costs, until: int, denominator: int) -> None:
        self.run, shop = run, after_first_setups(run.shop)
        origin = int(run.shop.release.min())
        self.span = self.longest_span = max(1, min(until, _crowded_until(shop)) - origin)
        self.bucket = -(-self.span // min(_FIRST_BUCKETS, _affordable_buckets(shop)))
        self.multipliers: Floats = np.zeros((shop.machine_count, self._buckets()))
        latest = (shop.release + shop.job_work() + 3 * self.span).astype(object)
        largest_cost = costs.value(latest) + int(costs.slope.max())
        # Quotes other than the best are tried too.
        largest_cost += 3 * self.span * int(costs.slope[costs.quoting.jobs].sum())
        self.denominator = min(denominator, _EXACT // (1 + largest_cost))
        ticks = 3 * self.span * shop.machine_count + shop.horizon - origin
        self.highest_multiplier = float(_EXACT // ticks)
        self.routes = routes_of(shop, costs, origin, self.denominator)
        self.orders = orders_of(shop, costs, self.denominator)
        # Without orders, their half of the kernel is never compiled.
        self._jobs = self.orders.loners, self.orders if costs.has_orders else None
        self._grid: Grid | None = None

    def ascend(self, rates: Floats, first_multiplier: float = 1.0) -> Iterator[Ascent]:
        """Take a step at each of `rates`, and show how things stand after each slice.

        `first_multiplier` sizes the steps while all are 0. `multipliers` is left as it was.
        """
        self._grid = self._grid or new_grid(
            self.run.shop, self.routes, self.orders, self.bucket, self._buckets()
        )
        multipliers = np.minimum(self.multipliers, self.highest_multiplier)
        ascent = Ascent(
            multipliers=multipliers,
            average=multipliers.copy(),
            direction=np.zeros(multipliers.shape),
            roughness=np.zeros(1),
            best_multipliers=np.zeros(multipliers.shape, dtype=np.int64),
            best_value=np.array([-4 * _EXACT], dtype=np.int64),
            highest_multiplier=self.highest_multiplier,
        )
        typical, done = typical_multiplier(multipliers) or first_multiplier, 0
        while done < len(rates):
            done, work = subgradient_steps(
                self.routes, *self._jobs, self._grid, ascent, rates, done, typical, _CELLS_PER_SLICE
            )
            self.run.spend(self.run.affordable(1 + work // _CELLS_PER_ITERATION))
            yield ascent

    def compile(self) -> None:
        grid = new_grid(self.run.shop, self.routes, self.orders, self.span, 1)
        real, whole = np.zeros((1, 1)), np.zeros((1, 1), dtype=np.int64)
        ascent = Ascent(real, real, real, real[0], whole, whole[0], 0.0)
        subgradient_steps(self.routes, *self._jobs, grid, ascent, np.zeros(0), 0, 1.0, 0)

    def refine(self, trim: bool) -> bool:
        """Move to narrower buckets; with `trim`, only over the time that has a price."""
        span, priced = self.longest_span, np.flatnonzero(self.multipliers.any(axis=0))
        if trim and len(priced):
            used = (int(priced[-1]) + 1) * self.bucket
            span = min(span, used + used // 16 + self.bucket)
        finest = -(-span // _affordable_buckets(self.run.shop))
        # Buckets of one tick cost no more than buckets of two.
        bucket = max(finest, self.bucket // 4 if self.bucket >= 12 else 1)
        if bucket > 0.7 * self.bucket:
            return False
        wide, old = self.bucket, np.pad(self.multipliers, ((0, 0), (0, 1)))
        self.span, self.bucket, self._grid = span, bucket, None
        middles = np.arange(self._buckets()) * bucket + bucket // 2
        self.multipliers = np.ascontiguousarray(
            old[:, np.minimum(middles // wide, old.shape[1] - 1)]
        )
        return True

    def evidence(self, multipliers: Ints) -> Prices:
        rows = tuple(
            (machine, tuple(np.trim_zeros(row, "b").tolist()))
            for machine, row in zip(self.run.instance.machines, multipliers, strict=True)
            if row.any()
        )
        return Prices(self.bucket, self.denominator, rows)

    def _buckets(self) -> int:
        return -(-self.span // self.bucket)


def worth_of_a_tick(shop: Shop, costs: Costs) -> float:
    """About a job's weight, or a late job's cost spread over its work."""
    return float((costs.slope + costs.step / (1 + shop.job_work())).mean())


def shrinking(rate: float, factor: float, steps: int) -> Floats:
    return np.geomspace(rate, rate / factor, steps)


def typical_multiplier(multipliers: Floats) -> float:
    """The mean multiplier weighted by itself, which free time does not dilute."""
    total = multipliers.sum()
    return float(np.square(multipliers).sum() / total) if total else 0.0


def _crowded_until(shop: Shop) -> int:
    """A generous guess at when jobs stop competing. A poor one only weakens the bound."""
    alternatives = np.diff(shop.option_first)[shop.option_operation]
    shares = (shop.option_length + shop.option_setup) / alternatives
    load = int(np.bincount(shop.option_machine, shares).max())
    return min(shop.horizon, int((shop.release + shop.job_work()).max()) + 3 * load // 2)


def _affordable_buckets(shop: Shop) -> int:
    by_work = max(_ENOUGH_BUCKETS, _MOST_CELLS // len(shop.option_machine))
    return max(1, min(_MOST_BUCKETS, by_work, _MOST_MULTIPLIERS // shop.machine_count))

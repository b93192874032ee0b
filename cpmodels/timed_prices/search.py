"""Subgradient ascent on prices that know when machines close and how they are set up.

Each machine has a price for each bucket of time. Where it needs setting up, each visit adds a
surcharge of its own, which may be negative. The grid is coarse at first, and then refined.
"""

import math
from collections.abc import Generator

import numpy as np

from cpmodels.bounds.quick import prove_with
from cpmodels.lagrangian.multipliers import shrinking, typical_multiplier, worth_of_a_tick
from cpmodels.timed_prices.dual import Singles, TimedDual
from cpmodels.timed_prices.layout import Visits
from cpmodels.timed_prices.paths import NO_WAY
from jobshop.features import CONSTRAINTS, Feature
from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver

TIMED_PRICES = Subsolver(
    "timed-prices",
    models=(Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS),
    relaxes=(Feature.ORDERS, *CONSTRAINTS),
)

_BUCKETS_IN_A_LENGTH = 5
_COARSEST = 8
_RESOLUTION = 64
_STEPS, _RATE, _SHRINKAGE = 100, 0.25, 5
_MOMENTUM, _OWN_SHARE, _SURCHARGE_RATE, _AVERAGED_SHARE = 0.8, 0.7, 0.6, 6.0
_CONVERGED = 1e-3


def prepare_timed_prices(run: Run) -> None:
    visits = Visits(run)
    if visits.finest_cell(1) is not None:
        dual = TimedDual(run, visits, 1, 1, 1, 1)
        dual.evaluate(np.zeros((len(visits.row_group), 1), np.float32))


def timed_price_search(run: Run) -> Search:
    """The best schedule so far says how much time is worth pricing."""
    if (best := run.incumbent or run.nearest) is None or not run.costs.counted.any():
        return
    costs, visits = run.costs, Visits(run)
    span = max(1, int(best.plan.ends(run.shop).max()))
    if not costs.slope.any():
        span = max(
            1, min(span, int(costs.due.max()) + (0 if costs.is_sum else _best_value(run))) + 1
        )
    if (cell := visits.finest_cell(span)) is not None:
        yield from _Ascent(run, visits, cell, span).search()


def _best_value(run: Run) -> int:
    """That of the nearest miss will do, since it only limits the caps that are tried."""
    best = run.incumbent or run.nearest
    assert best is not None
    return run.value_of(best.plan)


class _Ascent:
    def __init__(self, run: Run, visits: Visits, cell: int, span: int) -> None:
        self._run, self._visits, self._cell = run, visits, cell
        wanted = min(run.shop.shortest_lengths().mean() / _BUCKETS_IN_A_LENGTH, span)
        self._bucket = cell * 2 ** int(math.log2(max(1.0, wanted / cell)))
        shape = len(visits.row_group), -(-span // self._bucket)
        self._worth = worth_of_a_tick(run.shop, run.costs) if run.costs.is_sum else 1.0
        self._denominator = math.ceil(_RESOLUTION / self._worth)
        self._base = np.full((len(visits.names), shape[1]), self._worth, np.float32)
        self._surcharge = np.zeros(shape, np.float32)
        self._units = visits.units[visits.row_group, None].astype(np.float32)
        self._by_group = np.argsort(visits.row_group, kind="stable")
        self._firsts = np.flatnonzero(self._by_group < len(visits.names))
        self._best = run.trivial_bound.value
        self._margin = span // 10

    def search(self) -> Search:
        run, bucket = self._run, self._bucket
        ends = np.full(run.shop.job_count, 2 * bucket * self._base.shape[1]) + run.shop.job_work()
        if self._denominator * run.costs.value(ends.astype(object)) >= NO_WAY // 4:
            return
        cell, steps, rate = min(bucket, _COARSEST * self._cell), 2 * _STEPS, _RATE
        while True:
            dual = TimedDual(
                run, self._visits, cell, bucket, self._base.shape[1], self._denominator
            )
            yield
            gain = yield from self._round(dual, rate, steps)
            if cell == self._cell:
                break
            cell, steps, rate = cell // 2, _STEPS, 0.7 * rate
        while gain > _CONVERGED * max(abs(self._best), self._margin):
            rate, steps = 0.8 * rate, int(1.5 * steps)
            gain = yield from self._round(dual, rate, steps)

    def _round(self, dual: TimedDual, rate: float, steps: int) -> Generator[None, None, int]:
        """Gives how far the bound rose. A maximum aims at a cap some way above it."""
        run, before = self._run, self._best
        if run.costs.is_sum:
            average = yield from self._ascend(dual, rate, steps)
            value = dual.evaluate(average)[0]
            if value < NO_WAY // 2:
                self._prove(dual, -(-value // self._denominator))
            return self._best - before
        known = max(self._best, run.bound.value)
        dual.set_cap(min(known + self._margin, _best_value(run) - 1))
        average = yield from self._ascend(dual, rate, steps)
        unrefuted = _best_value(run)
        while self._best < unrefuted:
            dual.set_cap(cap := (self._best + unrefuted) // 2)
            if self._evaluate(dual, average)[0] > 0:
                self._prove(dual, cap + 1)
            else:
                unrefuted = cap
            yield
        self._margin = max((self._best - known) // 2, self._margin // 2, 1)
        return self._best - before

    def _ascend(self, dual: TimedDual, rate: float, steps: int) -> Generator[None, None, Singles]:
        """Gives the average prices, which zigzag less."""
        base, surcharge, row_group = self._base, self._surcharge, self._visits.row_group
        direction, prices = np.zeros_like(surcharge), base[row_group] + surcharge
        average, level = prices.copy(), base.copy()
        for done, step in enumerate(shrinking(rate, _SHRINKAGE, steps).tolist(), 1):
            overload = self._evaluate(dual, prices)[1]
            direction *= _MOMENTUM
            direction += (1 - _MOMENTUM) * overload / self._units
            typical = max(typical_multiplier(level), self._worth)
            reach = step * ((1 - _OWN_SHARE) * typical + _OWN_SHARE * level)
            base += reach * np.clip(np.add.reduceat(direction[self._by_group], self._firsts), -1, 2)
            np.maximum(base, 0, out=base)
            shared, own = base[row_group], slice(len(base), None)
            surcharge[own] += _SURCHARGE_RATE * reach[row_group[own]] * direction[own]
            np.maximum(surcharge, -shared, out=surcharge)
            prices, weight = shared + surcharge, min(1.0, _AVERAGED_SHARE / done)
            average += weight * (prices - average)
            level += weight * (base - level)
            yield
        if not self._run.costs.is_sum:
            # Only their proportions matter to a cap.
            scale = 4 / max(typical_multiplier(average), 1e-3)
            for each in (base, surcharge, average):
                each *= scale
        return average

    def _evaluate(self, dual: TimedDual, prices: Singles) -> tuple[int, Singles]:
        self._run.spend(self._run.affordable(dual.iterations))
        return dual.evaluate(prices)

    def _prove(self, dual: TimedDual, bound: int) -> None:
        if bound > self._best:
            self._best = bound
            prove_with(self._run, bound, TIMED_PRICES.name, dual.evidence())

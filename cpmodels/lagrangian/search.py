"""The Lagrangian bound: price each machine's time, and schedule each job alone.

A multiplier is the price of one tick of a machine's time. For any multipliers, what the jobs
would pay at least, less the price of all machine time, bounds a sum. A cap on a maximum is too
low if the jobs cannot meet it without paying more than all time is worth. The multipliers are
first found for a few wide buckets of time and then refined, so that a useful bound comes within
milliseconds.
"""

import math
import threading
from collections.abc import Generator

import numpy as np

from cpmodels.bounds.quick import prove_with
from cpmodels.lagrangian.multipliers import (
    LagrangianDual,
    shrinking,
    typical_multiplier,
    worth_of_a_tick,
)
from jobshop.certificate import Prices
from jobshop.features import CONSTRAINTS, Feature
from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver

# Its paths are those of whole lots, which sublots can beat.
LAGRANGIAN = Subsolver(
    "lagrangian",
    models=(Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS, Feature.ORDERS),
    relaxes=CONSTRAINTS,
)

_STEPS = 150
_RATE, _SHRINKAGE = 0.25, 20
_CONVERGED = 3e-4
_RESOLUTION = 4096


def prepare_lagrangian(run: Run) -> None:
    LagrangianDual(run, run.costs._replace(is_sum=True), run.shop.horizon, 1).compile()


def best_multipliers(run: Run) -> Prices | None:
    """The multipliers behind the run's best Lagrangian bound so far."""
    bound = run.bounds.get(LAGRANGIAN.name)
    evidence = bound.certificate.evidence if bound and bound.certificate else None
    return evidence if isinstance(evidence, Prices) else None


class SharedLagrangian:
    """Raises the bound until it converges. Any thread that waits for multipliers may push it on.

    On a maximum it only tries to pass the run's bound, or with `for_certificate` the best
    certified one.
    """

    def __init__(self, run: Run, for_certificate: bool = False) -> None:
        self.is_refined = False
        """Whether the multipliers have been fitted on the finest grid that they will have."""
        self._steps = self._search(run, for_certificate)
        self._lock = threading.Lock()
        self._is_over = False

    def search(self) -> Search:
        while not self._is_over:
            self.step()
            yield

    def step(self) -> None:
        """Do a slice of the work, or wait for the thread that is doing one."""
        if not self._lock.acquire(blocking=False):
            with self._lock:
                return
        try:
            self._is_over = bool(next(self._steps, True))
            self.is_refined |= self._is_over
        finally:
            self._lock.release()

    def _search(self, run: Run, for_certificate: bool) -> Search:
        if not (run.costs.counted.any() and LAGRANGIAN.takes(run.features)):
            return
        if not run.costs.is_sum:
            yield from _CapBound(run, for_certificate).search()
        elif (bound := _SumBound(run)).dual.denominator:
            yield from bound.refine()
            self.is_refined = True
            yield from bound.converge()


class _SumBound:
    def __init__(self, run: Run) -> None:
        self.run, shop, costs = run, run.shop, run.costs
        self.worth = worth_of_a_tick(shop, costs)
        until = shop.horizon if costs.slope.any() else int(costs.due.max())
        self.dual = LagrangianDual(run, costs, until, math.ceil(_RESOLUTION / self.worth))
        self.value = 0

    def refine(self) -> Search:
        for _ in range(6):
            if (yield from self._round(2 * _RATE, _STEPS)) < 0.03 * self._size():
                break
        while self.dual.refine(trim=True):
            yield from self._round(_RATE, _STEPS)

    def converge(self) -> Search:
        rate, steps = _RATE / 2, 2 * _STEPS
        while self._is_worth_more((yield from self._round(rate, steps))):
            rate, steps = 0.6 * rate, 2 * steps

    def _round(self, rate: float, steps: int) -> Generator[None, None, int]:
        """Returns how far the value rose."""
        dual, before = self.dual, self.value
        first_multiplier = 10 * self.worth * dual.denominator
        for ascent in dual.ascend(shrinking(rate, _SHRINKAGE, steps), first_multiplier):
            value, known = int(ascent.best_value[0]), self.run.bounds.get(LAGRANGIAN.name)
            self.value, bound = max(self.value, value), -(-value // dual.denominator)
            if bound > (known.value if known else -1):
                prove_with(self.run, bound, LAGRANGIAN.name, dual.evidence(ascent.best_multipliers))
            yield
        dual.multipliers = ascent.best_multipliers.astype(np.float64)
        return self.value - before

    def _size(self) -> int:
        return max(self.value, self.dual.denominator)

    def _is_worth_more(self, gain: int) -> bool:
        """Bounds are rounded up, so gains that will not reach the next unit are worth nothing."""
        to_next_unit = -self.value % self.dual.denominator
        return gain > _CONVERGED * self._size() and 5 * gain > to_next_unit


class _CapBound:
    """Counts the jobs that must miss a cap, each at a cost that dwarfs the multipliers."""

    def __init__(self, run: Run, for_certificate: bool) -> None:
        self.run, shop, costs = run, run.shop, run.costs
        self.for_certificate = for_certificate
        last_due = int(costs.due[costs.counted].max())
        until = max(1, min(last_due + run.bound.value, shop.horizon) - int(shop.release.min()))
        self.margin = until // 25
        self.highest_cap = run.bound.value + until // 2
        if run.incumbent is not None:
            self.highest_cap = min(self.highest_cap, run.incumbent.value)
        misses = costs._replace(is_sum=True, step=costs.counted.astype(np.int64))
        dear = 2**58 // shop.job_count
        self.dual = LagrangianDual(run, misses, last_due + self.highest_cap, dear)
        self.lateness = self.dual.routes.lateness
        self.level = min(16.0 * _RESOLUTION, self.dual.highest_multiplier / 16)

    def search(self) -> Search:
        """Aim a margin above the bound, and a smaller one whenever that brings little."""
        yield from self._round(2 * _RATE, _STEPS)
        while self.dual.refine(trim=False):
            yield from self._round(_RATE, _STEPS)
        failures = 0
        while failures < 2:
            gain = yield from self._round(_RATE, 2 * _STEPS)
            failures = 0 if gain > _CONVERGED * self.dual.span else failures + 1
            self.margin = max(gain // 2, self.margin // 4)

    def _round(self, rate: float, steps: int) -> Generator[None, None, int]:
        """Returns how far the bound rose."""
        dual, before = self.dual, self._known()
        self._set_cap(min(before + self.margin, self.highest_cap))
        for ascent in dual.ascend(shrinking(rate, _SHRINKAGE, steps), self.level):  # noqa: B007
            yield
        # Only the multipliers' proportions matter here.
        dual.multipliers = ascent.average * (self.level / (typical_multiplier(ascent.average) or 1))
        yield from self._refute_caps()
        return self._known() - before

    def _refute_caps(self) -> Search:
        """Find the highest cap that the present multipliers refute."""
        cap, unrefuted = self._known(), self.highest_cap + 1
        while cap < unrefuted:
            self._set_cap(cap)
            (ascent,) = self.dual.ascend(np.zeros(1))
            if ascent.best_value[0] > 0:
                prove_with(
                    self.run, cap + 1, LAGRANGIAN.name, self.dual.evidence(ascent.best_multipliers)
                )
            else:
                unrefuted = cap
            cap = (self._known() + unrefuted) // 2
            yield

    def _known(self) -> int:
        """The bound to pass. Other threads may add sources, so they are copied first."""
        certified = [bound.value for bound in self.run.bounds.copy().values() if bound.certificate]
        return max(certified) if certified and self.for_certificate else self.run.bound.value

    def _set_cap(self, cap: int) -> None:
        self.dual.routes = self.dual.routes._replace(lateness=self.lateness - cap)

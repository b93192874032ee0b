"""The ways in which a part's weight can move. Local search has weight 1."""

import math
from typing import NamedTuple

from cpmodels.tree.search import MultiplierTree
from hybrid.portfolio.scheduler import Part
from jobshop.solver.run import Run

LITTLE = 0.08
"""The weight of a bound that runs beside the search for schedules."""


class Standing(NamedTuple):
    """What the weight of `part` may depend on."""

    run: Run
    part: Part
    local_search: Part
    tree: MultiplierTree


class Fixed(NamedTuple):
    weight: float

    def now(self, standing: Standing) -> float:
        return self.weight


class HeadStart(NamedTuple):
    """`weight` until each search has had `share` of the budget, or `longest` seconds."""

    weight: float
    share: float
    longest: float = math.inf
    then: float = LITTLE

    def now(self, standing: Standing) -> float:
        run, part = standing.run, standing.part
        head_start = min(self.longest, self.share * run.budget) * max(1, part.unfinished)
        return self.weight if part.effort < head_start else self.then


class WhileStalled(NamedTuple):
    """For a search that may close the shop: more, the longer local search has gained nothing.

    After `settling` seconds of that, local search nearly always has the optimum of 100 operations.
    """

    least: float = 0.2
    most: float = 15.0
    settling: float = 0.4

    def now(self, standing: Standing) -> float:
        run, local_search = standing.run, standing.local_search
        settling = self.settling * max(0.1, (run.shop.operation_count / 100) ** 3)
        stalled = local_search.effort - local_search.effort_at_last_gain
        return min(self.most, self.least + 2 * stalled / settling)


class ByPayoff(NamedTuple):
    """From `least` up to 1, which it reaches by paying twice as well as local search."""

    least: float

    def now(self, standing: Standing) -> float:
        part, local_search = standing.part, standing.local_search
        return min(1.0, max(self.least, 0.5 * part.payoff / max(local_search.payoff, 1e-9)))


class IfInReach(NamedTuple):
    """For the tree: more if, with all the workers, it is likely to prove all that is wanted."""

    then: Fixed
    otherwise: Fixed | HeadStart

    def now(self, standing: Standing) -> float:
        return (self.then if standing.tree.is_in_reach else self.otherwise).now(standing)


Share = Fixed | HeadStart | WhileStalled | ByPayoff | IfInReach

"""Carry the Lagrangian bound's multipliers over to a grid and a unit that suit the tree."""

import math
from typing import NamedTuple

import numpy as np

from cpmodels.lagrangian.multipliers import typical_multiplier, worth_of_a_tick
from cpmodels.lagrangian.search import best_multipliers
from cpmodels.tree.layout import Layout, lay_out, origin_of
from cpmodels.tree.pricing import Multipliers
from jobshop.certificate import Prices
from jobshop.solver.run import Run

# A job's cost for one tick, as a whole multiplier. More digits would only lengthen the proof.
_RESOLUTION = 16
# The first step of an ascent, as a share of a multiplier. It is less where the shop is crowded.
_RATE = 0.15
# Costs, and payments, each stay below this, so that no sum overflows here or in a checker.
_EXACT = 2**58
_MOST_DIGITS = 10**12 - 1
# The nodes crowd more time than the root does.
_STRETCH = 1.15


class Grid(NamedTuple):
    """Whole multipliers are for a tick, in 1 / `denominator`, and at most `highest`.

    The ascent's are for a bucket, and are about `typical`. `noise` is about how far its values
    are off, and `cells` how many it fills in a step.
    """

    layout: Layout
    denominator: int
    highest: int
    typical: float
    rate: float
    noise: float
    cells: int
    first_multipliers: Multipliers

    @property
    def scale(self) -> float:
        """From the ascent's multipliers to the whole ones."""
        return self.denominator / (self.layout.cell * self.layout.cells_in_bucket)


def grid_for(run: Run) -> Grid | None:
    """None where nothing costs anything, or the numbers are too large for exact arithmetic."""
    shop, costs, prices = run.shop, run.costs, best_multipliers(run) or Prices(1, 1, ())
    listed = dict(prices.rows)
    width = max(map(len, listed.values()), default=0)
    given = np.zeros((shop.machine_count, width + 1))
    for number, machine in enumerate(run.instance.machines):
        given[number, : len(listed.get(machine, ()))] = listed.get(machine, ())
    given /= prices.denominator
    work, origin = shop.job_work(), origin_of(shop)
    worth = worth_of_a_tick(shop, costs)
    if not worth:
        return None
    typical = max(typical_multiplier(given), worth / 4)

    dear = np.flatnonzero(given.max(axis=0) > 0.02 * typical)
    priced = int(shop.release.min()) + prices.bucket * (int(dear[-1]) + 1 if len(dear) else 0)
    span = _STRETCH * (max(priced, int((shop.release + work).max())) - origin)
    layout = lay_out(shop, costs, int(span) + 1)
    bucket = layout.cell * layout.cells_in_bucket

    worst = int((abs(costs.due) + costs.step).sum()) + int(costs.slope.sum()) * (
        shop.horizon + max(0, -int(costs.due.min()))
    )
    denominator = min(
        math.ceil(_RESOLUTION / min(typical, worth)), _EXACT // (1 + worst), _MOST_DIGITS
    )
    highest = min(2**31 - 1, _EXACT // (len(layout.options) * layout.buckets * bucket))
    if not denominator or not highest or layout.cell >= 2**31:
        return None
    # Through the running totals, so that no price between two buckets is lost.
    edges = origin - shop.release.min() + bucket * np.arange(layout.buckets + 1)
    totals = np.cumsum(given, axis=1) - given
    paid = [np.interp(edges, prices.bucket * np.arange(width + 1), row) for row in totals]
    whole = np.diff(np.rint(np.array(paid) * (denominator * prices.bucket / bucket)))
    return Grid(
        layout=layout,
        denominator=denominator,
        highest=highest,
        typical=typical * bucket,
        rate=_RATE * min(1.0, math.sqrt(2 * worth / typical)),
        noise=worth * shop.job_count * bucket,
        cells=(len(shop.option_machine) // 3 + shop.machine_count) * (layout.buckets + 100),
        first_multipliers=np.minimum(whole, highest).astype(np.int32),
    )

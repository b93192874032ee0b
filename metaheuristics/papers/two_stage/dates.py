"""From date coefficients to due dates (equation 3), and on to WMS priorities (section 4.1.6)."""

import numpy as np

from jobshop.numbers import scaled
from jobshop.solver.arrays import Floats, Ints, Shop
from jobshop.solver.quoting import Quoting
from jobshop.solver.run import Run

NO_ORDER = -1
# A float still tells one whole k from the next.
_LARGEST_COEFFICIENT = 2.0**50


def orders_of_jobs(shop: Shop, quoting: Quoting) -> Ints:
    order_of = np.full(shop.job_count, NO_ORDER)
    order_of[quoting.jobs] = quoting.for_jobs(np.arange(quoting.order_count))
    return order_of


def one_machine_bounds(shop: Shop, quoting: Quoting) -> Ints:
    """For each order, a time before which it could not end even with the shop to itself.

    A machine needs the least head, all its work and the least tail; a job needs its own work.
    """
    order_of = orders_of_jobs(shop, quoting)[shop.job_of]
    ordered = order_of != NO_ORDER
    heads, tails = shop.release[shop.job_of] + shop.work_before(), shop.work_after()
    bounds = np.zeros(quoting.order_count, np.int64)
    np.maximum.at(bounds, order_of[ordered], (heads + shop.option_length + tails)[ordered])
    groups = order_of * shop.machine_count + shop.option_machine
    members = np.flatnonzero(ordered)[np.argsort(groups[ordered], kind="stable")]
    firsts = np.unique(groups[members], return_index=True)[1]
    spans = (
        np.minimum.reduceat(heads[members], firsts)
        + np.add.reduceat(shop.option_length[members], firsts)
        + np.minimum.reduceat(tails[members], firsts)
    )
    np.maximum.at(bounds, order_of[members[firsts]], spans)
    return bounds


def normalised(values: Floats) -> Floats:
    """Each row scaled to [0, 1] by its minimum and maximum; 0 where they are equal."""
    above: Floats = values - values.min(axis=-1, keepdims=True, initial=np.inf)
    spread: Floats = above.max(axis=-1, keepdims=True, initial=0.0)
    return above / np.where(spread > 0, spread, 1.0)


def weighted_minimum_slack(weights: Floats, slacks: Floats) -> Floats:
    """WMS, by which the largest goes first."""
    return (1 + normalised(weights)) * (2 - normalised(slacks))


class Dates:
    """The date of an order, or of one of its jobs, is k × `step` × the order's total work.

    Each order's date runs from `earliest_share` of its `expected` to its `latest`, which wins a
    conflict. That is from `least` to `most` for a real k, and from `lowest` to `highest` for a
    whole one.
    """

    def __init__(
        self, run: Run, step: float, scale_apart: bool = False, earliest_share: float = 1.0
    ) -> None:
        shop, costs, quoting = run.shop, run.costs, run.costs.quoting
        scale, firsts = run.instance.time_scale, quoting.first[:-1]
        work, weights = shop.job_work().astype(float), costs.slope.astype(float)
        orders = run.instance.orders if costs.has_orders else ()
        latest = np.array([scaled(order.latest, scale) for order in orders], float)
        expected = np.array([scaled(order.expected, scale) for order in orders], float)
        unit = step * np.maximum(1, np.add.reduceat(work[quoting.jobs], firsts))
        bound = one_machine_bounds(shop, quoting)
        self.most = _in_units(latest, unit)
        self.least = np.minimum(_in_units(earliest_share * expected, unit), self.most)
        self.highest = np.floor(self.most).astype(np.int64)
        self.lowest = np.minimum(np.ceil(self.least).astype(np.int64), self.highest)

        self._jobs = quoting.jobs
        self._order = orders_of_jobs(shop, quoting)[quoting.jobs]
        self._unit, self._bound = unit[self._order], bound[self._order]
        mean_weight = np.add.reduceat(weights[quoting.jobs], firsts) / np.diff(quoting.first)
        weights[quoting.jobs] = mean_weight[self._order]
        self._weights, self._slacks = weights, costs.due - work
        fixed = np.setdiff1d(np.flatnonzero(costs.counted), quoting.jobs)
        self._groups = [fixed, quoting.jobs] if scale_apart else [np.union1d(fixed, quoting.jobs)]

    def for_jobs(self, coefficients: Ints | Floats) -> Floats:
        """Rows of one k for each order, as rows of one k for each job that is in an order."""
        return coefficients[..., self._order].astype(float)

    def priorities_at(self, dates: Ints) -> Floats:
        """The WMS of every job, for one date for each order."""
        first: Floats = self.priorities((self.for_jobs(dates) / self._unit)[np.newaxis])[0]
        return first

    def priorities(self, coefficients: Floats) -> Floats:
        """For each row of k by job, the WMS of every job in the shop; 0 for one with no date."""
        slacks = np.tile(self._slacks, (len(coefficients), 1))
        slacks[:, self._jobs] = coefficients * self._unit - self._bound
        priorities = np.zeros_like(slacks)
        for jobs in self._groups:
            priorities[:, jobs] = weighted_minimum_slack(self._weights[jobs], slacks[:, jobs])
        return priorities


def _in_units(times: Floats, unit: Floats) -> Floats:
    """Rounded, or 0.15 as a float could put a whole quotient just off its whole number."""
    return np.minimum(times / unit, _LARGEST_COEFFICIENT).round(9)

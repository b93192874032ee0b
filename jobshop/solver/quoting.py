"""Orders as integers, and the best date to quote for given completion times.

An order's cost is convex in its quote, so the best quote is the first date at which one more
tick adds at least as much penalty as it saves tardiness. Bisection finds it exactly.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from jobshop.instance import Instance
from jobshop.numbers import decimal_places, scaled
from jobshop.solver.arrays import Ints

# Beyond this a single penalty has thousands of digits.
MAX_EXPONENT = 100


class Quoting(NamedTuple):
    """Order o owns `jobs[first[o]:first[o + 1]]`. Dates are in ticks.

    A quote q costs `penalty` × max(0, q − `earliest`) ^ `exponent`, in the integers of `Costs`;
    `penalty` includes the order's number of jobs. No best quote is later than `last`.
    """

    first: Ints
    jobs: Ints
    earliest: Ints
    """The order's `expected`, or its `latest` where that comes first."""
    last: Ints
    penalty: Ints
    exponent: int

    @property
    def order_count(self) -> int:
        return len(self.earliest)

    def for_jobs(self, dates: Ints) -> Ints:
        """One date for each order, repeated to line up with `jobs`."""
        return np.repeat(dates, np.diff(self.first))


def no_quoting() -> Quoting:
    nothing = np.zeros(0, np.int64)
    return Quoting(np.zeros(1, np.int64), nothing, nothing, nothing, nothing, 1)


def cost_scale(instance: Instance) -> int:
    """The least power of ten that makes every tardiness cost and every penalty whole."""
    tick = instance.time_scale
    weights = (job.weight for job in instance.jobs if job.due is not None or job.order is not None)
    for_tardiness = tick * 10 ** max(map(decimal_places, weights), default=0)
    for_penalties = [
        _penalty_unit(instance) * 10 ** decimal_places(order.penalty)
        for order in instance.orders
        if order.penalty and order.latest > order.expected
    ]
    return int(max([for_tardiness, *for_penalties]))


def order_slopes(instance: Instance) -> list[int]:
    """What a tick of tardiness costs each job that is in an order, and 0 for the others."""
    scale = cost_scale(instance) // instance.time_scale
    return [0 if job.order is None else scaled(job.weight, scale) for job in instance.jobs]


def quoting_of(instance: Instance) -> Quoting:
    """The penalties are Python integers of any size, for the caller to check and narrow."""
    tick, slopes = instance.time_scale, order_slopes(instance)
    exponent, penalty_scale = _exponent(instance), cost_scale(instance) // _penalty_unit(instance)
    members: dict[str | None, list[int]] = {order.name: [] for order in instance.orders}
    for number, job in enumerate(instance.jobs):
        members.get(job.order, []).append(number)
    earliest, last, penalties = [], [], []
    for order, jobs in zip(instance.orders, members.values(), strict=True):
        earliest.append(scaled(min(order.expected, order.latest), tick))
        room = scaled(order.latest, tick) - earliest[-1]
        penalties.append(len(jobs) * scaled(order.penalty, penalty_scale) if room else 0)
        saving = sum(slopes[job] for job in jobs)
        last.append(earliest[-1] + _longest_useful_delay(penalties[-1], exponent, saving, room))
    return Quoting(
        first=np.cumsum([0, *map(len, members.values())], dtype=np.int64),
        jobs=np.array([job for jobs in members.values() for job in jobs], dtype=np.int64),
        earliest=np.array(earliest, dtype=np.int64),
        last=np.array(last, dtype=np.int64),
        penalty=np.array(penalties, dtype=object),
        exponent=exponent,
    )


def best_quotes(quoting: Quoting, slopes: Ints, completions: Ints) -> Ints:
    """The earliest of each order's best dates, from `earliest` on. The arrays are by job."""
    ends, weights = completions[quoting.jobs], slopes[quoting.jobs]
    low, high = quoting.earliest, quoting.last
    while (low < high).any():
        middle = (low + high) // 2
        is_late = ends > quoting.for_jobs(middle)
        saving = np.add.reduceat(weights * is_late, quoting.first[:-1])
        # A settled order is asked about no delay, where nothing can overflow.
        delay = ((middle - quoting.earliest) * (low < high)).astype(quoting.penalty.dtype)
        extra = quoting.penalty * ((delay + 1) ** quoting.exponent - delay**quoting.exponent)
        is_worth_more = (extra < saving) & (low < high)
        low, high = np.where(is_worth_more, middle + 1, low), np.where(is_worth_more, high, middle)
    return low


def penalty_of(quoting: Quoting, quotes: Ints) -> int:
    delays = np.maximum(0, quotes - quoting.earliest).tolist()
    pairs = zip(quoting.penalty.tolist(), delays, strict=True)
    return int(sum(penalty * delay**quoting.exponent for penalty, delay in pairs if penalty))


def quotes_for(instance: Instance, completions: Ints) -> Ints:
    """The best quotes by `quote-cost`, which a schedule needs under any objective."""
    slopes = np.array(order_slopes(instance), dtype=object)
    return best_quotes(quoting_of(instance), slopes, completions)


def _exponent(instance: Instance) -> int:
    """`quote-cost` refuses more. Under other objectives any valid quote will do."""
    return min(instance.penalty_exponent, MAX_EXPONENT)


def _penalty_unit(instance: Instance) -> int:
    return int(instance.time_scale ** _exponent(instance))


def _longest_useful_delay(penalty: int, exponent: int, saving: int, room: int) -> int:
    def is_enough(delay: int) -> bool:
        return bool(penalty * ((delay + 1) ** exponent - delay**exponent) >= saving)

    return bisect_left(range(room), True, key=is_enough)

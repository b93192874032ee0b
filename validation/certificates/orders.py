"""An order in whole numbers, and the least that it can cost under any quote."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class OrderTerms:
    """A quote q up to `latest` costs `penalty` × max(0, q − `free_until`) ^ `exponent`.

    No date before `free_until` is better than that one. `weights` are by the jobs' names.
    """

    weights: dict[str, int]
    free_until: int
    latest: int
    penalty: int
    exponent: int

    def penalty_at(self, quote: int) -> int:
        return int(self.penalty * (quote - self.free_until) ** self.exponent) if self.penalty else 0

    def cost(self, quote: int, finishes: Mapping[str, int]) -> int:
        tardiness = (weight * max(0, finishes[job] - quote) for job, weight in self.weights.items())
        return self.penalty_at(quote) + sum(tardiness)

    def best_quote(self, finishes: Mapping[str, int]) -> int:
        """The cost is convex in the quote, so it is least where it first stops falling."""
        jobs = [(finishes[job], weight) for job, weight in self.weights.items()]

        def has_stopped_falling(quote: int) -> bool:
            saved = sum([weight for finish, weight in jobs if finish > quote])
            return self.penalty_at(quote + 1) - self.penalty_at(quote) >= saved

        # Nothing is saved once every job has ended.
        dates = range(self.free_until, min(self.latest, max(jobs)[0]))
        return self.free_until + bisect_left(dates, True, key=has_stopped_falling)


def least_priced_cost(
    order: OrderTerms,
    alone: Mapping[str, int],
    payments: Mapping[str, NDArray[np.int64]],
    bucket: int,
    denominator: int,
) -> int:
    """The order's least cost plus payments, in units of 1 / `denominator`.

    A job pays `payments[job][c]` or more to end within c + 1 buckets of `alone[job]`, and nothing
    in the last of these cells. The best quote never falls as a job ends later, nor rises by more
    than the jobs do. So it lies between the best for jobs alone and the best for jobs that are
    all late, within as many cells as the jobs have. A cell of quotes pays the penalty of its
    first date, and its jobs are due on its last.
    """
    first = order.best_quote(alone)
    last = order.best_quote(dict.fromkeys(order.weights, order.latest))
    cells = len(payments[next(iter(order.weights))])
    starts = range(first, last + 1, bucket)[:cells]
    dates = np.array([min(last, start + bucket - 1) for start in starts], dtype=np.int64)
    totals = np.array([denominator * order.penalty_at(start) for start in starts], dtype=object)
    for job, weight in order.weights.items():
        totals += _least_by_date(payments[job], dates - alone[job], denominator * weight, bucket)
    return int(totals.min())


def _least_by_date(
    payments: NDArray[np.int64], slack: NDArray[np.int64], weight: int, bucket: int
) -> NDArray[Any]:
    """For each slack, the cheaper of the job's last cell on time and its best late one."""
    paid, cells = payments.astype(object), len(payments)
    with_delay = paid + np.arange(cells).astype(object) * (weight * bucket)
    least_from = np.minimum.accumulate(with_delay[::-1])[::-1]
    first_late = np.clip(slack // bucket + 1, 0, cells)
    on_time = paid[np.maximum(first_late - 1, 0)]
    late = least_from[np.minimum(first_late, cells - 1)] - slack.astype(object) * weight
    either = np.where(first_late == cells, on_time, np.minimum(on_time, late))
    return np.where(first_late == 0, late, either)

"""What follows from prices on the machines' time.

No schedule uses a tick of a machine twice, so its jobs together pay at most the price of all
time. Its cost is therefore at least the sum of each job's least cost plus payment, less that.

A job's least is found over *cells*: an operation in cell c starts between c and c + 1 buckets
after its earliest start, and pays the least that any start in the cell would. Along a job
the cell never falls, and it rises by the whole buckets that a slower machine loses.
It pays for its setup too, but only for as much as fits between the first release and its
earliest start. The jobs of an order share a quote, so their least is found together.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from jobshop.certificate import Prices
from validation.certificates.orders import least_priced_cost
from validation.certificates.problem import Chain, Problem, RejectedError

Table = NDArray[np.int64]

_MOST_CELLS = 50_000_000
_ALWAYS_ALLOWED_BUCKETS = 128
_MOST_PRICES = 5_000_000
_CELLS_AT_ONCE = 30_000
_LARGEST = 2**61


def refutes_cap(problem: Problem, evidence: Prices, cap: int) -> bool:
    """Whether the prices show that some job's lateness must exceed `cap`."""
    cap = max(-_LARGEST, min(cap, _LARGEST))
    jobs = {name: job._replace(date=job.date + cap) for name, job in problem.jobs.items()}
    return priced_bound(replace(problem, jobs=jobs, shape="count"), evidence) > 0


def priced_bound(problem: Problem, evidence: Prices) -> int:
    """The bound on a sum."""
    _check_form(problem, evidence)
    problem = replace(problem, jobs={name: _set_up(job) for name, job in problem.jobs.items()})
    buckets = max((len(prices) for _, prices in evidence.rows), default=0)
    _check_size(problem, evidence, buckets)
    tariff = _Tariff(problem, evidence, buckets)
    total = -evidence.bucket * sum(sum(prices) for _, prices in evidence.rows)
    loners, alone = dict(problem.jobs), problem.finishes_alone()
    for order in problem.orders:
        batches = _payments(tariff, {name: loners.pop(name) for name in order.weights})
        payments = {
            name: row for names, paid in batches for name, row in zip(names, paid, strict=True)
        }
        total += least_priced_cost(order, alone, payments, evidence.bucket, evidence.denominator)
    for names, paid in _payments(tariff, loners):
        total += sum(_least_costs(problem, evidence, [loners[name] for name in names], paid))
    return -(-total // evidence.denominator)


def _set_up(job: Chain) -> Chain:
    """The job as if it were released no sooner than a machine can be set up for it."""
    wait = min(job.setups.get((0, machine), 0) for machine in job.steps[0]) - job.marks[0]
    return job._replace(marks=[mark + wait for mark in job.marks]) if wait > 0 else job


def _check_form(problem: Problem, evidence: Prices) -> None:
    if any(type(n) is not int or n < 1 for n in (evidence.bucket, evidence.denominator)):
        raise RejectedError("the bucket and the denominator must be whole numbers, 1 or more")
    if len(dict(evidence.rows)) < len(evidence.rows):
        raise RejectedError("the certificate lists a machine twice")
    for machine, prices in evidence.rows:
        if machine not in problem.machines:
            raise RejectedError(f"the instance has no machine {machine!r}")
        if any(type(price) is not int or price < 0 for price in prices):
            raise RejectedError(f"machine {machine!r} has a price that is negative or not whole")


def _check_size(problem: Problem, evidence: Prices, buckets: int) -> None:
    """Refuse what would take too long, and what could overflow 64 bits."""
    options = sum(len(step) for job in problem.jobs.values() for step in job.steps)
    size = max(options * buckets / _MOST_CELLS, len(evidence.rows) * buckets / _MOST_PRICES)
    if buckets > _ALWAYS_ALLOWED_BUCKETS and size > 1:
        raise RejectedError(f"{buckets:,} buckets are too many to check on this instance")
    span = (buckets + 1) * evidence.bucket
    highest = max((max(prices, default=0) for _, prices in evidence.rows), default=0)
    for job in problem.jobs.values():
        longest = sum(
            max(length + job.setups.get((number, machine), 0) for machine, length in step.items())
            for number, step in enumerate(job.steps)
        )
        # Even a job that is never late has its weight put in an array.
        cost = max(1, job.cost(max(job.finish_alone + span, job.date + 1), problem.shape))
        if max(1, highest) * (span + longest) + evidence.denominator * cost >= _LARGEST:
            raise RejectedError("the certificate's numbers are too large to check exactly")


class _Tariff:
    """What a machine's time costs from the first release on, for a row of cells at once."""

    def __init__(self, problem: Problem, evidence: Prices, buckets: int) -> None:
        self.bucket, self.buckets, self.origin = evidence.bucket, buckets, problem.first_release
        # Row 0 is for the machines that are free of charge.
        self.row_of = {machine: row for row, (machine, _) in enumerate(evidence.rows, 1)}
        prices = np.zeros((len(evidence.rows) + 1, 2 * buckets + 1), dtype=np.int64)
        for row, (_, listed) in enumerate(evidence.rows, 1):
            prices[row, : len(listed)] = listed
        before = (np.cumsum(prices, axis=1) - prices) * self.bucket
        self._prices = sliding_window_view(prices, buckets + 1, axis=1)
        self._before = sliding_window_view(before, buckets + 1, axis=1)

    def least_payment(self, row: Table, earliest: Table, length: Table) -> Table:
        """The payment is linear in the start, but for where either end crosses into a bucket."""
        start, width = earliest - self.origin, self.bucket
        starts = [start]
        if width > 1:
            starts += [
                start + (width - 1),
                start + -start % width,
                start + -(start + length) % width,
            ]
        payments = [self._until(row, time + length) - self._until(row, time) for time in starts]
        return reduce(np.minimum, payments)

    def _until(self, row: Table, time: Table) -> Table:
        bucket = np.minimum(time // self.bucket, self.buckets)
        paid: Table = self._before[row, bucket]
        paid += self._prices[row, bucket] * (time % self.bucket)[:, None]
        return paid


def _payments(tariff: _Tariff, jobs: dict[str, Chain]) -> Iterator[tuple[list[str], Table]]:
    """Batches of jobs, with the least that each pays to end by each cell."""
    names = sorted(jobs, key=lambda name: -len(jobs[name].steps))
    size = max(1, _CELLS_AT_ONCE // (tariff.buckets + 1))
    for first in range(0, len(names), size):
        batch = names[first : first + size]
        yield batch, _least_payments(tariff, [jobs[name] for name in batch])


def _least_payments(tariff: _Tariff, jobs: list[Chain]) -> Table:
    """In the last cell every operation is past all prices, so no later cell can be cheaper."""
    cells = np.arange(tariff.buckets + 1)
    paid = np.zeros((len(jobs), len(cells)), dtype=np.int64)
    for step in range(len(jobs[0].steps)):
        active = [job for job in jobs if step < len(job.steps)]
        reached = np.full((len(active), len(cells)), _LARGEST, dtype=np.int64)
        for index, row, earliest, length, lost in _choices(active, step, tariff):
            totals = paid[index] + tariff.least_payment(row, earliest, length)
            if lost.any():
                source = cells - lost[:, None]
                moved = np.take_along_axis(totals, np.maximum(source, 0), axis=1)
                totals = np.where(source >= 0, moved, _LARGEST)
            reached[index] = np.minimum(reached[index], totals)
        paid[: len(active)] = np.minimum.accumulate(reached, axis=1)
    return paid


def _least_costs(problem: Problem, evidence: Prices, jobs: list[Chain], paid: Table) -> list[int]:
    cells = np.arange(paid.shape[1])
    alone = np.array([[job.finish_alone - job.date] for job in jobs], dtype=np.int64)
    costs = np.maximum(0, alone + cells * evidence.bucket)
    if problem.shape == "count":
        costs = np.minimum(costs, 1)
    else:
        costs *= np.array([[job.weight] for job in jobs], dtype=np.int64)
    return [int(least) for least in (paid + costs * evidence.denominator).min(axis=1)]


def _choices(jobs: list[Chain], step: int, tariff: _Tariff) -> Iterator[Table]:
    """Columns for every job's first option at this step, then for every second one, and so on."""
    by_rank: dict[int, list[tuple[int, ...]]] = {}
    for index, job in enumerate(jobs):
        earliest, shortest = job.marks[step], job.marks[step + 1] - job.marks[step]
        for rank, (machine, length) in enumerate(job.steps[step].items()):
            row, lost = tariff.row_of.get(machine, 0), (length - shortest) // tariff.bucket
            setup = min(job.setups.get((step, machine), 0), earliest - tariff.origin)
            by_rank.setdefault(rank, []).append(
                (index, row, earliest - setup, length + setup, lost)
            )
    return (np.array(rows, dtype=np.int64).T for rows in by_rank.values())

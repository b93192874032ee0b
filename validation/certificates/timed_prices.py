"""What follows from prices on a grid of cells, in a shop with calendars or changeovers.

An operation that starts in a cell pays for each cell up to the one in which it could first end.
In any schedule the jobs pay what the machines earn. So a schedule costs at least the sum of each
job's least cost plus payment, less the most that each machine can earn. Later time is free.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.certificate import TimedPrices
from jobshop.constraints.hours import OpenHours
from jobshop.constraints.resources import Resource
from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation
from jobshop.numbers import scaled
from validation.certificates.changeovers import Stay, least_changeovers
from validation.certificates.problem import Problem, RejectedError
from validation.report import step_text

Table = NDArray[np.int64]

_NO_WAY = 2**60
_MOST_CELLS, _MOST_STEPS, _MOST_BREAKS = 20_000_000, 1_000_000_000, 400_000
# For a table of all pairs of a machine's operations to fit in memory.
_LEAST_CELLS = 50
_TOO_LARGE = "the certificate's grid or its numbers are too large to check on this instance"


class _Way(NamedTuple):
    """The least of each among a machine's units."""

    setup: int
    length: int
    both: int


class _Visit(NamedTuple):
    """An operation on any unit of a machine. The tables are by the cell in which it starts."""

    stay: Stay
    setup: int
    may_start: NDArray[np.bool_]
    ends: Table
    payments: Table | None
    """None where it has no prices of its own."""


def timed_bound(instance: Instance, problem: Problem, evidence: TimedPrices, cap: int) -> int:
    """The bound on a sum. On a maximum it is above 0 only if no schedule is within `cap`."""
    if Feature.SUBLOTS in instance.features:
        raise RejectedError("the evidence is about whole lots, and the instance has sublots")
    market = _Market(instance, evidence)
    total = sum(market.least_for(job, problem, cap) for job in instance.jobs)
    if market.own_rows:
        (step, machine), *_ = market.own_rows
        raise RejectedError(f"the instance has no {step_text(step)} on machine {machine!r}")
    return -((market.most_earned() - total) // evidence.denominator)


class _Market:
    def __init__(self, instance: Instance, evidence: TimedPrices) -> None:
        self._instance, self._tick, self._evidence = instance, instance.time_scale, evidence
        self._rows = dict(evidence.rows)
        self.own_rows = {(step, machine): row for step, machine, row in evidence.operation_rows}
        """Those that no operation has claimed yet."""
        self._cells = self._checked_cells()
        self._times = evidence.cell * np.arange(self._cells + 1)
        self._visits = defaultdict[str, list[_Visit]](list)
        self._breaks: dict[OpenHours, Table] = {}

    def _checked_cells(self) -> int:
        evidence, instance = self._evidence, self._instance
        rows = [*self._rows.values(), *self.own_rows.values()]
        sizes = evidence.cell, evidence.bucket, evidence.buckets, evidence.denominator
        if any(type(size) is not int or size < 1 for size in sizes):
            raise RejectedError(
                "the grid's sizes and the denominator must be whole numbers, 1 or more"
            )
        if len(rows) < len(evidence.rows) + len(evidence.operation_rows):
            raise RejectedError("the certificate lists a machine or an operation twice")
        if any(type(price) is not int or price < 0 for row in rows for price in row):
            raise RejectedError("a price is negative or not whole")
        if any(len(row) != evidence.buckets for row in rows):
            raise RejectedError("a row does not have one price for each bucket")
        if unknown := set(self._rows) - set(map(self._owner, instance.machines)):
            raise RejectedError(f"the instance has no machine {min(unknown)!r}")
        if both := set(self._rows) & {machine for _, machine in self.own_rows}:
            raise RejectedError(f"machine {min(both)!r} has prices, and so have its operations")
        cells = evidence.bucket * evidence.buckets
        highest = max((max(row, default=0) for row in rows), default=0)
        options = sum(
            len(self._ways(job, step)) for job in instance.jobs for step in job.operations
        )
        largest = max((cells + 1) * max(evidence.cell, highest * options), *sizes)
        if cells * options > _MOST_CELLS or largest >= _NO_WAY // 4:
            raise RejectedError(_TOO_LARGE)
        return cells

    def _owner(self, unit: str) -> str:
        resource = self._instance.units.resource(unit)
        return unit if resource is None else resource.name

    def least_for(self, job: Job, problem: Problem, cap: int) -> int:
        """`to_go[c]` is the least for the steps that are left, if they begin in cell c or later."""
        chain, tick, cells = problem.jobs.get(job.name), self._tick, self._cells
        latest = _NO_WAY if job.deadline is None else scaled(job.deadline, tick)
        if chain is not None and problem.shape == "maximum":
            latest, chain = min(latest, chain.date + cap), None

        def cost(end: int) -> int:
            own = (
                0 if chain is None else self._evidence.denominator * chain.cost(end, problem.shape)
            )
            if own >= _NO_WAY // 4:
                raise RejectedError(_TOO_LARGE)
            return _NO_WAY if end > latest else own

        to_go, work, wait = np.array([cost(end) for end in self._times.tolist()]), 0, 0
        for number, step in reversed(list(enumerate(job.operations))):
            ways, here = self._ways(job, step), np.full(cells + 1, _NO_WAY)
            for machine, way in ways.items():
                visit = self._visit(job, number, machine, way)
                paid = visit.payments
                paid = self._payments(self._rows.get(machine), visit.ends) if paid is None else paid
                totals = paid + to_go[np.minimum(visit.ends + wait, cells)]
                np.minimum(here[:-1], totals, out=here[:-1], where=visit.may_start)
            work += min(way.length for way in ways.values())
            if step.fixed_start is None or scaled(step.fixed_start, tick) >= self._times[-1]:
                here[-1] = cost(int(self._times[-1]) + work)
            to_go = np.minimum.accumulate(here[::-1])[::-1]
            least_wait = scaled(step.min_wait, tick) if step.fixed_end is None else 0
            wait = min(cells, least_wait // self._evidence.cell)
        return int(to_go[0])

    def _ways(self, job: Job, step: Operation) -> dict[str, _Way]:
        ways: dict[str, _Way] = {}
        for option in step.options:
            setup, length = (scaled(time, self._tick) for time in (option.setup, option.duration))
            length *= job.quantity
            if step.fixed_start is not None and step.fixed_end is not None:
                setup, length = 0, scaled(step.fixed_end - step.fixed_start, self._tick)
            way, machine = _Way(setup, length, setup + length), self._owner(option.machine)
            ways[machine] = _Way(*map(min, way, ways.get(machine, way)))
        return ways

    def _visit(self, job: Job, number: int, machine: str, way: _Way) -> _Visit:
        setup, length, _ = way
        step, cell, tick = job.operations[number], self._evidence.cell, self._tick
        is_record, is_fixed = step.fixed_end is not None, step.fixed_start is not None
        earliest = scaled(
            self._instance.now if step.fixed_start is None else step.fixed_start, tick
        )
        cells = np.arange(self._cells)
        may_start = cells == earliest // cell if is_fixed else cells >= earliest // cell
        if number == 0 and not is_record:
            earliest = max(earliest, scaled(job.release, tick))
            may_start &= cells >= earliest // cell
        ends = np.maximum(self._times[:-1], earliest) + length
        if length and not is_record and (hours := self._instance.units.hours(machine, tick)):
            ends = _across(self._breaks_of(hours), ends - length, length, step.pausable)
        ends = np.minimum(ends // cell, self._cells)
        row = self.own_rows.pop(((job.name, number), machine), None)
        if row is not None and (is_record or length < cell):
            raise RejectedError(
                f"{step_text((job.name, number))} is a record or too short for prices"
            )
        stay = Stay(job.family_of(step), is_record, way.both)
        paid = None if row is None else self._payments(row, ends)
        self._visits[machine].append(_Visit(stay, setup // cell, may_start, ends, paid))
        return self._visits[machine][-1]

    def _breaks_of(self, hours: OpenHours) -> Table:
        if hours not in self._breaks:
            until = int(self._times[-1])
            if hours.period > 1 and until // hours.period * len(hours.windows) > _MOST_BREAKS:
                raise RejectedError(_TOO_LARGE)
            self._breaks[hours] = np.array([*hours.breaks(0, until)], np.int64).reshape(-1, 2)
        return self._breaks[hours]

    def _payments(self, row: tuple[int, ...] | None, ends: Table) -> Table:
        if row is None:
            return np.zeros_like(ends)
        paid: Table = np.append(0, np.cumsum(np.repeat(row, self._evidence.bucket), dtype=np.int64))
        payments: Table = paid[ends] - paid[:-1]
        return payments

    def most_earned(self) -> int:
        total, units = 0, self._instance.units
        for machine, visits in self._visits.items():
            each = self._evidence.bucket * sum(self._rows.get(machine, ()))
            if any(visit.payments is not None for visit in visits):
                each = self._richest_sequence(units.resource(machine) or Resource(machine), visits)
            total += each * len(units.names(machine))
        return total

    def _richest_sequence(self, resource: Resource, visits: list[_Visit]) -> int:
        """Over all sequences of the visits with prices in which none follows itself."""
        cells, cell = self._cells, self._evidence.cell
        if len(visits) ** 2 * max(cells, _LEAST_CELLS) > _MOST_STEPS:
            raise RejectedError(_TOO_LARGE)
        least = least_changeovers(resource, [visit.stay for visit in visits], self._tick)
        kinds = [k for k, v in zip(least.kinds, visits, strict=True) if v.payments is not None]
        visits = [visit for visit in visits if visit.payments is not None]
        gaps: Table = least.times[np.ix_([*kinds, -1], kinds)] // cell
        gaps += np.array([visit.setup for visit in visits], np.int64)
        np.fill_diagonal(gaps, cells)
        own, gaps = np.arange(len(visits)), np.minimum(gaps, cells)
        ends: Table = np.array([visit.ends for visit in visits]).T
        paid = np.array([visit.payments for visit in visits]).T
        paid[~np.array([visit.may_start for visit in visits]).T] = -_NO_WAY
        # The most from each cell on: with a visit as the first, and after a visit has ended.
        beginning, following = np.zeros((2, 2 * cells + 1, len(visits)), np.int64)
        for now in reversed(range(cells)):
            beginning[now] = np.maximum(beginning[now + 1], paid[now] + following[ends[now], own])
            following[now] = beginning[now + gaps[:-1], own].max(axis=1)
        return int(beginning[gaps[-1], own].max())


def _across(breaks: Table, starts: Table, length: int, may_pause: bool) -> Table:
    """The earliest ends of work that starts no sooner than `starts`."""
    closes, opens = breaks.T
    if not may_pause:
        begins, stops = np.append(0, opens), np.append(closes, _NO_WAY)
        fits = begins + length <= stops
        chosen = np.searchsorted(stops[fits], starts + length)
        unbroken: Table = np.maximum(starts, begins[fits][chosen]) + length
        return unbroken
    lost = np.append(0, np.cumsum(opens - closes))
    passed = np.searchsorted(closes, starts, "right")
    worked = np.maximum(starts, np.append(0, opens)[passed]) - lost[passed] + length
    ends: Table = worked + lost[np.searchsorted(closes - lost[:-1], worked)]
    return ends

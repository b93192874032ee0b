"""A shop on a grid of cells from time 0, with each machine's identical units as one group.

A *visit* is an operation on a group. From each cell it has the cell in which it ends at the
earliest, so that breaks need no more thought. The last cell stands for all later time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.changeovers import least_changeovers
from cpmodels.engine.layout import records
from cpmodels.engine.store import Records, record
from jobshop.constraints.hours import OpenHours
from jobshop.solver.arrays import NEVER, Ints
from jobshop.solver.run import Run
from jobshop.solver.time_rules import UNSET, TimeRules

# Visits times cells, with a machine's pairs counted at a discount.
_MOST_WORK, _PAIRS_FOR_A_VISIT = 2_000_000, 100
MOST_CELLS, MOST_ON_A_MACHINE = 2**14 - 1, 2**12 - 2
_MOST_BREAKS, _MOST_KINDS = 100_000, 400
# Each operation loses up to a cell, so on a coarser grid the plain bound is better.
_LEAST_CELLS_IN_A_LENGTH = 4

# It may start in the cells from `first` to `last`. It pays the prices of its `row`, if it has one.
VISIT = record(row=np.int64, first=np.int64, last=np.int64, kind=np.int64, setup=np.int64)
# `wait` is the cells before the next operation.
OPERATION = record(first_visit=np.int64, stop_visit=np.int64, wait=np.int64, may_escape=np.int64)
# It has the visits `members[first:stop]`, and from `gaps` on a row for each kind and its state.
GROUP = record(first=np.int64, stop=np.int64, kinds=np.int64, gaps=np.int64, units=np.int64)


class Layout(NamedTuple):
    job_first: Ints
    operations: Records
    visits: Records
    ends: NDArray[np.int16]
    groups: Records
    """Those whose visits have rows of their own."""
    members: Ints
    gaps: Ints


class Visits:
    """What is the same on every grid. A group `is_sequenced` if it needs setting up."""

    def __init__(self, run: Run) -> None:
        self.shop = shop = run.shop
        assert shop.rules is not None
        self.rules: TimeRules = shop.rules
        units = run.instance.units
        owners = [r.name if (r := units.resource(name)) else name for name in run.instance.machines]
        self.names, group_of = np.unique(np.array(owners, object), return_inverse=True)
        self.units = np.array([len(units.names(name)) for name in self.names])
        self._option_group = group_of[shop.option_machine]
        keys = shop.option_operation * len(self.names) + self._option_group
        keys, self.option, of_option = np.unique(keys, return_index=True, return_inverse=True)
        self.operation, self.group = np.divmod(keys, len(self.names))
        self.length, self.setup = np.full((2, len(keys)), NEVER)
        np.minimum.at(self.length, of_option, shop.option_length)
        np.minimum.at(self.setup, of_option, shop.option_setup)
        needs_time = self.setup + self.rules.changeovers.row[self.option]
        self.is_sequenced = np.bincount(self.group, needs_time > 0, len(self.names)) > 0
        is_own = self.is_sequenced[self.group]
        self.row = np.where(is_own, len(self.names) + np.cumsum(is_own) - 1, self.group)
        self.row_group = np.append(np.arange(len(self.names)), self.group[is_own])

    def finest_cell(self, span: int) -> int | None:
        """None if the shop is too large, or its times too fine, for this bound to gain."""
        sizes = np.bincount(self.group, minlength=len(self.names))[self.is_sequenced]
        work = len(self.group) + sizes @ sizes / _PAIRS_FOR_A_VISIT
        kinds = np.unique(self.rules.changeovers.row[self.option], return_index=True)[1]
        kinds = np.bincount(self.group[kinds])
        work += kinds @ kinds / 2
        # Times that are all multiples of a cell lose nothing.
        step = self._common_divisor()
        cell = math.ceil(span / min(_MOST_WORK / work, MOST_CELLS // 2))
        cell = max(1, step if cell <= step else cell)
        breaks = sum(
            span // h.period * len(h.windows) * (h.period > 1) for h in self.rules.calendars
        )
        is_fine = (
            cell == step or cell * _LEAST_CELLS_IN_A_LENGTH <= self.shop.shortest_lengths().mean()
        )
        is_small = sizes.max(initial=0) <= MOST_ON_A_MACHINE and kinds.max() <= _MOST_KINDS
        is_small &= breaks <= _MOST_BREAKS
        return cell if is_fine and is_small else None

    def _common_divisor(self) -> int:
        rules, times = self.rules, [self.length, self.setup, self.shop.release]
        times += [
            rules.min_wait,
            rules.not_before,
            rules.fixed_start.clip(0),
            rules.changeovers.times,
        ]
        for hours in rules.calendars:
            spans = [*hours.downtime, *[(0, hours.period), *hours.windows] * (hours.period > 1)]
            times.append(np.array(spans, np.int64).ravel())
        return max(1, int(np.gcd.reduce(np.concatenate(times))))

    def lay_out(self, cell: int, cells: int) -> Layout:
        assert cells <= MOST_CELLS
        shop, rules = self.shop, self.rules
        earliest = np.maximum(rules.not_before, rules.fixed_start)
        earliest[shop.job_first[:-1]] = np.maximum(earliest[shop.job_first[:-1]], shop.release)
        last = np.where(rules.fixed_start == UNSET, cells, rules.fixed_start // cell)
        operations = records(shop.operation_count, OPERATION)
        edges = np.searchsorted(self.operation, np.arange(shop.operation_count + 1))
        operations["first_visit"], operations["stop_visit"] = edges[:-1], edges[1:]
        operations["wait"] = np.minimum(np.roll(rules.min_wait, -1) // cell, cells)
        operations["may_escape"] = last >= cells
        visits = records(len(self.group), VISIT)
        visits["first"] = np.minimum(earliest // cell, cells)[self.operation]
        visits["last"] = np.minimum(last, cells - 1)[self.operation]
        visits["setup"] = np.minimum(self.setup // cell, cells)
        # What may take no cell at all could be repeated without end.
        is_free = (self.length < cell) | rules.is_record[self.operation]
        visits["row"] = np.where(is_free & self.is_sequenced[self.group], UNSET, self.row)
        groups, members, gaps = self._sequences(visits, cell, cells)
        ends = self._ends(earliest[self.operation], cell, cells)
        return Layout(shop.job_first, operations, visits, ends, groups, members, gaps)

    def _sequences(self, visits: Records, cell: int, cells: int) -> tuple[Records, Ints, Ints]:
        sequenced = np.flatnonzero(self.is_sequenced)
        groups, members, gaps = records(len(sequenced), GROUP), list[int](), list[int]()
        for place, group in enumerate(sequenced):
            options = np.flatnonzero(self._option_group == group)
            _, least, kind = least_changeovers(self.shop, self.rules, options)
            own = np.flatnonzero((self.group == group) & (visits["row"] != UNSET))
            visits["kind"][own] = kind[np.searchsorted(options, self.option[own])]
            first, kinds = len(members), least.shape[1]
            groups[place] = first, first + len(own), kinds, len(gaps), self.units[group]
            members += own.tolist()
            gaps += np.minimum(least // cell, cells).ravel().tolist()
        return groups, np.array(members, np.int64), np.array(gaps, np.int64)

    def _ends(self, earliest: Ints, cell: int, cells: int) -> NDArray[np.int16]:
        ends, times = np.empty((len(earliest), cells), np.int16), cell * np.arange(cells)
        stretches = [_Stretches(hours, cell * cells) for hours in self.rules.calendars]
        for visit, option in enumerate(self.option.tolist()):
            starts, length = np.maximum(times, earliest[visit]), int(self.length[visit])
            calendar = self.rules.option_calendar[option]
            if calendar == UNSET or not length:
                done = starts + length
            elif self.rules.is_rigid[self.operation[visit]]:
                done = stretches[calendar].unbroken_ends(starts, length)
            else:
                done = stretches[calendar].ends(starts, length)
            ends[visit] = np.minimum(done // cell, cells)
        return ends


class _Stretches:
    """A calendar's open time. From `until` on it counts as open."""

    def __init__(self, hours: OpenHours, until: int) -> None:
        edges = [0, *(time for span in hours.breaks(0, until) for time in span), NEVER]
        self._opens, self._closes = np.array(edges[::2]), np.array(edges[1::2])
        self._worked_by_close = np.cumsum(self._closes - self._opens)

    def ends(self, starts: Ints, length: int) -> Ints:
        first = np.searchsorted(self._closes, starts, "right")
        left = self._closes[first] - np.maximum(starts, self._opens[first])
        worked = self._worked_by_close[first] - left + length
        last = np.searchsorted(self._worked_by_close, worked)
        ends: Ints = self._closes[last] - (self._worked_by_close[last] - worked)
        return ends

    def unbroken_ends(self, starts: Ints, length: int) -> Ints:
        is_long = self._closes - self._opens >= length
        first = np.searchsorted(self._closes[is_long] - length, starts)
        ends: Ints = np.maximum(starts, self._opens[is_long][first]) + length
        return ends

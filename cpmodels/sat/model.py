"""The CP-SAT model of a shop: one function for each family of constraints."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr, LinearExprT

from cpmodels.sat.hinted_model import Completions, HintedModel
from cpmodels.sat.time_limits import TimeLimits
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.plan import Plan


class ShopModel(HintedModel):
    """Operations that are not split.

    `chosen` has a literal for each option of an operation with alternatives. `left_out` holds
    the jobs that the hint leaves out.
    """

    def __init__(self, shop: Shop, limits: TimeLimits, hint: Plan | None) -> None:
        super().__init__(shop, hint)
        self.limits = limits
        self.starts: list[IntVar] = []
        self.ends: list[LinearExprT] = []
        self.chosen: dict[int, IntVar] = {}
        self.left_out: set[int] = set()
        self.intervals: dict[int, list[IntervalVar]] = defaultdict(list)
        # Without a hint these values are computed with, but never given to the solver.
        self.plan = hint or Plan(limits.earliest_start, shop.option_first[:-1])
        self.planned_ends: Ints = self.plan.ends(shop)

    def completions(self) -> Completions:
        lasts = self.shop.job_last
        soonest = self.limits.earliest_start + self.shop.shortest_lengths()
        times = (soonest, self.limits.latest_end, self.planned_ends)
        return Completions([self.ends[last] for last in lasts], *(time[lasts] for time in times))

    def presence(self, *operations: int) -> list[IntVar]:
        """The literals that are all true when the jobs of these operations are in the shop."""
        if not self.on_time:
            return []
        jobs = dict.fromkeys(int(self.shop.job_of[operation]) for operation in operations)
        return [self.on_time[job] for job in jobs if job in self.on_time]

    def read_plan(self, solution: Sequence[int]) -> Plan:
        """The plan in a solver's solution. Jobs that were left out go after all the others."""
        shop, values = self.shop, np.array(solution, dtype=np.int64)
        plan = Plan(values[[start.index for start in self.starts]], shop.option_first[:-1].copy())
        options = [option for option, literal in self.chosen.items() if values[literal.index]]
        plan.options[shop.option_operation[options]] = options
        late = [job for job, literal in self.on_time.items() if not values[literal.index]]
        if late:
            moved = np.flatnonzero(np.isin(shop.job_of, late))
            moved = moved[np.argsort(shop.work_before()[moved], kind="stable")]
            plan.options[moved] = taken = shop.shortest_options()[moved]
            ends = np.cumsum(shop.option_setup[taken] + shop.option_length[taken])
            plan.starts[moved] = plan.ends(shop).max() + ends - shop.option_length[taken]
        return plan


def add_operations(model: ShopModel) -> None:
    """A start for each operation, and an interval on each of its machines."""
    shop, (earliest, latest) = model.shop, model.limits
    shortest = shop.shortest_lengths()
    columns = (earliest, latest - shortest, model.plan.starts, shop.option_first[:-1])
    for operation, (least, most, hinted, option) in enumerate(np.column_stack(columns).tolist()):
        start = model.integer(least, most, hinted)
        model.starts.append(start)
        if shop.option_first[operation + 1] > option + 1:
            _add_alternatives(model, operation)
        else:
            _add_interval(model, option, start, model.presence(operation))
            model.ends.append(start + int(shortest[operation]))


def _add_interval(model: ShopModel, option: int, start: IntVar, present: list[IntVar]) -> None:
    """The interval includes the setup, which needs the machine but not the job."""
    begin: LinearExprT = start
    length = int(model.shop.option_length[option])
    if setup := int(model.shop.option_setup[option]):
        begin, length = start - setup, length + setup
        model.cp.add(start >= setup).only_enforce_if(present)
    if present:
        interval = model.cp.new_optional_fixed_size_interval_var(begin, length, present[0], "")
    else:
        interval = model.cp.new_fixed_size_interval_var(begin, length, "")
    model.intervals[int(model.shop.option_machine[option])].append(interval)


def _add_alternatives(model: ShopModel, operation: int) -> None:
    shop, start = model.shop, model.starts[operation]
    options = range(shop.option_first[operation], shop.option_first[operation + 1])
    lengths = shop.option_length[options.start : options.stop].tolist()
    present, is_in = model.presence(operation), shop.job_of[operation] not in model.left_out
    for option in options:
        model.chosen[option] = model.boolean(is_in and model.plan.options[operation] == option)
        _add_interval(model, option, start, [model.chosen[option]])
    literals = [model.chosen[option] for option in options]
    model.cp.add_exactly_one([*literals, *(~literal for literal in present)])
    least = min(lengths)
    if least == max(lengths):
        model.ends.append(start + least)
        return
    hinted = shop.option_length[model.plan.options[operation]] if is_in else least
    length = model.integer(least, max(lengths), hinted)
    extra = LinearExpr.weighted_sum(literals, [own - least for own in lengths])
    model.cp.add(length == least + extra)
    earliest, latest = (int(limit[operation]) for limit in model.limits)
    end = model.integer(earliest + least, latest, model.plan.starts[operation] + hinted)
    model.cp.add(end == start + length)
    model.ends.append(end)


def add_routes(model: ShopModel) -> None:
    """Each operation starts after the one before it in its job has ended."""
    for first, stop in pairwise(model.shop.job_first.tolist()):
        for operation in range(first + 1, stop):
            model.cp.add(model.starts[operation] >= model.ends[operation - 1])


def add_machines(model: ShopModel) -> None:
    """A machine runs one operation at a time."""
    for intervals in model.intervals.values():
        if len(intervals) > 1:
            model.cp.add_no_overlap(intervals)


def add_arcs(model: ShopModel, arcs: Iterable[Sequence[int]]) -> None:
    """The first operation of each pair ends before the second starts."""
    for first, second in arcs:
        arc = model.cp.add(model.starts[second] >= model.ends[first])
        if present := model.presence(first, second):
            arc.only_enforce_if(present)

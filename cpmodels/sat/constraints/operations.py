"""Operations under time rules. Routes are in clock time, and each machine in its worked time."""

from collections import defaultdict
from typing import NamedTuple

from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from cpmodels.sat.constraints.working_time import Term, instant, new_term
from cpmodels.sat.model import ShopModel
from cpmodels.sat.time_limits import TimeLimits
from jobshop.constraints.hours import ALWAYS_OPEN, OpenHours
from jobshop.solver.arrays import Shop
from jobshop.solver.plan import Plan
from jobshop.solver.time_rules import UNSET, TimeRules


class Visit(NamedTuple):
    """An option on its machine, in that machine's worked time.

    `chosen` has its literal if there is a choice. Its preparation begins at `not_before` or later.
    """

    option: int
    operation: int
    chosen: list[IntVar]
    is_hinted: bool
    start: Term
    length: int
    setup: int
    not_before: int


class ConstrainedModel(ShopModel):
    """`visits` are by machine."""

    def __init__(self, shop: Shop, rules: TimeRules, limits: TimeLimits, hint: Plan | None) -> None:
        super().__init__(shop, limits, hint)
        self.rules = rules
        self.visits: dict[int, list[Visit]] = defaultdict(list)

    def hours_of(self, machine: int) -> OpenHours:
        calendar = int(self.rules.machine_calendar[machine])
        return ALWAYS_OPEN if calendar == UNSET else self.rules.calendars[calendar]


def add_operation(model: ConstrainedModel, operation: int) -> None:
    shop, cp = model.shop, model.cp
    options = range(shop.option_first[operation], shop.option_first[operation + 1])
    lengths = shop.option_length[options.start : options.stop].tolist()
    earliest, latest = (int(limit[operation]) for limit in model.limits)
    last_start = latest - min(lengths)
    if (fixed := int(model.rules.fixed_start[operation])) != UNSET:
        last_start = min(last_start, fixed)
    start = new_term(model, earliest, last_start, int(model.plan.starts[operation]))
    end = model.integer(earliest + min(lengths), latest, model.planned_ends[operation])
    model.starts.append(start.value)  # type: ignore[arg-type]
    model.ends.append(end)
    if len(options) > 1:
        model.chosen |= {o: model.boolean(model.plan.options[operation] == o) for o in options}
        cp.add_exactly_one(model.chosen[option] for option in options)
    work = LinearExpr.weighted_sum([model.chosen.get(option, 1) for option in options], lengths)
    can_pause = (model.rules.option_calendar[options.start : options.stop] != UNSET).any()
    cp.add(end >= start.value + work if can_pause else end == start.value + work)
    cp.add(end >= start.value + min(lengths))
    shared: dict[tuple[int, int], tuple[Term, list[LinearExpr]]] = {}
    for option in options:
        _add_visit(model, option, start, shared)


def _add_visit(
    model: ConstrainedModel,
    option: int,
    start: Term,
    shared: dict[tuple[int, int], tuple[Term, list[LinearExpr]]],
) -> None:
    """Options with one calendar and one length, as those of identical units, share variables."""
    shop, rules, cp = model.shop, model.rules, model.cp
    operation, machine = int(shop.option_operation[option]), int(shop.option_machine[option])
    hours, length = model.hours_of(machine), int(shop.option_length[option])
    chosen = [model.chosen[option]] if option in model.chosen else []
    end, worked = model.ends[operation], start
    if rules.is_record[operation]:
        begin = int(rules.fixed_start[operation])
        worked = new_term(model, *[hours.worked(begin)] * 3)
        length = hours.worked(begin + length) - worked.least
    elif hours is ALWAYS_OPEN:
        cp.add(end == start.value + length).only_enforce_if(chosen)
    else:
        if (key := (int(rules.machine_calendar[machine]), length)) not in shared:
            shared[key] = _on_the_clock(model, hours, start, length)
        worked, (begins, ends) = shared[key]
        cp.add(start.value == begins).only_enforce_if(chosen)
        cp.add(end == ends).only_enforce_if(chosen)
    setup, not_before = (
        int(shop.option_setup[option]),
        hours.worked(int(rules.not_before[operation])),
    )
    cp.add(worked.value >= not_before + setup).only_enforce_if(chosen)
    block = worked.value - setup, setup + length
    if chosen:
        interval = cp.new_optional_fixed_size_interval_var(*block, chosen[0], "")
    else:
        interval = cp.new_fixed_size_interval_var(*block, "")
    model.intervals[machine].append(interval)
    is_hinted = bool(model.plan.options[operation] == option)
    visit = Visit(option, operation, chosen, is_hinted, worked, length, setup, not_before)
    model.visits[machine].append(visit)


def _on_the_clock(
    model: ConstrainedModel, hours: OpenHours, start: Term, length: int
) -> tuple[Term, list[LinearExpr]]:
    """A start in worked time, and the clock times at which the work then starts and ends."""
    worked = new_term(model, *(hours.worked(time) for time in start[1:]))
    begins = instant(model, hours, worked)
    ends = instant(model, hours, worked.plus(length - 1)) + 1 if length else begins
    return worked, [begins, ends]


def add_waits(model: ConstrainedModel) -> None:
    shop, rules = model.shop, model.rules
    for operation in range(1, shop.operation_count):
        if shop.job_of[operation] == shop.job_of[operation - 1]:
            wait = model.starts[operation] - LinearExpr.sum([model.ends[operation - 1]])
            model.cp.add(wait >= int(rules.min_wait[operation]))
            if rules.max_wait[operation] != UNSET:
                model.cp.add(wait <= int(rules.max_wait[operation]))


def add_no_pause(model: ConstrainedModel, visit: Visit, preparation: Term) -> None:
    """From the begin of its `preparation` to its end, clock time and worked time pass alike."""
    hours, start = model.rules.hours(visit.option), model.starts[visit.operation]
    model.cp.add(model.ends[visit.operation] == start + visit.length).only_enforce_if(visit.chosen)
    if preparation.most:
        begins = instant(model, hours, visit.start.minus(preparation))
        model.cp.add(start == begins + preparation.value).only_enforce_if(visit.chosen)


def keep_instants_out_of_records(model: ConstrainedModel, machine: int) -> None:
    """Worked time cannot tell on which side of a record in a break an instant lies."""
    shop, rules, hours = model.shop, model.rules, model.hours_of(machine)
    records = [visit for visit in model.visits[machine] if rules.is_record[visit.operation]]
    for visit in model.visits[machine]:
        if visit.length or rules.is_record[visit.operation]:
            continue
        for record in records:
            begin = int(rules.fixed_start[record.operation])
            ended = hours.worked(begin + int(shop.option_length[record.option]))
            sides = [[0, begin], [hours.instant(ended + visit.setup), 2**62]]
            start = model.starts[visit.operation]
            outside = model.cp.add_linear_expression_in_domain(start, Domain.from_intervals(sides))
            outside.only_enforce_if(visit.chosen)

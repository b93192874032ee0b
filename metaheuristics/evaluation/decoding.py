"""A sequence of jobs as a schedule, on any shop of whole lots.

A sequence first becomes an order on each machine: as it stands, or by putting each operation in
the first gap that has room. Those orders then get their earliest times.
"""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Ints, Shop
from jobshop.solver.compilation import inline, kernel, signed, subroutine, unsigned
from jobshop.solver.objectives import Costs
from jobshop.solver.timing import NO_OPTION, setup_after
from metaheuristics.constrained.calendars import Records, fields
from metaheuristics.constrained.rules import Rules, place, rules_of, start_to_end_at, total_overrun
from metaheuristics.constrained.timetable import Timetable, arrival, clear, new_timetable, put_block
from metaheuristics.core.plan_cost import price_plan

NOTHING = -1
# Under calendars, maximum waits can creep towards a shift that suits them all, or for ever.
MOST_PASSES_WITH_CALENDARS = 1000

# `previous` and `following` are neighbours on the machine. `waiting` counts the predecessors that
# have yet to be ordered, and the last two are for critical paths.
_NODE = fields(
    "job first_option stop_option previous following preparation hold waiting cause is_listed"
)


class Decoder(NamedTuple):
    """`table` has the times and the options, and `order` the operations in their turns."""

    rules: Rules
    table: Timetable
    nodes: Records
    order: Ints
    next_operation: Ints
    last_on_machine: Ints
    completions: Ints
    is_active: bool
    most_passes: int


def new_decoder(shop: Shop, is_active: bool) -> Decoder:
    rules, nodes = rules_of(shop), np.zeros(shop.operation_count, _NODE)
    nodes["job"] = shop.job_of
    nodes["first_option"], nodes["stop_option"] = shop.option_first[:-1], shop.option_first[1:]
    has_calendars = shop.rules is not None and bool(shop.rules.calendars)
    return Decoder(
        rules=rules,
        table=new_timetable(shop, rules, thrift=0.0),
        nodes=nodes,
        order=np.zeros(shop.operation_count, np.int64),
        next_operation=np.zeros(shop.job_count, np.int64),
        last_on_machine=np.zeros(shop.machine_count, np.int64),
        completions=np.zeros(shop.job_count, np.int64),
        is_active=is_active,
        # With constant lags, a longest path holds each maximum wait once at the most.
        most_passes=len(rules.limited) + MOST_PASSES_WITH_CALENDARS * has_calendars,
    )


@inline
def _read(decoder: Decoder, sequence: Ints) -> bool:
    """False if the sequence is malformed."""
    upcoming, job_first = decoder.next_operation, decoder.rules.job_first
    for job in range(len(upcoming)):
        upcoming[job] = job_first[job]
    for turn, job in enumerate(sequence):
        if not 0 <= job < len(upcoming) or upcoming[job] == job_first[job + 1]:
            return False
        decoder.order[turn] = upcoming[job]
        upcoming[job] += 1
    return True


@inline
def _allow(decoder: Decoder, choices: Ints, row: int) -> None:
    """Narrow each operation's options to the chosen one, if there is one."""
    for operation, node in enumerate(decoder.nodes):
        step = decoder.rules.steps[operation]
        choice = choices[row % len(choices), operation] if len(choices) else NOTHING
        step.first_option = node.first_option + max(0, choice)
        step.stop_option = node.stop_option if choice == NOTHING else step.first_option + 1


@subroutine
def _fill_gaps(decoder: Decoder) -> None:
    """Replace the order by that of the active schedule, and keep to that schedule's machines."""
    rules, table, nodes, order = decoder.rules, decoder.table, decoder.nodes, decoder.order
    clear(rules, table)
    for operation in order:
        job = nodes[operation].job
        is_first = operation == rules.job_first[job]
        nodes[operation].waiting = not is_first
        if is_first or rules.steps[operation].max_wait == NEVER:
            put_block(rules, table, job, operation, signed(0))
    for machine, first in enumerate(table.first):
        following = NOTHING
        for slot in range(first + table.used[machine] - 1, first - 1, -1):
            node = nodes[table.slots[slot]]
            node.following, following = following, table.slots[slot]
            node.waiting += slot > first
    count = 0
    for operation, step in enumerate(rules.steps):
        step.first_option, step.stop_option = table.options[operation], table.options[operation] + 1
        if not nodes[operation].waiting:
            order[count], count = operation, count + 1
    for turn in range(len(order)):
        if turn == count:
            # Only a job that reaches a fixed start too late can make a cycle. Any order shows that.
            for operation in range(len(order)):
                order[operation] = operation
            return
        node = nodes[order[turn]]
        in_job = order[turn] + 1 if order[turn] + 1 < rules.job_first[node.job + 1] else NOTHING
        for successor in (signed(in_job), signed(node.following)):
            if successor != NOTHING:
                nodes[successor].waiting -= 1
                if not nodes[successor].waiting:
                    order[count], count = successor, count + 1


@inline
def free_after(decoder: Decoder, previous: int, operation: int) -> int:
    """When the machine may begin to prepare for `operation`."""
    end = 0 if previous == NOTHING else decoder.table.ends[unsigned(previous)]
    return signed(max(end, decoder.rules.steps[unsigned(operation)].not_before))


@inline
def _append(decoder: Decoder) -> None:
    """Put each operation last on the machine where it ends first."""
    rules, table, last = decoder.rules, decoder.table, decoder.last_on_machine
    for machine in range(len(last)):
        last[machine] = NOTHING
    for operation in decoder.order:
        step, node = rules.steps[unsigned(operation)], decoder.nodes[unsigned(operation)]
        ready, node.hold, soonest = arrival(rules, table, node.job, operation), 0, NEVER
        for option in range(step.first_option, step.stop_option):
            previous = last[unsigned(rules.options[unsigned(option)].machine)]
            before = NO_OPTION if previous == NOTHING else table.options[unsigned(previous)]
            preparation = setup_after(rules.timing, before, option)
            free = free_after(decoder, previous, operation)
            start, end = place(rules, option, ready, free, preparation)
            if end < soonest:
                soonest, node.previous, node.preparation = end, previous, preparation
                table.options[unsigned(operation)], table.starts[unsigned(operation)] = (
                    option,
                    start,
                )
        table.ends[unsigned(operation)] = soonest
        last[unsigned(rules.options[unsigned(table.options[operation])].machine)] = operation


@inline
def _hold_back(decoder: Decoder) -> bool:
    """Put off whatever ends too soon for a maximum wait, and say whether anything does."""
    rules, table, nodes, is_held = decoder.rules, decoder.table, decoder.nodes, False
    for later in rules.limited:
        end = max(table.starts[later], nodes[later].hold) - rules.steps[later].max_wait
        if end > table.ends[later - 1]:
            nodes[later - 1].hold = start_to_end_at(rules, table.options[later - 1], end)
            is_held = True
    return is_held


@subroutine
def _time(decoder: Decoder) -> bool:
    """Whether the earliest times for the order keep every rule."""
    rules, table = decoder.rules, decoder.table
    _append(decoder)
    for _ in range(decoder.most_passes):
        if not _hold_back(decoder):
            break
        is_hopeless = False
        for operation in decoder.order:
            step, node = rules.steps[operation], decoder.nodes[operation]
            ready = max(arrival(rules, table, node.job, operation), node.hold)
            free = free_after(decoder, node.previous, operation)
            start, end = place(rules, table.options[operation], ready, free, node.preparation)
            table.starts[operation], table.ends[operation] = start, end
            is_hopeless |= start > step.fixed_start or end > step.deadline
        if is_hopeless:
            break
    return not total_overrun(rules, table.starts, table.ends)


@inline
def _misses_fixed_start(decoder: Decoder) -> bool:
    for operation in decoder.table.fixed:
        if decoder.table.starts[operation] > decoder.rules.steps[operation].fixed_start:
            return True
    return False


@kernel
def score(decoder: Decoder, costs: Costs, sequences: Ints, choices: Ints, values: Ints) -> int:
    """As `score_plain`, with NEVER for a broken rule. The decoder keeps the last schedule.

    `choices` has a row for each sequence, one for all, or none.
    """
    for row in range(len(sequences)):
        if not _read(decoder, sequences[row]):
            return row
        _allow(decoder, choices, row)
        is_feasible = not decoder.is_active and _time(decoder)
        # Nearly every sequence puts something before the past of a shop that is being replanned.
        if decoder.is_active or _misses_fixed_start(decoder):
            _fill_gaps(decoder)
            is_feasible = _time(decoder)
        for job in range(len(decoder.completions)):
            decoder.completions[job] = decoder.table.ends[decoder.rules.job_first[job + 1] - 1]
        values[row] = price_plan(costs, decoder.completions, None) if is_feasible else NEVER
    return len(sequences)

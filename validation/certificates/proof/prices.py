"""The Prices rule, compiled. The jobs together pay at most the price of all time."""

from typing import Any

import numpy as np

from jobshop.solver.compilation import inline, subroutine
from validation.certificates.proof.layout import Facts, Table
from validation.certificates.proof.rules import raise_bound
from validation.certificates.proof.tariff import Tariff

_NO_WAY = 2**62


@subroutine
def _tabulate_payments(tariff: Tariff, option: Any, first: int, payments: Table) -> None:
    """The least for any start in each cell. That is at an edge, or where an end meets one."""
    cell, top = tariff.grid[0].cell, tariff.grid[0].top
    for tried, offset in enumerate((0, cell - 1, -option.begin % cell, -option.end % cell)):
        begin, into_begin = divmod(min(option.begin + offset, top * cell), cell)
        end, into_end = divmod(min(option.end + offset, top * cell), cell)
        row = option.machine * (2 * top + 2) + first
        paid_first, paid_last = tariff.paid[row + begin :], tariff.paid[row + end :]
        if cell == 1:
            for place in range(len(payments)):
                payments[place] = paid_last[place] - paid_first[place]
            return
        price_first, price_last = tariff.price[row + begin :], tariff.price[row + end :]
        before, after = np.int64(np.int32(into_begin)), np.int64(np.int32(into_end))
        for place in range(len(payments)):
            payment = paid_last[place] + after * price_last[place]
            payment -= paid_first[place] + before * price_first[place]
            payments[place] = min(payments[place], payment) if tried else payment


@subroutine
def _relax(target: Table, source: Table, payments: Table) -> None:
    for place in range(min(len(target), len(source), len(payments))):
        target[place] = min(target[place], source[place] + payments[place])


@inline
def _least_from_the_end(facts: Facts, tariff: Tariff, job: Any, first_operation: int) -> int:
    """`rest[c]` is the least for the operations that follow, after a delay in cell c."""
    grid, variables, rest = tariff.grid[0], facts.variables, tariff.scratch[0]
    top, following, reach, least = grid.top, 0, 0, 0
    for number in range(job.last, first_operation - 1, -1):
        own, earliest = tariff.operations[number], variables[2 * number].low
        own.first_cell = first = min(top, (earliest - own.head) // grid.cell)
        own.last_cell = min(top, (-variables[2 * number + 1].low - own.head) // grid.cell)
        if number == job.last:
            has_choice = own.stop_option > own.first_option + 1
            following, reach = first, top if has_choice else own.last_cell
            for cell in range(first, reach + 1):
                end = max(earliest, own.head + cell * grid.cell) + variables[2 * number + 1].lead
                lateness = min(end, grid.horizon) - job.date
                cost = job.step + job.weight * lateness if lateness > 0 else 0
                rest[np.uint64(cell)] = grid.denominator * cost
        rest[first:following].fill(rest[following])
        through = tariff.through[number * (top + 1) :][first : own.last_cell + 1]
        payments = tariff.scratch[2][: len(through)]
        through.fill(_NO_WAY)
        for option in tariff.options[own.first_option : own.stop_option]:
            _tabulate_payments(tariff, option, first, payments)
            arrival = first + option.slower // grid.cell
            _relax(through, rest[arrival : reach + 1], payments)
            for place in range(max(0, top + 1 - arrival), len(through) if reach == top else 0):
                through[place] = min(through[place], rest[top] + payments[place])
        following, reach, least = first, own.last_cell, _NO_WAY
        for place in range(len(through) - 1, -1, -1):
            least = min(least, through[np.uint64(place)])
            rest[np.uint64(first + place)] = least
    return least


@inline
def _narrow(facts: Facts, tariff: Tariff, first_operation: int, last: int, allowed: int) -> None:
    """`before[c]` is the least that the earlier operations pay, for a delay up to cell c."""
    cell, top = tariff.grid[0].cell, tariff.grid[0].top
    before, after = tariff.scratch[0][: top + 1], tariff.scratch[1][: top + 1]
    before.fill(0)
    for number in range(first_operation, last + 1):
        own, through = tariff.operations[number], tariff.through[number * (top + 1) :]
        low, high = own.first_cell, own.last_cell
        while before[low] > allowed - through[low]:
            low += 1
        while before[high] > allowed - through[high]:
            high -= 1
        raise_bound(facts, 2 * number, own.head + low * cell)
        if high < top:
            raise_bound(facts, 2 * number + 1, 1 - own.head - (high + 1) * cell)
        following = tariff.operations[min(number + 1, last)]
        start, stop = min(low, following.first_cell), following.last_cell + 1
        payments, reached = tariff.scratch[2][: high + 1 - low], after[start:stop]
        reached.fill(_NO_WAY)
        for option in tariff.options[own.first_option : own.stop_option]:
            _tabulate_payments(tariff, option, low, payments)
            arrival = low + option.slower // cell
            _relax(after[arrival:stop], before[low:], payments)
            for place in range(max(0, top + 1 - arrival), len(payments) if stop > top else 0):
                after[top] = min(after[top], before[low + place] + payments[place])
        least = _NO_WAY
        for place in range(len(reached)):
            reached[place] = least = min(least, reached[place])
        before, after = after, before


@subroutine
def prices(facts: Facts, jobs: Table, tariff: Tariff) -> None:
    grid = tariff.grid[0]
    slack, first = facts.status[0].cap * grid.denominator, 0
    for machine in range(grid.machines):
        slack += tariff.paid[machine * (2 * grid.top + 2) + grid.top]
    for number, job in enumerate(jobs):
        tariff.least[number] = _least_from_the_end(facts, tariff, job, first)
        slack, first = slack - tariff.least[number], job.last + 1
    facts.status[0].failed, first = slack < 0, 0
    for number, job in enumerate(jobs[: len(jobs) * (slack >= 0)]):
        _narrow(facts, tariff, first, job.last, tariff.least[number] + slack)
        first = job.last + 1

"""The least that each job pays, and the most that each machine can earn, in integers.

A machine that needs setting up earns only what some sequence of its visits pays, with the
changeovers between them. The sequence may repeat a visit, but not at once.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.timed_prices.layout import MOST_CELLS, MOST_ON_A_MACHINE, Layout
from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline, kernel, signed, subroutine, unsigned

NO_WAY = 2**60

# A *label* packs what a sequence earns, one more than the place of its first visit, and its cell.
_PLACE_SHIFT = MOST_CELLS.bit_length()
_PLACE_MASK = MOST_ON_A_MACHINE + 1
_VALUE_SHIFT = _PLACE_SHIFT + _PLACE_MASK.bit_length()
MOST_EARNED = 2 ** (62 - _VALUE_SHIFT)

_BEST, _SECOND, _OF_OTHER_KINDS = range(3)


class Tables(NamedTuple):
    """`prices` are for a cell, by row and bucket. `usage` gets the cells bought less those sold."""

    prices: Ints
    cells_in_bucket: int
    usage: NDArray[np.float32]
    finish_costs: Ints
    """By job and cell."""
    escape_costs: Ints
    """By operation: its job's cost if it starts after the grid."""
    paid: Ints
    payments: Ints
    """By visit and cell."""
    to_go: Ints
    """For the job in hand, by step and by the cell from which that may start."""
    labels: Ints
    """For the machine in hand, by the cell from which it is set up, and kind. Zeros follow."""


@subroutine
def _tabulate_payments(layout: Layout, tables: Tables, visit: int) -> None:
    payments, ends, paid = tables.payments[visit], layout.ends[visit], tables.paid
    if layout.visits[visit].row < 0:
        payments.fill(0)
        return
    total, cell = 0, unsigned(0)
    for price in tables.prices[layout.visits[visit].row]:
        for _ in range(tables.cells_in_bucket):
            paid[cell], total, cell = total, total + price, cell + unsigned(1)
    paid[cell] = total
    for start in range(len(ends)):
        payments[start] = paid[unsigned(ends[start])] - paid[start]


@subroutine
def _use(layout: Layout, tables: Tables, visit: int, start: int, amount: int) -> None:
    row, end, width = layout.visits[visit].row, layout.ends[visit, start], tables.cells_in_bucket
    for bucket in range(start // width, (end + width - 1) // width if row >= 0 else 0):
        overlap = min(end, (bucket + 1) * width) - max(start, bucket * width)
        tables.usage[row, bucket] += amount * overlap


@subroutine
def _cheapest_way(layout: Layout, tables: Tables, job: int) -> int:
    first, stop, top = layout.job_first[job], layout.job_first[job + 1], layout.ends.shape[1]
    for cell in range(top + 1):
        tables.to_go[stop - first, cell] = tables.finish_costs[job, cell]
    for number in range(stop - 1, first - 1, -1):
        own, here, after = (
            layout.operations[number],
            tables.to_go[number - first],
            tables.to_go[number - first + 1],
        )
        here.fill(NO_WAY)
        here[top] = tables.escape_costs[number] if own.may_escape else NO_WAY
        wait = own.wait * (number < stop - 1)
        for visit in range(own.first_visit, own.stop_visit):
            _tabulate_payments(layout, tables, visit)
            payments, ends, window = (
                tables.payments[visit],
                layout.ends[visit],
                layout.visits[visit],
            )
            for cell in range(unsigned(window.first), unsigned(window.last + 1)):
                onward = after[unsigned(min(top, ends[cell] + wait))]
                here[cell] = min(here[cell], payments[cell] + onward)
        least = NO_WAY
        for cell in range(top, -1, -1):
            here[unsigned(cell)] = least = min(least, here[unsigned(cell)])
    if tables.to_go[0, 0] < NO_WAY:
        _follow_way(layout, tables, first, stop)
    return signed(tables.to_go[0, 0])


@inline
def _follow_way(layout: Layout, tables: Tables, first: int, stop: int) -> None:
    cell, top = 0, layout.ends.shape[1]
    for number in range(first, stop):
        own, here, after = (
            layout.operations[number],
            tables.to_go[number - first],
            tables.to_go[number - first + 1],
        )
        while cell < top and here[cell] == here[cell + 1]:
            cell += 1
        for visit in range(own.first_visit, own.stop_visit if cell < top else 0):
            arrival = min(top, layout.ends[visit, cell] + own.wait * (number < stop - 1))
            if tables.payments[visit, cell] + after[arrival] == here[cell]:
                _use(layout, tables, visit, cell, signed(1))
                cell = arrival
                break


@inline
def _place_of(label: int) -> int:
    return (label >> _PLACE_SHIFT & _PLACE_MASK) - 1


@inline
def _after(labels: Ints, gaps: Ints, kinds: int, kind: int, place: int, end: int) -> int:
    """The best label that may follow the visit at `place`."""
    own = labels[unsigned(end + gaps[unsigned(kind * kinds + kind)]), unsigned(kind)]
    of_own_kind = own[_SECOND] if _place_of(own[_BEST]) == place else own[_BEST]
    return signed(max(of_own_kind, labels[unsigned(end), unsigned(kind), _OF_OTHER_KINDS]))


@subroutine
def _richest_sequence(layout: Layout, tables: Tables, group: Any) -> int:
    members, gaps, top = (
        layout.members[group.first : group.stop],
        layout.gaps[group.gaps :],
        layout.ends.shape[1],
    )
    kinds, labels = group.kinds, tables.labels
    for cell in range(top - 1, -1, -1):
        now = labels[cell]
        for kind in range(kinds):
            now[kind, _BEST] = labels[cell + 1, kind, _BEST]
            now[kind, _SECOND] = labels[cell + 1, kind, _SECOND]
        for place, visit in enumerate(members):
            own = layout.visits[unsigned(visit)]
            start, kind = cell + own.setup, unsigned(own.kind)
            if own.first <= start <= own.last:
                end = layout.ends[unsigned(visit), unsigned(start)]
                value = _after(labels, gaps, kinds, own.kind, place, end) >> _VALUE_SHIFT
                value += tables.payments[unsigned(visit), unsigned(start)]
                label, best = (
                    value << _VALUE_SHIFT | (place + 1) << _PLACE_SHIFT | start,
                    now[kind, _BEST],
                )
                now[kind, _BEST] = max(best, label)
                now[kind, _SECOND] = max(
                    now[kind, _SECOND], min(best, label) * (_place_of(best) != place)
                )
        for kind in range(kinds):
            best = 0
            for other in range(kinds):
                gap = gaps[unsigned(kind * kinds + other)]
                best = max(best, labels[unsigned(cell + gap), other, _BEST] * (other != kind))
            now[kind, _OF_OTHER_KINDS] = best
    label = 0
    for kind in range(kinds):
        label = max(label, labels[gaps[kinds * kinds + kind], kind, _BEST])
    earned = label >> _VALUE_SHIFT
    while label >> _VALUE_SHIFT:
        place, start = _place_of(label), label & MOST_CELLS
        visit = members[place]
        _use(layout, tables, visit, start, -group.units)
        label = _after(
            labels, gaps, kinds, layout.visits[visit].kind, place, layout.ends[visit, start]
        )
    return signed(group.units * earned)


@kernel
def balance(layout: Layout, tables: Tables) -> int:
    """The jobs' least costs and payments, less what the machines that need setting up earn.

    It is NO_WAY if some job cannot keep its dates at all.
    """
    total = 0
    for job in range(len(layout.job_first) - 1):
        least = _cheapest_way(layout, tables, job)
        if least >= NO_WAY:
            return NO_WAY
        total += least
    for group in layout.groups:
        total -= _richest_sequence(layout, tables, group)
    return total

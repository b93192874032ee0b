"""Show one machine of a `Store` to a propagator, and take back its deductions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.engine.compiling import kernel, subroutine
from cpmodels.engine.store import FOR_BUILT_IN, MACHINE_RULE, Store, order_variable, tighten
from cpmodels.machine import Machine, compilable
from cpmodels.propagators import detectable_precedences, edge_finding, not_first, overload
from jobshop.solver.arrays import Ints

QUADRATIC_RULES = (overload, detectable_precedences, edge_finding, not_first)


class Buffers(NamedTuple):
    times: Ints
    arcs: NDArray[np.bool_]


def new_buffers(size: int) -> Buffers:
    return Buffers(np.zeros(7 * size, dtype=np.int64), np.zeros(2 * size * size, dtype=np.bool_))


@compilable
def machine_in(buffers: Buffers, size: int) -> Machine:
    times = buffers.times[: 7 * size].reshape((7, size))
    arcs = buffers.arcs[: 2 * size * size].reshape((2, size, size))
    return Machine(
        times[0], times[1], times[2], arcs[0], times[3], times[4], times[5], times[6], arcs[1]
    )


@subroutine
def _insert(order: Ints, keys: Ints, item: int) -> None:
    place = item
    while place and keys[order[place - 1]] > keys[item]:
        order[place] = order[place - 1]
        place -= 1
    order[place] = item


@subroutine
def _show(store: Store, number: int, mirrored: int, machine: Machine) -> None:
    entry, low = store.machines[number], store.low
    for i in range(entry.size):
        variable = 2 * store.members[entry.first_member + i] + mirrored
        machine.earliest[i] = machine.new_earliest[i] = low[variable]
        machine.latest[i] = machine.new_latest[i] = -low[variable ^ 1]
        machine.length[i] = store.width[variable]
        _insert(machine.by_earliest, machine.earliest, i)
        _insert(machine.by_latest, machine.latest, i)
        for j in range(entry.size):
            known = i != j and low[order_variable(entry.first_order, i, j) ^ mirrored] > 0
            machine.before[i, j] = machine.new_before[i, j] = known


@subroutine
def _deduce(store: Store, variable: int, value: int, number: int, moment: int) -> None:
    # One tick too far already empties the window, and more might not fit in a literal.
    value = min(value, 1 - store.low[variable ^ 1] - store.width[variable])
    tighten(store, variable, value, MACHINE_RULE, number, moment)


@subroutine
def _take(store: Store, number: int, mirrored: int, machine: Machine) -> None:
    entry, moment = store.machines[number], store.status[0].events
    for i in range(entry.size):
        variable = 2 * store.members[entry.first_member + i] + mirrored
        if machine.new_earliest[i] > machine.earliest[i]:
            _deduce(store, variable, machine.new_earliest[i], number, moment)
        if machine.new_latest[i] < machine.latest[i]:
            _deduce(store, variable ^ 1, -machine.new_latest[i], number, moment)
        for j in range(entry.size):
            if machine.new_before[i, j] and not machine.before[i, j]:
                order = order_variable(entry.first_order, i, j) ^ mirrored
                _deduce(store, order if i != j else store.status[0].true ^ 1, 1, number, moment)


@kernel
def show_machine(store: Store, buffers: Buffers, number: int, mirrored: int) -> None:
    _show(store, number, mirrored, machine_in(buffers, store.machines[number].size))


@kernel
def take_deductions(store: Store, buffers: Buffers, number: int, mirrored: int) -> None:
    _take(store, number, mirrored, machine_in(buffers, store.machines[number].size))


@kernel
def apply_quadratic_rules(store: Store, buffers: Buffers, chosen: int) -> None:
    """Run the rules whose bits are set in `chosen`, once, on each machine that has changed."""
    status = store.status[0]
    for number, entry in enumerate(store.machines):
        if entry.changed & FOR_BUILT_IN and entry.size > 1 and not status.failed:
            entry.changed &= ~FOR_BUILT_IN
            machine = machine_in(buffers, entry.size)
            for mirrored in range(2):
                _show(store, number, mirrored, machine)
                if chosen & 1 and not mirrored:
                    overload(machine)
                if chosen & 2:
                    detectable_precedences(machine)
                if chosen & 4:
                    edge_finding(machine)
                if chosen & 8:
                    not_first(machine)
                _take(store, number, mirrored, machine)
            status.work += 12 * entry.size * entry.size

"""Section 4.4: a subproblem as a priority list for each machine, decoded and annealed."""

from typing import NamedTuple

import numpy as np

from jobshop.solver.arrays import NEVER, Ints, Shop
from jobshop.solver.compilation import inline, kernel, subroutine, unsigned
from jobshop.solver.objectives import Costs
from jobshop.solver.randomness import RandomState, below
from metaheuristics.core.cooling import Cooling, accepts, temperature_at
from metaheuristics.papers.common.selection import roulette
from metaheuristics.papers.common.timetable import LOOK_BACK, Timetable, first_fit, place, remove

RISES, RISEN, _BEST, _BEST_PSI = range(4)


class Subproblem(NamedTuple):
    """Each operation has one machine here, so it shares its number with its option."""

    first: Ints
    """For each job that takes part, its first operation in the subproblem."""
    last: Ints
    """And its last: the paper's ω."""
    listed: Ints
    """The operations of the machines that have two or more, from `list_first` for each."""
    list_first: Ints
    due: Ints
    rank: Ints
    """For each operation of the shop, its place in its machine's list. The lowest is preferred."""
    best_rank: Ints
    """As `rank`, in the order of `listed`."""
    psi: Ints
    counters: Ints
    front: Ints
    """The operations that are ready, while decoding."""
    front_start: Ints
    front_last: Ints
    is_active: bool


def new_subproblem(
    shop: Shop, operations: Ints, due: Ints, rank: Ints, is_active: bool
) -> Subproblem:
    """`operations` must be sorted. The subproblem changes their entries in `rank`."""
    opens_job = np.diff(shop.job_of[operations], prepend=-1) > 0
    first, last = operations[opens_job], operations[np.roll(opens_job, -1)]
    machines = shop.option_machine[operations]
    _, sizes = np.unique(machines, return_counts=True)
    listed = operations[np.argsort(machines, kind="stable")][np.repeat(sizes > 1, sizes)]
    list_first = np.concatenate([[0], np.cumsum(sizes[sizes > 1])])
    front, front_start, front_last = np.zeros((3, len(first)), np.int64)
    return Subproblem(
        first=first,
        last=last,
        listed=listed,
        list_first=list_first,
        due=due,
        rank=rank,
        best_rank=rank[listed],
        psi=np.zeros(len(list_first) - 1, np.int64),
        counters=np.array([0, 0, NEVER, NEVER]),
        front=front,
        front_start=front_start,
        front_last=front_last,
        is_active=is_active,
    )


@inline
def _choose(shop: Shop, part: Subproblem, ready: int) -> int:
    """The slot of the preferred one among the operations that compete for the next machine."""
    chosen, time = 0, NEVER
    for slot in range(ready):
        length = shop.option_length[unsigned(part.front[slot])]
        event = part.front_start[slot] + part.is_active * length
        if event < time:
            chosen, time = slot, event
    machine = shop.option_machine[part.front[chosen]]
    for slot in range(ready):
        operation = unsigned(part.front[slot])
        competes = part.front_start[slot] + part.is_active <= time
        if (shop.option_machine[operation] == machine) & competes:
            chosen = slot if part.rank[operation] < part.rank[part.front[chosen]] else chosen
    return chosen


@inline
def _earliest(shop: Shop, table: Timetable, operation: int, ready: int) -> int:
    return first_fit(shop, table, operation, ready, LOOK_BACK)[0]


@kernel
def decode(shop: Shop, costs: Costs, table: Timetable, part: Subproblem) -> int:
    """Place the subproblem, anew, around what the table holds. Gives the local objective."""
    front, starts, ready = part.front, part.front_start, len(part.first)
    for first in part.first:
        while table.next_operation[shop.job_of[first]] > first:
            remove(shop, table, table.next_operation[shop.job_of[first]] - 1)
    for slot, first in enumerate(part.first):
        front[slot], part.front_last[slot] = first, part.last[slot]
        starts[slot] = _earliest(shop, table, first, table.completions[shop.job_of[first]])
    while ready:
        slot = _choose(shop, part, ready)
        operation = front[slot]
        # The job cannot start sooner, and saying so spares a second search for a gap.
        table.completions[shop.job_of[operation]] = starts[slot]
        place(shop, table, shop.job_of[operation], LOOK_BACK)
        machine, end = shop.option_machine[operation], table.ends[operation]
        if operation < part.front_last[slot]:
            front[slot], starts[slot] = operation + 1, _earliest(shop, table, operation + 1, end)
        else:
            ready -= 1
            front[slot], starts[slot] = front[ready], starts[ready]
            part.front_last[slot] = part.front_last[ready]
        for slot in range(ready):
            if (shop.option_machine[unsigned(front[slot])] == machine) & (starts[slot] < end):
                starts[slot] = _earliest(shop, table, front[slot], starts[slot])
    return _local_objective(shop, costs, table, part)


@inline
def _local_objective(shop: Shop, costs: Costs, table: Timetable, part: Subproblem) -> int:
    """The objective over each job's last operation here, against its modified due date."""
    worst, total = -NEVER, 0
    for operation in part.last:
        job, lateness = shop.job_of[operation], table.ends[operation] - part.due[operation]
        worst = max(worst, lateness)
        total += (costs.step[job] + costs.slope[job] * lateness) * (lateness > 0)
    return total if costs.is_sum else worst


@inline
def _measure_machines(table: Timetable, part: Subproblem) -> None:
    """Ψ: how late each machine's operations are in all."""
    for machine in range(len(part.psi)):
        part.psi[machine] = 0
        for operation in part.listed[part.list_first[machine] : part.list_first[machine + 1]]:
            part.psi[machine] += max(0, table.ends[operation] - part.due[operation])


@subroutine
def _adopt(table: Timetable, part: Subproblem, cost: int) -> None:
    """Make the decoded lists the current ones, and the best if they are.

    The local objective is often level, held by one machine, so the sum of Ψ breaks ties.
    """
    _measure_machines(table, part)
    counters, psi = part.counters, part.psi.sum()
    if (cost, psi) < (counters[_BEST], counters[_BEST_PSI]):
        counters[_BEST], counters[_BEST_PSI] = cost, psi
        for index, operation in enumerate(part.listed):
            part.best_rank[index] = part.rank[operation]


@inline
def _two_of_a_machine(part: Subproblem, random: RandomState) -> tuple[int, int]:
    machine = roulette(part.psi, random)
    first = part.list_first[machine]
    size = part.list_first[machine + 1] - first
    one, other = below(random, size), below(random, size - 1)
    return part.listed[first + one], part.listed[first + other + (other >= one)]


@kernel
def anneal(
    shop: Shop,
    costs: Costs,
    table: Timetable,
    part: Subproblem,
    random: RandomState,
    cooling: Cooling,
    first: int,
    stop: int,
) -> None:
    """Make the cooling's moves from `first` to `stop`. Some machine must have two operations."""
    rank, counters = part.rank, part.counters
    cost = decode(shop, costs, table, part)
    _adopt(table, part, cost)
    for move in range(first, stop):
        one, other = _two_of_a_machine(part, random)
        rank[one], rank[other] = rank[other], rank[one]
        rise = decode(shop, costs, table, part) - cost
        counters[RISES] += rise > 0
        counters[RISEN] += max(0, rise)
        if accepts(rise, temperature_at(cooling, move), random):
            cost += rise
            _adopt(table, part, cost)
        else:
            rank[one], rank[other] = rank[other], rank[one]

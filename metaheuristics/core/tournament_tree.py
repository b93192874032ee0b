"""A tournament tree that tells which machine's next event comes first, for kernels."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.solver.arrays import NEVER, Indices
from jobshop.solver.compilation import inline, signed, unsigned


class Events(NamedTuple):
    time: NDArray[Any]
    winner: Indices
    """For each node of the tree, the earliest machine below it. The root is node 1."""


def new_events(machines: int, times: type = np.int64) -> Events:
    """All at NEVER."""
    leaves = 1 << (machines - 1).bit_length()
    winner = np.arange(-leaves, leaves).astype(np.uint32)
    for node in range(leaves - 1, 0, -1):
        winner[node] = winner[2 * node]
    return Events(np.full(leaves, NEVER, times), winner)


@inline
def first_machine(events: Events) -> int:
    return signed(events.winner[1])


@inline
def first_time(events: Events) -> Any:
    return events.time[events.winner[1]]


@inline
def set_event(events: Events, machine: int, time: float, by_number: bool = False) -> None:
    """Of machines with one time the one set last wins, or with `by_number` the lowest."""
    events.time[unsigned(machine)] = time
    node, leader = len(events.time) + signed(machine), signed(machine)
    while node > 1:
        other = events.winner[unsigned(node ^ 1)]
        wins_tie = by_number & (other < leader) & (events.time[other] == time)
        leader = signed(other) if (events.time[other] < time) | wins_tie else leader
        time = min(time, events.time[other])
        node >>= 1
        events.winner[unsigned(node)] = leader

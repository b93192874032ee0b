"""What a set of rules achieves on small shops, and what it costs."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpmodels.checking.soundness import optimum
from cpmodels.engine.propagation import WORK_PER_SLICE, Propagation
from cpmodels.engine.shaving import settling
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.exact.arc_fixing import closed, fix_arcs
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.search_loop import PAUSED
from cpmodels.machine import Propagator
from jobshop.solver.arrays import Shop
from jobshop.solver.objectives import Costs


class Yardstick(NamedTuple):
    """A shop with what there is to find in it."""

    shop: Shop
    costs: Costs
    optimum: int
    exact_arcs: int


class Measures(NamedTuple):
    """Sums over shops. Each `found` is to be read against its `possible`."""

    arcs_found: float
    arcs_possible: float
    room_removed: float
    room_possible: float
    gap_closed: float
    gap_possible: float
    nodes: float
    seconds: float


def yardstick(shop: Shop, costs: Costs) -> Yardstick:
    best, state = optimum(shop, costs), Propagation(shop, costs, QUADRATIC_RULES)
    state.reset(best)
    fix_arcs(state, "exact")
    return Yardstick(shop, costs, best, len(state.arcs()))


def measure(rules: Sequence[Propagator], yardsticks: Sequence[Yardstick]) -> Measures:
    return Measures(*np.sum([_measure(rules, one) for one in yardsticks], axis=0).tolist())


def _measure(rules: Sequence[Propagator], known: Yardstick) -> Measures:
    shop, costs, best, exact_arcs = known
    state = LcgSolver(shop, costs, np.random.default_rng(0), rules, at_every_node=True)
    state.compile()
    longest_job = costs.value(shop.release + shop.job_work())
    root_bound = _root_bound(state, longest_job, best)
    state.reset(best)
    with state.using(()):
        state.settle()
    room = _room(state)
    for _ in closed(state, settling):
        pass
    arcs, room_removed = len(state.arcs()), room - _room(state)
    state.reset(best - 1)
    began = time.process_time()
    while state.search(WORK_PER_SLICE) == PAUSED:
        pass
    seconds, nodes = time.process_time() - began, int(state.tally["nodes"])
    gaps = root_bound - longest_job, best - longest_job
    return Measures(arcs, exact_arcs, room_removed, room, *gaps, nodes, seconds)


def _room(state: Propagation) -> int:
    return int((state.latest - state.earliest - state.shop.shortest_lengths()).sum())


def _root_bound(state: Propagation, least: int, most: int) -> int:
    while least < most:
        cap = (least + most) // 2
        state.reset(cap)
        least, most = (least, cap) if state.settle() else (cap + 1, most)
    return least

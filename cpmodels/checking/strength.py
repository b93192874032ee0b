"""What a set of rules achieves on small shops, and what it costs. All of it can be cut short."""

import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cpmodels.engine.propagation import WORK_PER_SLICE, Propagation
from cpmodels.engine.rules import is_dominance
from cpmodels.engine.shaving import settling
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.exact.arc_fixing import closed, fix_arcs
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.search_loop import PAUSED
from cpmodels.machine import Propagator
from jobshop.solver.arrays import Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.run import Search


class Yardstick(NamedTuple):
    """A shop with one of its optimal plans."""

    shop: Shop
    costs: Costs
    best: Plan

    @property
    def optimum(self) -> int:
        return self.costs.value(self.best.completions(self.shop))


@dataclass
class Share:
    found: int = 0
    possible: int = 0

    def add(self, found: int, possible: int) -> None:
        self.found, self.possible = self.found + found, self.possible + possible


@dataclass
class Measures:
    """Sums over shops, so far. The first three hold once `roots` has counted every shop."""

    arcs: int = 0
    room: Share = field(default_factory=Share)
    gap: Share = field(default_factory=Share)
    roots: int = 0
    nodes: int = 0
    conflicts: int = 0
    seconds: float = 0.0
    proofs: int = 0


def exact_arcs(known: Yardstick, should_stop: Callable[[], bool]) -> int | None:
    """How many hold in every optimal schedule, unless it is stopped first."""
    state = Propagation(known.shop, known.costs, QUADRATIC_RULES)
    state.reset(known.optimum)
    return len(state.arcs()) if fix_arcs(state, "exact", should_stop, known.best) else None


def measuring(
    rules: Sequence[Propagator], yardsticks: Sequence[Yardstick], sums: Measures
) -> Search:
    """The quick measures first. A dominance rule has none, since it fixes no arc and no bound."""
    if not any(map(is_dominance, rules)):
        for known in yardsticks:
            yield from _at_the_root(rules, known, sums)
    for known in yardsticks:
        yield from _proving(rules, known, sums)


def _at_the_root(rules: Sequence[Propagator], known: Yardstick, sums: Measures) -> Search:
    shop, costs, best = known.shop, known.costs, known.optimum
    state, longest_job = (
        Propagation(shop, costs, rules),
        costs.value(shop.release + shop.job_work()),
    )
    root_bound = yield from _root_bound(state, longest_job, best)
    sums.gap.add(root_bound - longest_job, best - longest_job)
    state.reset(best)
    with state.using(()):
        state.settle()
    room = _room(state)
    yield from closed(state, settling)
    sums.room.add(room - _room(state), room)
    sums.arcs += len(state.arcs())
    sums.roots += 1


def _proving(rules: Sequence[Propagator], known: Yardstick, sums: Measures) -> Search:
    solver = LcgSolver(known.shop, known.costs, np.random.default_rng(0), rules, at_every_node=True)
    solver.compile()
    solver.reset(known.optimum - 1)
    outcome = PAUSED
    while outcome == PAUSED:
        yield
        began = time.process_time()
        outcome = solver.search(WORK_PER_SLICE)
        sums.seconds += time.process_time() - began
        nodes, conflicts = solver.take_nodes()
        sums.nodes, sums.conflicts = sums.nodes + nodes, sums.conflicts + conflicts
    sums.proofs += 1


def _room(state: Propagation) -> int:
    return int((state.latest - state.earliest - state.shop.shortest_lengths()).sum())


def _root_bound(state: Propagation, least: int, most: int) -> Generator[None, None, int]:
    while least < most:
        cap = (least + most) // 2
        state.reset(cap)
        least, most = (least, cap) if (yield from settling(state)) else (cap + 1, most)
    return least

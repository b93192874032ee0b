"""Work out one node: propagate its windows, price them, try to refute them, and split them."""

from typing import NamedTuple

import numpy as np

from cpmodels.engine.compiling import kernel, subroutine
from cpmodels.engine.fixpoint import job_cost, propagate
from cpmodels.engine.nogoods import Nogoods
from cpmodels.engine.propagation import WORK_PER_ITERATION
from cpmodels.engine.store import DECISION, Store, backtrack, decide, literal, tighten
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.propagators import edge_finding
from cpmodels.tree.ascent import Singles
from cpmodels.tree.branching import Brancher, Split
from cpmodels.tree.effort import Effort
from cpmodels.tree.grid import Grid
from cpmodels.tree.layout import Layout
from cpmodels.tree.node_text import NodeWriter
from cpmodels.tree.pricer import RATES, Pricer
from cpmodels.tree.pricing import Multipliers
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs


class Node(NamedTuple):
    """No schedule within the cap and the windows that it was given has a value below `bound`.

    Those within the cap lie in `windows`: the earliest starts, then the latest. A node that is
    refuted has no `split`, and neither has one whose starts are all fixed.
    """

    bound: float
    least: int
    windows: Ints
    multipliers: Multipliers
    split: Split | None = None


class NodeSolver:
    """For one thread."""

    def __init__(self, shop: Shop, costs: Costs, grid: Grid, rng: np.random.Generator) -> None:
        self.grid, self.pricer = grid, Pricer(grid, rng)
        self._engine = engine = LcgSolver(shop, costs, rng, [edge_finding])
        self.writer = NodeWriter(shop, grid, engine)
        self._brancher = Brancher(grid)
        pricing_work = len(RATES) * self.pricer.step_work * WORK_PER_ITERATION
        self._effort = Effort(pricing_work, is_count=bool(costs.step.any()))
        self._literals = np.zeros(2 * shop.operation_count, np.int64)
        self._widest = np.zeros((2, shop.operation_count), np.int64)
        _read_windows(engine.store, grid.layout, self._widest)

    @property
    def unreported_work(self) -> float:
        """In a run's iterations."""
        return self.pricer.work + self._engine.unreported_work / WORK_PER_ITERATION

    def take_iterations(self) -> int:
        priced, self.pricer.work = self.pricer.work, 0.0
        return int(priced) + self._engine.take_iterations()

    def take_nodes(self) -> tuple[int, int]:
        """Of the learning searches inside the tree's nodes."""
        return self._engine.take_nodes()

    def compile(self) -> None:
        """The engine's share of the kernels. No node within a negative cap gets to be priced."""
        self._engine.compile()
        self.solve(self.widest_windows(), self.grid.first_multipliers, -1)
        self.writer.multipliers(self.grid.first_multipliers)

    def widest_windows(self) -> Ints:
        return self._widest.copy()

    def solve(
        self, windows: Ints, multipliers: Multipliers, cap: int, rates: Singles = RATES
    ) -> tuple[Node, bytes]:
        """The node, and the lines of a proof that show what it says. `windows` becomes its own."""
        engine, denominator = self._engine, self.grid.denominator
        engine.status["cap"] = cap = min(cap, engine.worst_value)
        count = _enter(engine.store, self.grid.layout, windows, self._widest, self._literals)
        literals, refuted = self._literals[:count], Node(cap + 1, cap + 1, windows, multipliers)
        if self._narrow(windows) > cap:
            return refuted, self.writer.nogood(literals, -1)
        priced_at = int(engine.status["events"])
        value, multipliers = self.pricer.improve(windows, multipliers, rates, cap)
        least, text = -(-value // denominator), self.writer.multipliers(multipliers)
        bound = value / denominator
        if least <= cap:
            cost = self._narrow(windows)
            bound, least = max(bound, cost), max(least, cost)
        nogood = self.writer.nogood(literals, priced_at)
        if least > cap:
            return refuted._replace(bound=max(bound, cap + 1)), text + nogood
        if (learned := self._refutation(literals, priced_at)) is not None:
            return refuted, text + learned
        split = self._brancher.choose(self.pricer.ascent, windows)
        return Node(bound, least, windows, multipliers, split), text + nogood

    def split(self, node: Node, cap: int) -> list[tuple[Node, bytes]]:
        """Both children, as from `solve`."""
        assert node.split is not None
        (operation, cut, _), early, late = node.split, node.windows.copy(), node.windows.copy()
        early[1, operation], late[0, operation] = cut, cut + 1
        children = [self.solve(windows, node.multipliers, cap) for windows in (early, late)]
        self._brancher.note(node.split, [child.bound - node.bound for child, _ in children])
        return children

    def _narrow(self, windows: Ints) -> int:
        engine = self._engine
        while True:
            cost = _narrow(engine.store, engine.nogoods, self.grid.layout, windows)
            if engine.status["failed"] or not engine.apply_rules():
                return cost

    def _refutation(self, literals: Ints, priced_at: int) -> bytes | None:
        """The learning search's, inside the windows that the multipliers have narrowed."""
        engine, before = self._engine, int(self._engine.status["work"])
        is_refuted = engine.refutes_assumptions(int(self._effort.limit), self.writer.words)
        self._effort.note(int(engine.status["work"]) - before, is_refuted)
        text = self.writer.nogood(literals, priced_at) if is_refuted else None
        engine.forget_nogoods()
        return text


@subroutine
def _tighten(store: Store, layout: Layout, windows: Ints) -> None:
    for number, operation in enumerate(layout.operations):
        variable, length = operation.variable, store.width[operation.variable]
        tighten(store, variable, windows[0, number] - operation.lead, DECISION, 0, 0)
        tighten(store, variable ^ 1, operation.lead - windows[1, number] - length, DECISION, 0, 0)


@kernel
def _read_windows(store: Store, layout: Layout, windows: Ints) -> None:
    for number, operation in enumerate(layout.operations):
        variable, length = operation.variable, store.width[operation.variable]
        windows[0, number] = operation.lead + store.low[variable]
        windows[1, number] = operation.lead - store.low[variable ^ 1] - length


@kernel
def _enter(store: Store, layout: Layout, windows: Ints, widest: Ints, literals: Ints) -> int:
    """Open a level for the windows. List those bounds that their routes do not give."""
    backtrack(store, 0)
    status = store.status[0]
    status.log_used, status.next_id, status.overflowed = 0, 0, False
    decide(store, status.true, 1)
    operations, count = layout.operations, 0
    for job in layout.jobs:
        for number in range(job.first, job.stop):
            entry = operations[number]
            earliest, latest = widest[0, number], widest[1, number]
            if number > job.first:
                pushed = windows[0, number - 1] + entry.head - operations[number - 1].head
                earliest = max(earliest, pushed)
            if number + 1 < job.stop:
                pushed = windows[1, number + 1] + entry.head - operations[number + 1].head
                latest = min(latest, pushed)
            if windows[0, number] > earliest:
                literals[count] = literal(entry.variable, windows[0, number] - entry.lead)
                count += 1
            if windows[1, number] < latest:
                end = windows[1, number] - entry.lead + store.width[entry.variable]
                literals[count] = literal(entry.variable ^ 1, -end)
                count += 1
    return count


@kernel
def _narrow(store: Store, nogoods: Nogoods, layout: Layout, windows: Ints) -> int:
    """Propagate the windows. Gives what the earliest ends cost, or one more than the cap."""
    _tighten(store, layout, windows)
    if not propagate(store, nogoods):
        return int(store.status[0].cap + 1)
    _read_windows(store, layout, windows)
    cost = 0
    for job in store.jobs:
        cost += job_cost(job, store.low[job.last] + store.width[job.last])
    return cost

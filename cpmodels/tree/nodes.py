"""Work out one node: propagate its windows, price them, and choose where to split it."""

import math
from typing import NamedTuple

import numpy as np

from cpmodels.engine.compiling import kernel, subroutine
from cpmodels.engine.fixpoint import job_cost, propagate
from cpmodels.engine.nogoods import Nogoods
from cpmodels.engine.propagation import Propagation
from cpmodels.engine.setups import without_setups
from cpmodels.engine.store import DECISION, Store, backtrack, decide, literal, tighten
from cpmodels.tree.ascent import Ascent, Singles, ascend, new_ascent, payment
from cpmodels.tree.grid import Grid
from cpmodels.tree.layout import Layout
from cpmodels.tree.node_text import NodeWriter
from cpmodels.tree.pricing import Multipliers, new_pricing, price_windows, round_multipliers
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.randomness import random_state

_STEPS = 60
# The ascent stops early where its value passes the cap by this share of its noise.
_MARGIN = 0.3
_POWER_OF_SPREAD = 0.4
# The cells of the ascent in one of a run's iterations.
_CELLS_PER_ITERATION = 15_000


def _shrinking(rate: float, steps: int) -> Singles:
    return np.geomspace(rate, rate / 10, steps).astype(np.float32)


_RATES = _shrinking(1, _STEPS)
# The root's first round only prices the multipliers that it is given.
ROOT_RATES = [np.zeros(20, np.float32), *(_shrinking(rate, 200) for rate in (0.6, 0.3, 0.2, 0.1))]


class Node(NamedTuple):
    """No schedule within the cap and the windows that it was given has a value below `bound`.

    Those within the cap lie in `windows`: the earliest starts, then the latest. Its children
    start `operation` up to `cut`, and after it. One that cannot be split has no operation.
    """

    bound: float
    least: int
    windows: Ints
    multipliers: Multipliers
    operation: int | None = None
    cut: int = 0


class NodeSolver:
    """For one thread. `work` counts a run's iterations."""

    def __init__(self, shop: Shop, costs: Costs, grid: Grid, rng: np.random.Generator) -> None:
        self.grid, self.work = grid, 0.0
        self._engine = engine = Propagation(without_setups(shop), costs)
        self._ascent = new_ascent(grid.layout, shop.machine_count)
        self._average = self._ascent.average.reshape(shop.machine_count, -1)
        self._average = self._average[:, : grid.layout.buckets]
        self._pricing = new_pricing(grid.layout, shop.machine_count, grid.denominator)
        self.writer = NodeWriter(shop, costs, grid.layout, engine.store, grid.denominator)
        self._random = random_state(rng)
        self._literals = np.zeros(2 * shop.operation_count, np.int64)
        self._widest = np.zeros((2, shop.operation_count), np.int64)
        _read_windows(engine.store, grid.layout, self._widest)
        # A setup that delays an operation delays the rest of its job too.
        heads = grid.layout.operations["head"]
        delays = np.split(self._widest[0] - heads, shop.job_first[1:-1])
        self._widest[0] = heads + np.concatenate([np.maximum.accumulate(job) for job in delays])

    def widest_windows(self) -> Ints:
        return self._widest.copy()

    def improve(
        self, windows: Ints, multipliers: Multipliers, rates: Singles, cap: int
    ) -> tuple[int, Multipliers]:
        """Ascend from `multipliers`, and give the exact value. `windows` are narrowed."""
        grid, layout = self.grid, self.grid.layout
        np.multiply(multipliers, 1 / grid.scale, out=self._average, casting="unsafe")
        rates = rates * np.float32(grid.rate)
        enough = cap + _MARGIN * grid.noise
        while True:
            steps = ascend(layout, self._ascent, windows, self._random, rates, grid.typical, enough)
            self.work += (steps + 10) * grid.cells / _CELLS_PER_ITERATION
            found = np.empty(self._average.shape, np.int32)
            round_multipliers(layout, self._ascent, grid.scale, grid.highest, found)
            narrowed = windows.copy()
            value = price_windows(layout, self._pricing, found, narrowed, cap)
            rates, enough = rates[steps:], math.inf
            if value > cap * grid.denominator or len(rates) < 10:
                windows[:] = narrowed
                return value, found

    def solve(
        self, windows: Ints, multipliers: Multipliers, cap: int, rates: Singles = _RATES
    ) -> tuple[Node, bytes]:
        """The node, and the lines of a proof that show what it says. `windows` becomes its own."""
        engine, layout, denominator = self._engine, self.grid.layout, self.grid.denominator
        store, status = engine.store, engine.status
        status["cap"] = cap = min(cap, engine.worst_value)
        literals = self._literals[: _enter(store, layout, windows, self._widest, self._literals)]
        bound, least, priced_at, text = float(cap + 1), cap + 1, -1, b""
        if _narrow(store, engine.nogoods, layout, windows) <= cap:
            priced_at = int(status["events"])
            value, multipliers = self.improve(windows, multipliers, rates, cap)
            text = self.writer.multipliers(multipliers)
            if value <= cap * denominator:
                cost = _narrow(store, engine.nogoods, layout, windows)
                bound, least = max(value / denominator, cost), max(-(-value // denominator), cost)
        text += self.writer.nogood(store, literals, priced_at)
        self.work += 5
        operation, cut = _split(layout, self._ascent, windows) if least <= cap else (-1, 0)
        node = Node(bound, least, windows, multipliers, None if operation < 0 else operation, cut)
        return node, text

    def split(self, node: Node, cap: int) -> list[tuple[Node, bytes]]:
        """Both children, as from `solve`."""
        early, late = node.windows.copy(), node.windows.copy()
        early[1, node.operation], late[0, node.operation] = node.cut, node.cut + 1
        return [self.solve(windows, node.multipliers, cap) for windows in (early, late)]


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
    decide(store, store.status[0].true, 1)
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


@kernel
def _split(layout: Layout, ascent: Ascent, windows: Ints) -> tuple[int, int]:
    """An operation that pays much and whose start wavers, and its mean start. Or -1."""
    ticks = layout.cell * layout.cells_in_bucket
    best, best_cut, best_score = -1, 0, -1.0
    for job in layout.jobs:
        for number in range(job.first, job.stop):
            entry, own = layout.operations[number], ascent.delays[number]
            earliest, latest = windows[0, number], windows[1, number]
            if earliest == latest:
                continue
            cut = min(max(entry.head + int(own.mean * ticks), earliest), latest - 1)
            paid = 0.0
            for option in layout.options[entry.first : entry.stop]:
                paid += payment(layout, ascent, option, (cut - entry.head) / ticks)
            spread = math.sqrt(max(0.0, own.square - own.mean * own.mean))
            spread = min(spread, (latest - earliest) / ticks)
            score = (spread + 1e-3) ** _POWER_OF_SPREAD * (paid / (entry.stop - entry.first) + 1e-9)
            on_time = entry.head - job.lateness
            wavers = job.step > 0 and number + 1 == job.stop and 0.03 < own.late < 0.97
            # For tardy jobs, whether one is late matters before all else.
            if wavers and earliest <= on_time < latest:
                cut, score = on_time, 1e20 * own.late * (1 - own.late)
            if score > best_score:
                best, best_cut, best_score = number, cut, score
    return best, best_cut

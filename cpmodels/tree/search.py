"""The bound from a tree of multipliers, on any number of workers.

A node is a window for each start. The node with the lowest bound is split first, so the bound
rises all the while. Multipliers also narrow a node's windows, and the more so the lower the cap.
So the cap is kept a little above what the tree is likely to reach in the time. A tree that
refutes its cap is followed by a new one.
"""

import math
import threading
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from cpmodels.lagrangian.search import SharedLagrangian
from cpmodels.tree.branching import Brancher
from cpmodels.tree.forecast import Forecast
from cpmodels.tree.frontier import Frontier
from cpmodels.tree.grid import Grid, grid_for
from cpmodels.tree.nodes import NodeSolver
from cpmodels.tree.pricer import RATES, ROOT_RATES, Pricer
from jobshop.features import CONSTRAINTS, Feature
from jobshop.solver.arrays import NEVER
from jobshop.solver.proof_log import Refutation
from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver

MULTIPLIER_TREE = Subsolver(
    "multiplier-tree",
    models=(Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS),
    relaxes=CONSTRAINTS,
)

_WORK_PER_SLICE = 2_000
_SECONDS_IDLE = 0.001
# Until the tree is within this factor of its final size, the cap stays where it is.
_FORESEEN_GROWTH = 16
# A rise of less than this share of the bound is not reported at once.
_LEAST_NEWS = 1e-4


def prepare_tree(run: Run) -> None:
    if (grid := grid_for(run)) is not None:
        NodeSolver(run.shop, run.costs, grid, run.rng()).compile()


def prepare_pricer(run: Run) -> None:
    """The rest of the tree's kernels. They share none with the engine."""
    if (grid := grid_for(run)) is not None:
        pricer, windows = Pricer(grid, run.rng()), np.tile(grid.layout.operations["head"], (2, 1))
        pricer.improve(windows, grid.first_multipliers, RATES[:1], 0)
        Brancher(grid).choose(pricer.ascent, windows)


class MultiplierTree:
    """What the threads of one run share. Each thread drives a `search` of its own.

    `threads` gives the workers that it can count on, where it has to share them.
    """

    def __init__(
        self, run: Run, lagrangian: SharedLagrangian, threads: Callable[[], float] | None = None
    ) -> None:
        self.run = run
        self._lagrangian = lagrangian
        self.is_in_reach = False
        """Whether, with all the workers, it is likely to prove the bound that is wanted."""
        self._threads = threads or (lambda: run.workers)
        self._lock = threading.Lock()
        self._grid: Grid | None = None
        self._frontier: Frontier | None = None
        self._forecast = Forecast()
        self._is_planting = False
        self._reported = -1
        self._effort = 0.0

    def search(self, rng: np.random.Generator) -> Search:
        run = self.run
        while not self._lagrangian.is_refined:
            self._lagrangian.step()
            yield
        with self._lock:
            grid = self._grid = self._grid or grid_for(run)
        if grid is None:
            return
        solver = NodeSolver(run.shop, run.costs, grid, rng)
        while True:
            with self._lock:
                frontier = self._frontier
                is_open = frontier is not None and not frontier.is_spent
            if frontier is not None and is_open:
                self._grow(frontier, solver)
            elif frontier is not None and frontier.is_stuck:
                return
            elif self._may_plant(frontier):
                yield from self._plant(solver)
            else:
                time.sleep(_SECONDS_IDLE)
            yield

    def close(self) -> None:
        """Free the open nodes. What has been proved can still be written out."""
        with self._lock:
            if self._frontier is not None:
                self._frontier.close()

    def _may_plant(self, spent: Frontier | None) -> bool:
        with self._lock:
            is_needed = self._frontier is spent and not self._is_planting
            self._is_planting |= is_needed
            return is_needed

    def _plant(self, solver: NodeSolver) -> Search:
        self.close()
        frontier = Frontier(self._highest_cap(), self.run.proof_log)
        roots, multipliers = [], solver.grid.first_multipliers
        for rates in ROOT_RATES:
            roots.append(solver.solve(solver.widest_windows(), multipliers, frontier.cap, rates))
            multipliers = roots[-1][0].multipliers
            self._spend(solver)
            yield
        with self._lock:
            frontier.put(None, [max(roots, key=lambda root: root[0].bound)])
            self._frontier, self._forecast = frontier, Forecast(self._forecast.slope)
            self._is_planting, self._effort = False, 0.0
            self._report(frontier)

    def _grow(self, frontier: Frontier, solver: NodeSolver) -> None:
        run, began = self.run, self.run.used
        while solver.unreported_work < _WORK_PER_SLICE and not run.should_stop():
            with self._lock:
                taken = frontier.take()
            if taken is None:
                time.sleep(_SECONDS_IDLE)
                break
            number, node = taken
            children = solver.split(node, frontier.cap)
            run.count_nodes(1, 0)
            with self._lock:
                frontier.put(number, children)
                self._report(frontier)
        self._spend(solver)
        with self._lock:
            if frontier is self._frontier:
                self._effort += max(run.used - began, 1e-9)
                self._look_ahead(frontier)
                self._report(frontier)

    def _spend(self, solver: NodeSolver) -> None:
        self.run.spend(self.run.affordable(solver.take_iterations()))
        self.run.count_nodes(*solver.take_nodes())

    def _report(self, frontier: Frontier) -> None:
        bound = frontier.bound
        if bound > self._reported * (1 + _LEAST_NEWS * (not frontier.is_spent)):
            self._reported, steps = bound, partial(frontier.steps, bound - 1)
            logged = Refutation(bound - 1, MULTIPLIER_TREE.name, 0, 0, steps)
            self.run.prove(bound, logged.source, logged=logged if frontier.is_logged else None)

    def _highest_cap(self) -> int:
        run = self.run
        cap = NEVER if run.incumbent is None else run.incumbent.value - 1
        is_wanted = run.wanted_bound is not None and run.wanted_bound > run.bound.value
        return min(cap, run.wanted_bound - 1) if run.wanted_bound and is_wanted else cap

    def _look_ahead(self, frontier: Frontier) -> None:
        run, forecast, cap = self.run, self._forecast, self._highest_cap()
        if not frontier.is_spent:
            forecast.note(frontier.size, frontier.level)
        if forecast.is_ready:
            left = max(0.0, run.budget - run.used) / self._effort
            self.is_in_reach = forecast.likely(1 + run.workers * left) > cap
            growth = 1 + self._threads() * left
            if growth <= _FORESEEN_GROWTH:
                # A cap that the run's bound has passed would be refuted for nothing.
                useful = run.bound.value + forecast.slope / 2
                cap = min(cap, math.ceil(max(forecast.at_best(growth), useful)))
        frontier.lower_cap(cap)

"""The `local-search` method: the right search for the objective, on every worker."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from jobshop.certificate import Prices
from jobshop.features import CONSTRAINTS, Feature
from jobshop.instance import Instance
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Objective
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run, Search
from jobshop.solver.workers import run_together
from metaheuristics.constrained.search import (
    CONSTRAINED_SEARCH,
    constrained_search,
    prepare_constrained_search,
)
from metaheuristics.constrained.shop_floor import has_constraints
from metaheuristics.lots.search import lot_search, prepare_lot_search
from metaheuristics.lots.whole_lots import WholeLots
from metaheuristics.memetic.constrained_tuning import tune_under_constraints
from metaheuristics.memetic.evolution import Evolution, Start
from metaheuristics.memetic.flow_line import FlowLineSearch, crowded_stages
from metaheuristics.memetic.min_max import MinMaxOperators
from metaheuristics.memetic.min_sum import MinSumOperators, MultiplierSource
from metaheuristics.memetic.on_time import OnTimeSearch


@dataclass(frozen=True)
class LocalSearchParameters:
    """By default the population grows with the time, the workers and the shop's smallness."""

    population: int | None = None

    def __post_init__(self) -> None:
        size = self.population
        require(size is None or 1 <= size <= 1000, "population", size, "from 1 to 1000")


def needs_constrained_search(run: Run) -> bool:
    """Changeovers alone only lengthen arcs. But the search for tardy jobs leaves jobs out."""
    has_others = not run.features.isdisjoint({*CONSTRAINTS} - {Feature.CHANGEOVERS})
    return has_others or (has_constraints(run) and bool(run.costs.step.any()))


class LocalSearch:
    """What the threads of one run share. Each thread drives a `search` of its own.

    `multipliers` gives the latest Lagrange multipliers, which guide the search on sums. `threads`
    gives the workers that the search can count on, where it has to share them. With sublots,
    whole lots are searched first, and the sublot search goes on from their best.
    """

    def __init__(
        self,
        run: Run,
        population: int | None = None,
        multipliers: MultiplierSource | None = None,
        threads: Callable[[], float] | None = None,
    ) -> None:
        self.whole_lots = WholeLots(run) if run.shop.has_sublots else None
        self.run = self.whole_lots or run
        self.multipliers = multipliers
        self.evolution = Evolution(self.run, population, threads or (lambda: run.workers))

    def search(self, rng: np.random.Generator) -> Search:
        if self.whole_lots is None:
            yield from self._search_whole_lots(rng)
        else:
            yield from self.whole_lots.within_budget(self._search_whole_lots(rng))
            yield from lot_search(self.whole_lots.parent, rng)

    def _search_whole_lots(self, rng: np.random.Generator) -> Search:
        run = self.run
        if needs_constrained_search(run):
            yield from tune_under_constraints(run, rng)
            yield from constrained_search(run, rng)
        elif run.costs.step.any():
            yield from OnTimeSearch(run, rng).search()
        elif (stages := crowded_stages(run)) is not None:
            yield from FlowLineSearch(run, rng, stages).search()
        elif run.costs.is_sum:
            yield from self.evolution.search(MinSumOperators(run, rng, self.multipliers), rng)
        else:
            yield from self.evolution.search(MinMaxOperators(run, rng), rng)


def prepare_local_search(run: Run) -> None:
    """Compile the kernels that this run's search will call, on a run with no budget."""
    if run.shop.has_sublots:
        prepare_lot_search(run)
    if needs_constrained_search(run):
        prepare_constrained_search(run)
        return
    shop, rng = run.shop, run.rng()
    idle = run.idle()
    start = Start(np.arange(shop.operation_count), shop.option_first[:-1])
    if (stages := crowded_stages(run)) is not None:
        FlowLineSearch(idle, rng, stages).orders.compile()
    if run.costs.step.any() or not run.costs.is_sum:
        next(MinMaxOperators(idle, rng).improve(start, 0.0))
        return
    operators = MinSumOperators(idle, rng, None)
    list(operators.improve(start, 0.0))
    tuner = operators.tuner
    tuner.dispatcher.compile(tuner.priority(tuner.rule, tuner.random_offsets(0)))


def prepare_beam(run: Run) -> None:
    shop, free = run.shop, Prices(1, 1, ())
    operators = MinSumOperators(run.idle(), run.rng(), lambda: free)
    one_by_one = Plan(np.arange(shop.operation_count), shop.option_first[:-1])
    list(operators.regrow(one_by_one, shop.operation_count - 1, free, 0.0))


def _search(
    instance: Instance, objective: Objective, parameters: LocalSearchParameters, run: Run
) -> None:
    shared = LocalSearch(run, parameters.population)
    searches = [shared.search(run.rng(worker)) for worker in range(run.workers)]
    run_together(run, [partial(run.drive, search) for search in searches])


METHOD = Method(
    "local-search",
    _search,
    LocalSearchParameters,
    features=CONSTRAINED_SEARCH.instance_features,
    prepare=lambda run, _: prepare_local_search(run),
    needs_start=True,
    owns_start=True,
)

"""The `local-search` method: the right search for the objective, on every worker."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from jobshop.instance import Instance
from jobshop.method import Method, require
from jobshop.objectives import Objective
from jobshop.run import Run, Search
from jobshop.workers import run_together
from metaheuristics.cost_sums import SumBreeder
from metaheuristics.evolution import Evolution
from metaheuristics.longest_path import TabuBreeder
from metaheuristics.on_time import OnTimeSearch


@dataclass(frozen=True)
class LocalSearchParameters:
    """By default the population grows with the time, the workers and the shop's smallness."""

    population: int | None = None

    def __post_init__(self) -> None:
        size = self.population
        require(size is None or 1 <= size <= 1000, "population", size, "from 1 to 1000")


class LocalSearch:
    """What the threads of one run share. Each thread drives a `search` of its own."""

    def __init__(self, run: Run, population: int | None = None) -> None:
        self.run = run
        self.evolution = Evolution(run, population)

    def search(self, rng: np.random.Generator) -> Search:
        run = self.run
        if run.costs.step.any():
            yield from OnTimeSearch(run, rng).search()
        else:
            breeder = SumBreeder(run, rng) if run.costs.is_sum else TabuBreeder(run, rng)
            yield from self.evolution.search(breeder, rng)


def prepare_local_search(run: Run, _: object = None) -> None:
    """Compile the kernels that this run's search will call."""
    shop, rng = run.shop, run.rng()
    idle = Run(run.instance, run.objective, iterations=0)
    is_annealed = run.costs.is_sum and not run.costs.step.any()
    if is_annealed or run.costs.counted.any():
        breeder = SumBreeder(idle, rng) if is_annealed else TabuBreeder(idle, rng)
        next(breeder.polish((np.arange(shop.operation_count), shop.option_first[:-1]), 0.0), None)


def _search(
    instance: Instance, objective: Objective, parameters: LocalSearchParameters, run: Run
) -> None:
    shared = LocalSearch(run, parameters.population)
    searches = [shared.search(run.rng(worker)) for worker in range(run.workers)]
    run_together(run, [partial(run.drive, search) for search in searches])


METHOD = Method(
    "local-search", _search, LocalSearchParameters, prepare=prepare_local_search, needs_start=True
)

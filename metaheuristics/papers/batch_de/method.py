"""`batch-de`: differential evolution of sublot sizes, beside a genetic search of their order.

Zhao, Wang, Wang and Xu (2010), "New hybrid parallel algorithm for variable-sized batch splitting
scheduling with alternative machines in job shops", Chinese Journal of Mechanical Engineering.
"""

import math
from dataclasses import dataclass

from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run, Search
from metaheuristics.papers.batch_de.differential import CrossoverRate
from metaheuristics.papers.batch_de.generation import SOURCE, DeGeneration


@dataclass(frozen=True)
class BatchDeParameters:
    """The defaults are the paper's ALGRM1, which ends after `generations` and does not `restart`.

    ALGRM2 has no `local_search`, and ALGRM3 no `adaptive` crossover rate either.
    """

    population: int = 50
    generations: int = 200
    crossover_rate: float = 0.3
    adaptive: bool = True
    largest_factor: float = 2.0
    elite_share: float = 0.3
    local_search: bool = True
    search_share: float = 0.2
    restart: bool = True

    def __post_init__(self) -> None:
        size, factor = self.population, self.largest_factor
        require(4 <= size <= 1000 and size % 2 == 0, "population", size, "even, from 4 to 1000")
        require(self.generations >= 0, "generations", self.generations, "0 or more")
        require(0 <= factor < math.inf, "largest_factor", factor, "0 or more")
        for name in ("crossover_rate", "elite_share", "search_share"):
            require(0 <= getattr(self, name) <= 1, name, getattr(self, name), "from 0 to 1")


def evolve(generation: DeGeneration, p: BatchDeParameters) -> Search:
    """One run of the paper's algorithm."""
    rate = CrossoverRate(p.crossover_rate, p.adaptive)
    elites = math.ceil(p.elite_share * p.population)
    searched = math.ceil(p.search_share * p.population) if p.local_search else 0
    # Section 3.1: random sizes and a random order.
    yield from generation.found()
    for _ in range(p.generations):
        # Sections 3.3.1 and 3.3.2: the two chromosomes evolve side by side.
        yield from generation.recombine(rate.next(generation.fitness()), float(p.largest_factor))
        # Section 3.3.3: the next generation comes from parents and children together.
        generation.select(elites)
        # Section 3.4: the insertion search, on the first survivors. The elites lead, in order.
        for row in range(searched):
            yield from generation.improve(row)


def _prepare(run: Run, _: BatchDeParameters) -> None:
    once = BatchDeParameters(population=4, generations=1)
    generation = DeGeneration(Run(run.instance.first_jobs(1), run.objective), once.population)
    list(evolve(generation, once))


def _search(instance: Instance, _: Objective, parameters: BatchDeParameters, run: Run) -> None:
    generation = DeGeneration(run, parameters.population)
    run.drive(evolve(generation, parameters))
    while parameters.restart and not run.should_stop():
        run.drive(evolve(generation, parameters))


METHOD = Method(
    SOURCE,
    _search,
    BatchDeParameters,
    objectives=("makespan",),
    features=(Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS, Feature.SUBLOTS),
    prepare=_prepare,
    needs_start=True,
    default_objective="makespan",
    is_counted=True,
)

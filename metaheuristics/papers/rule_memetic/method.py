"""The `rule-memetic` method.

T.-C. Chiang and L.-C. Fu (2008), A rule-centric memetic algorithm to minimize the number of
tardy jobs in the job shop. The step and section numbers are that paper's.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from jobshop.features import Feature
from jobshop.formats.common.notices import notice
from jobshop.instance import Instance
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run, Search
from metaheuristics.dispatching.rule_choice import RuleLike, check_rule, rule_for
from metaheuristics.papers.common.generation import up_to
from metaheuristics.papers.rule_memetic.level_up import SOURCE, LevelSearch
from metaheuristics.papers.rule_memetic.reproduction import (
    Reproduction,
    fitness,
    survivors,
    worst_places,
)


@dataclass(frozen=True)
class MemeticParameters:
    """The defaults are those of section 5.3. With no `neighbours` there is no local search."""

    rule: RuleLike = "ecr"
    population: int = 20
    offspring: int = 16
    immigrants: int = 4
    crossover: Literal["two-point", "one-point"] = "two-point"
    mutation_rate: float = 0.2
    value_weight: float = 3.0
    tardiness_weight: float = 1.0
    neighbours: int = 10
    job_chance: float = 0.5
    operation_chance: float = 0.5
    generations: int | None = None

    def __post_init__(self) -> None:
        check_rule(self.rule)
        require(2 <= self.population <= 10_000, "population", self.population, "from 2 to 10,000")
        is_even = self.offspring >= 0 and self.offspring % 2 == 0
        require(is_even, "offspring", self.offspring, "even, and 0 or more")
        leaves_some = 0 <= self.immigrants < self.population
        require(leaves_some, "immigrants", self.immigrants, "0 or more, and below the population")
        for name in ("mutation_rate", "job_chance", "operation_chance"):
            require(0 <= getattr(self, name) <= 1, name, getattr(self, name), "from 0 to 1")
        for name in ("value_weight", "tardiness_weight"):
            require(0 <= getattr(self, name) < math.inf, name, getattr(self, name), "0 or more")
        for name in ("neighbours", "generations"):
            value = getattr(self, name)
            require(0 <= (value or 0) <= 10**9, name, value, "from 0 to 1,000,000,000")


def evolve(run: Run, p: MemeticParameters) -> Search:
    rng = run.rng()
    climber = LevelSearch(run, rule_for(run, p.rule), rng)
    operators = Reproduction(run.shop, rng, p.crossover, p.mutation_rate)

    # Step 1: the rule's own schedule, and random levels of 0 and 1 (section 4.8).
    population = []
    for place in range(p.population):
        population.append(operators.immigrant() if place else operators.plain())
        yield from climber.decode(population[place])

    for _ in up_to(p.generations):
        # Step 4 of the generation before, or of the first population.
        shares = fitness(population, (p.value_weight, p.tardiness_weight))

        # Step 2: the best two of each family replace the parents, and immigrants the worst.
        for _ in range(p.offspring // 2):
            first, second = operators.parents(shares)
            parents = population[first], population[second]
            children = operators.children(*parents)
            for child in children:
                yield from climber.decode(child)
            population[first], population[second] = survivors([*children, *parents])
        for place in worst_places(population, p.immigrants):
            population[place] = operators.immigrant()
            yield from climber.decode(population[place])

        # Step 3: the more often a genome has been searched, the fewer jobs it tries to save.
        for genome in population:
            job_chance = p.job_chance / (1 + genome.searches)
            yield from climber.level_up(genome, p.neighbours, job_chance, p.operation_chance)
            genome.searches += 1


def _prepare(run: Run, parameters: MemeticParameters) -> None:
    rule = rule_for(run, parameters.rule)
    if rule.is_interpreted:
        notice(f"numba cannot compile rule {rule.name!r}, so the search will be much slower.")
    LevelSearch(run, rule, run.rng()).compile()
    operators = Reproduction(run.shop, run.rng(), parameters.crossover, parameters.mutation_rate)
    operators.parents(np.ones(2))
    operators.children(operators.plain(), operators.plain())


def _search(
    instance: Instance, objective: Objective, settings: MemeticParameters, run: Run
) -> None:
    for _ in evolve(run, settings):
        # The rule's own schedule is finished even with no time at all.
        if run.incumbent is not None and run.should_stop():
            return


METHOD = Method(
    SOURCE,
    _search,
    MemeticParameters,
    features=(Feature.RELEASE_DATES,),
    prepare=_prepare,
    default_objective="tardy-jobs",
    is_counted=True,
)

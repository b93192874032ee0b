"""The `rbga` baseline: `pmbga`'s strings with crossover and mutation, and no local search."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import kernel
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Objective
from jobshop.solver.randomness import RandomState, below, random_state, uniform
from jobshop.solver.run import Run, Search
from metaheuristics.papers.common.forms import Form, Forms
from metaheuristics.papers.common.generation import Generation, Stall, up_to
from metaheuristics.papers.common.selection import tournament, two_point_crossover
from metaheuristics.papers.pmbga.decoder import RULE_COUNT
from metaheuristics.papers.pmbga.rule_strings import RuleStringParameters, RuleStrings


@dataclass(frozen=True)
class RbgaParameters(RuleStringParameters):
    """A child is a cross with chance `crossover`, and has `mutations` genes redrawn on average."""

    crossover: float = 0.9
    mutations: float = 16.0
    form: Form = "strongest"

    FORMS: ClassVar[Forms] = {"paper": {"population": 1000, "mutations": 1.0, "patience": None}}

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.crossover <= 1, "crossover", self.crossover, "from 0 to 1")
        require(0 <= self.mutations < np.inf, "mutations", self.mutations, "0 or more")


@kernel
def recombine(
    parents: Generation,
    children: Ints,
    mate: Ints,
    crossover: float,
    mutation: float,
    random: RandomState,
) -> None:
    """Fill `children`. `mutation` is each gene's chance, and `mate` is room for one string."""
    for row in range(len(children)):
        child = children[row]
        one, other = tournament(parents.values, 2, random), tournament(parents.values, 2, random)
        for gene in range(len(child)):
            child[gene], mate[gene] = parents.genes[one, gene], parents.genes[other, gene]
        if uniform(random) < crossover:
            two_point_crossover(child, mate, random)
        for gene in range(len(child)):
            if uniform(random) < mutation:
                child[gene] = below(random, RULE_COUNT)


def search(run: Run, parameters: RbgaParameters) -> Search:
    rng, length = run.rng(), run.shop.operation_count
    random, mate = random_state(rng), np.empty(length, np.int64)
    strings, stall = RuleStrings(run, parameters, "rbga"), Stall(parameters.patience)
    chances = float(parameters.crossover), parameters.mutations / length
    population = yield from strings.initialise(rng)
    for _ in up_to(parameters.generations):
        children = np.empty_like(population.genes)
        recombine(population, children, mate, *chances, random)
        population = population.survivors((yield from strings.evaluated(children)))
        if stall.is_reached(population.values):
            population = yield from strings.initialise(rng)


def _prepare(run: Run, _: RbgaParameters) -> None:
    list(search(run.idle(), RbgaParameters(population=2, generations=1)))


def _search(instance: Instance, _: Objective, parameters: RbgaParameters, run: Run) -> None:
    run.drive(search(run, parameters))


METHOD = Method(
    "rbga",
    _search,
    RbgaParameters,
    features=(Feature.RELEASE_DATES,),
    prepare=_prepare,
    needs_start=True,
    default_objective="weighted-tardiness",
    is_counted=True,
)

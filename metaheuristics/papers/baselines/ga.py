"""The `ga` baseline of Zhang (2013): operation-based sequences, seeded by dispatching rules."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.compilation import kernel
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Costs, Objective
from jobshop.solver.randomness import RandomState, below, random_state, uniform
from jobshop.solver.run import Run, Search
from metaheuristics.core.plan_cost import price_plan
from metaheuristics.dispatching.dispatcher import Dispatcher
from metaheuristics.dispatching.priorities import RULES
from metaheuristics.dispatching.rule import objective_facts
from metaheuristics.memetic.rule_tuning import dispatch_rate
from metaheuristics.papers.common.generation import (
    Generation,
    Stall,
    check_limit,
    check_population,
    up_to,
)
from metaheuristics.papers.common.selection import tournament
from metaheuristics.papers.common.sequences import (
    cross,
    decode_active,
    decoding_rate,
    mutate,
    sequence_of,
)
from metaheuristics.papers.common.timetable import Timetable, new_timetable

SOURCE = "ga"

_NOISE = 0.3


@dataclass(frozen=True)
class GaParameters:
    population: int = 100
    crossover: float = 0.8
    mutation: float = 0.1
    generations: int | None = None
    """The paper stops at 500, or at its time limit."""
    patience: int | None = 500
    """After this many generations without a gain the population starts anew."""

    def __post_init__(self) -> None:
        check_population(self.population)
        require(0 <= self.crossover <= 1, "crossover", self.crossover, "from 0 to 1")
        require(0 <= self.mutation <= 1, "mutation", self.mutation, "from 0 to 1")
        check_limit("generations", self.generations)
        check_limit("patience", self.patience)


@kernel
def recombine(
    parents: Generation,
    children: Ints,
    is_kept: NDArray[np.bool_],
    crossover: float,
    mutation: float,
    random: RandomState,
) -> None:
    """Fill `children` from the winners of tournaments. `is_kept` is room for a mark on each job."""
    for row in range(len(children)):
        one, other = tournament(parents.values, 2, random), tournament(parents.values, 2, random)
        is_copy = uniform(random) >= crossover
        for job in range(len(is_kept)):
            is_kept[job] = is_copy or below(random, 2) == 0
        cross(parents.genes[one], parents.genes[other], children[row], is_kept)
        if uniform(random) < mutation:
            mutate(children[row], True, random)


@kernel
def evaluate(shop: Shop, costs: Costs, table: Timetable, sequences: Ints, values: Ints) -> None:
    for row in range(len(values)):
        decode_active(shop, sequences[row], table)
        values[row] = price_plan(costs, table.completions, None)


def search(run: Run, parameters: GaParameters) -> Search:
    rng, stall = run.rng(), Stall(parameters.patience)
    random, is_kept = random_state(rng), np.zeros(run.shop.job_count, np.bool_)
    chances = float(parameters.crossover), float(parameters.mutation)
    table = new_timetable(run.shop)
    population = yield from _initialise(run, table, parameters.population, rng)
    for _ in up_to(parameters.generations):
        children = np.empty_like(population.genes)
        children[0] = population.genes[population.values.argmin()]
        recombine(population, children[1:], is_kept, *chances, random)
        population = yield from _evaluated(run, table, children)
        if stall.is_reached(population.values):
            population = yield from _initialise(run, table, parameters.population, rng)


def _initialise(
    run: Run, table: Timetable, count: int, rng: np.random.Generator
) -> Generator[None, None, Generation]:
    """Each rule's schedule, and then the rules' schedules again with noise on their priorities."""
    shop, facts, dispatcher = run.shop, objective_facts(run), Dispatcher(run.shop)
    priorities = [rule(facts) for rule in RULES.values()]
    sequences = np.empty((count, shop.operation_count), np.int64)
    for row in range(count):
        priority = priorities[row % len(priorities)]
        if row >= len(priorities):
            noise = rng.normal(0, _NOISE * priority.key.std() + 1e-6, shop.operation_count)
            priority = priority._replace(key=priority.key + noise)
        plan = dispatcher.build(priority, active=False)
        sequences[row] = sequence_of(shop, plan)
        run.count()
        run.offer_plan(plan, SOURCE)
        run.spend(math.ceil(ITERATIONS_PER_SECOND / dispatch_rate(shop.operation_count)))
        yield
    return (yield from _evaluated(run, table, sequences))


def _evaluated(run: Run, table: Timetable, sequences: Ints) -> Generator[None, None, Generation]:
    values, rate = np.empty(len(sequences), np.int64), decoding_rate(run.shop) / 4
    for part in run.slices(len(values), 1 + int(0.02 * rate)):
        rows, found = sequences[part], values[part]
        evaluate(run.shop, run.costs, table, rows, found)
        run.spend(math.ceil(len(rows) * ITERATIONS_PER_SECOND / rate))
        run.count(len(rows))
        if run.is_news(found.min()):
            decode_active(run.shop, rows[found.argmin()], table)
            run.offer_plan(table.plan(), SOURCE)
        yield
    return Generation(sequences, values)


def _prepare(run: Run, _: GaParameters) -> None:
    list(search(Run(run.instance, run.objective), GaParameters(population=2, generations=1)))


def _search(instance: Instance, _: Objective, parameters: GaParameters, run: Run) -> None:
    run.drive(search(run, parameters))


METHOD = Method(
    SOURCE,
    _search,
    GaParameters,
    features=(Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS, Feature.ORDERS),
    prepare=_prepare,
    needs_start=True,
    default_objective="max-lateness",
    is_counted=True,
)

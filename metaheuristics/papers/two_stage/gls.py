"""The `gls` baseline: a genetic algorithm on operation orders, with iterated local search.

Quotes are no part of an individual: every schedule is valued with its best ones.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.arrays import NEVER, Ints
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Objective
from jobshop.solver.randomness import random_state
from jobshop.solver.run import Run, Search
from metaheuristics.core.graph import new_graph, retime, time_type
from metaheuristics.papers.common.forms import Form, Forms
from metaheuristics.papers.common.generation import (
    Generation,
    Stall,
    check_limit,
    check_population,
    up_to,
)
from metaheuristics.papers.common.selection import tournament
from metaheuristics.papers.common.sequences import cross, decode_active, sequence_of
from metaheuristics.papers.common.timetable import new_timetable
from metaheuristics.papers.two_stage.dates import Dates
from metaheuristics.papers.two_stage.decoder import Decoder
from metaheuristics.search.annealing import Annealer, annealing_rate

# Annealing at these temperatures takes no uphill move, and every one.
_DESCENT, _KICK = 1e-9, 1e30
_DATE_STEP = 0.15
_TIE_BREAK = 1e-9
# Descents are cut short where the time would not otherwise allow this many generations.
_LEAST_GENERATIONS = 5


@dataclass(frozen=True)
class GlsParameters:
    """Each individual gets `descents` of `moves` tries for each operation, with `kick` random
    moves between one and the next. `patience` and `generations` are as in `pmbga`. If `seeded`,
    one individual is the run's start.
    """

    population: int = 10
    descents: int = 2
    moves: int = 5
    kick: int = 5
    patience: int | None = 30
    generations: int | None = None
    seeded: bool = True
    form: Form = "strongest"

    FORMS: ClassVar[Forms] = {"paper": {"seeded": False, "patience": None, "moves": 1}}

    def __post_init__(self) -> None:
        check_population(self.population)
        require(1 <= self.descents <= 10**6, "descents", self.descents, "from 1 to 1000000")
        require(1 <= self.moves <= 10**6, "moves", self.moves, "from 1 to 1000000")
        require(1 <= self.kick <= 10**6, "kick", self.kick, "from 1 to 1000000")
        check_limit("patience", self.patience)
        check_limit("generations", self.generations)


class GlsOperators:
    """Makes sequences of jobs, and improves them on the critical paths of the jobs that pay."""

    def __init__(self, run: Run, parameters: GlsParameters) -> None:
        shop, count = run.shop, run.shop.operation_count
        self.run, self.parameters, self.rng = run, parameters, run.rng()
        self.random, self.table = random_state(self.rng), new_timetable(shop)
        self.dates, self.decoder = Dates(run, _DATE_STEP), Decoder(run, "gls", synchronise=False)
        self.annealer = Annealer(
            new_graph(shop, time_type(shop.horizon)), run.costs, self.rng, counts_size=True
        )
        descents = _LEAST_GENERATIONS * parameters.population * parameters.descents
        affordable = run.evaluations_at(annealing_rate(count)) / descents
        self.moves = math.ceil(max(1, min(parameters.moves * count, affordable)))

    def initialise(self, row: int) -> Generator[None, None, Ints]:
        """The run's best schedule, and then by WMS under random dates with random tie-breaks."""
        if row == 0 and self.parameters.seeded and self.run.incumbent is not None:
            return sequence_of(self.run.shop, self.run.incumbent.plan)
        dates = self.dates
        coefficients = self.rng.integers(dates.lowest, dates.highest + 1)
        priorities = dates.priorities(dates.for_jobs(coefficients[np.newaxis]))
        # Without orders the first ones would be alike, so chance gets a say in more than ties.
        noise = _TIE_BREAK if self.run.costs.has_orders else self.rng.random()
        yield from self.decoder.values(priorities + noise * self.rng.random(priorities.shape))
        return self.decoder.scorer.scoring.sequence.copy()

    def child(self, parents: Generation) -> Ints:
        one, other = (parents.genes[tournament(parents.values, 2, self.random)] for _ in range(2))
        child: Ints = np.empty_like(one)
        cross(one, other, child, self.rng.random(self.run.shop.job_count) < self.rng.random())
        return child

    def improved(self, sequence: Ints) -> Generator[None, None, tuple[Ints, int]]:
        shop, annealer = self.run.shop, self.annealer
        decode_active(shop, sequence, self.table)
        self.run.count()
        best, value = self.table.plan(), NEVER
        for descent in range(self.parameters.descents):
            retime(annealer.graph, best.order(shop), best.options)
            if descent:
                yield from self._walk(self.parameters.kick, _KICK)
            yield from self._walk(self.moves, _DESCENT)
            if annealer.best_cost <= value:
                best, value = annealer.best_plan(), annealer.best_cost
        return sequence_of(shop, best), value

    def _walk(self, moves: int, temperature: float) -> Search:
        run, annealer = self.run, self.annealer
        for _ in annealer.improve(run, moves, temperature, temperature):
            if run.is_news(annealer.best_cost):
                run.offer_plan(annealer.best_plan(), "gls")
            yield


def _generation(
    operators: GlsOperators, parents: Generation | None
) -> Generator[None, None, Generation]:
    """Children of `parents`, or without them new ones, each after its local search."""
    size = operators.parameters.population
    genes = np.empty((size, operators.run.shop.operation_count), np.int64)
    values = np.empty(size, np.int64)
    for row in range(size):
        sequence = (
            (yield from operators.initialise(row)) if parents is None else operators.child(parents)
        )
        genes[row], values[row] = yield from operators.improved(sequence)
    return Generation(genes, values)


def search(run: Run, parameters: GlsParameters) -> Search:
    operators, stall = GlsOperators(run, parameters), Stall(parameters.patience)
    population = yield from _generation(operators, None)
    for _ in up_to(parameters.generations):
        population = population.survivors((yield from _generation(operators, population)))
        if stall.is_reached(population.values):
            population = yield from _generation(operators, None)


def _prepare(run: Run, _: GlsParameters) -> None:
    once = GlsParameters(population=2, descents=1, generations=1)
    list(search(run.idle(), once))


def _search(instance: Instance, _: Objective, parameters: GlsParameters, run: Run) -> None:
    run.drive(search(run, parameters))


METHOD = Method(
    "gls",
    _search,
    GlsParameters,
    objectives=("quote-cost", "weighted-tardiness", "weighted-flow-time"),
    features=(Feature.RELEASE_DATES, Feature.ORDERS),
    prepare=_prepare,
    needs_start=True,
    default_objective="weighted-tardiness",
    is_counted=True,
)

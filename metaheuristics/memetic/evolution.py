"""The memetic loop: recombine two members, improve the child, and let the population judge it."""

import threading
from collections.abc import Callable, Generator
from typing import NamedTuple, Protocol

import numpy as np

from jobshop.features import Feature
from jobshop.solver.arrays import Ints
from jobshop.solver.plan import Plan
from jobshop.solver.run import Incumbent, Run, Search
from jobshop.solver.subsolver import Subsolver
from metaheuristics.dispatching.rule import DISPATCHING
from metaheuristics.memetic.population import Member, Population, member_of

LOCAL_SEARCH = Subsolver(
    "local search",
    models=(
        Feature.RELEASE_DATES,
        Feature.ALTERNATIVE_MACHINES,
        Feature.SETUPS,
        Feature.ORDERS,
        Feature.CHANGEOVERS,
    ),
)

# Each epoch is this many times as long as all before it, so that good schedules come early.
_EPOCH_GROWTH = 8
_SHORTEST_EPOCH = 0.45


class Start(NamedTuple):
    """An order of the operations, and an option for each."""

    order: Ints
    options: Ints


class MemeticOperators(Protocol):
    """What one thread needs for one shape of objective. `effort` is an epoch's thread-seconds."""

    spacing: float

    def population_size(self, effort: float) -> int: ...

    def initialise(self, effort: float) -> Generator[None, None, Start]: ...

    def recombine(
        self, one: Member, other: Member, effort: float
    ) -> Generator[None, None, Start]: ...

    def improve(self, start: Start, effort: float) -> Generator[None, None, Plan]: ...


class Evolution:
    """The population of one run. Any number of threads may `search` it at once."""

    def __init__(self, run: Run, population_size: int | None, threads: Callable[[], float]) -> None:
        self.run = run
        self._threads = threads
        self._fixed_size = population_size
        self._lock = threading.Lock()
        self._population: Population | None = None
        self._epoch = (0.0, 0.0)
        self._effort = 0.0
        self._adopted: Incumbent | None = None

    def search(self, operators: MemeticOperators, rng: np.random.Generator) -> Search:
        run, shop = self.run, self.run.shop
        while True:
            population = self._current_population(operators)
            effort = self._effort
            plan = self._newcomer(population)
            if plan is not None:
                start = Start(plan.order(shop), plan.options)
            elif population.is_full:
                start = yield from operators.recombine(*population.parents(rng), effort)
            else:
                start = yield from operators.initialise(effort)
            plan = yield from operators.improve(start, effort)
            run.offer_plan(plan, LOCAL_SEARCH)
            began, ends = self._epoch
            member = member_of(shop, plan, run.value_of(plan))
            self._current_population(operators).add(member, (run.used - began) / (ends - began))

    def _current_population(self, operators: MemeticOperators) -> Population:
        run = self.run
        with self._lock:
            if self._population is None or self._epoch[1] <= run.used < run.budget:
                ends = run.budget
                while ends / _EPOCH_GROWTH >= max(2 * run.used, self._shortest_epoch()):
                    ends /= _EPOCH_GROWTH
                self._adopted = None
                self._epoch = (min(run.used, ends - 1e-6), ends)
                self._effort = (ends - self._epoch[0]) * self._threads()
                size = operators.population_size(self._effort)
                self._population = Population(self._fixed_size or size, operators.spacing)
            return self._population

    def _shortest_epoch(self) -> float:
        """Long enough for a population to converge, which takes longer in a larger shop."""
        return _SHORTEST_EPOCH * max(0.3, (self.run.shop.operation_count / 200) ** 2)

    def _newcomer(self, population: Population) -> Plan | None:
        """The run's best schedule, once, if another method or an earlier epoch found it."""
        with self._lock:
            best, leader = self.run.incumbent, population.best()
            if best is None or best is self._adopted:
                return None
            if best.by is DISPATCHING or (best.by is LOCAL_SEARCH and leader is not None):
                return None
            self._adopted = best
            return best.plan

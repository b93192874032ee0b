"""Small random shops and caps on which to try a propagator, and simpler versions of each."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from jobshop.instance import Instance
from jobshop.solver.arrays import Ints

OBJECTIVES = ("makespan", "max-lateness", "weighted-tardiness", "tardy-jobs", "weighted-flow-time")
_SUMS = ("weighted-tardiness", "weighted-flow-time")
_FIRST_SPARE = 100


class CaseOperation(NamedTuple):
    """An operation. Its tag stays with it while others are removed."""

    tag: int
    machine: int
    duration: int
    is_flexible: bool = False
    """It may also run on a machine of its own, which is just how the engine relaxes it."""

    def options(self) -> list[tuple[int, int]]:
        spare = [(_FIRST_SPARE + self.tag, self.duration)] * self.is_flexible
        return [*spare, (self.machine, self.duration)]


class Route(NamedTuple):
    tasks: tuple[CaseOperation, ...]
    release: int
    due: int | None
    weight: int


@dataclass(frozen=True)
class RandomCase:
    """The cap is `slack` above the best value that the `assumed` arcs, between tags, allow."""

    routes: tuple[Route, ...]
    objective: str
    slack: int
    assumed: tuple[tuple[int, int], ...] = ()
    seed: int = 0
    """For the states below the root in which a rule over the whole shop is tried."""

    def instance(self) -> Instance:
        dates = [route.due for route in self.routes]
        return Instance.from_lists(
            [[task.options() for task in route.tasks] for route in self.routes],
            releases=[route.release for route in self.routes],
            due_dates=dates if {*dates} != {None} else [0, *dates[1:]],
            weights=[route.weight for route in self.routes],
        )

    def arcs(self) -> Ints:
        """The assumed arcs whose order the times show, since both still take some."""
        tasks = [task for route in self.routes for task in route.tasks]
        number = {
            task.tag: index
            for index, task in enumerate(tasks)
            if task.duration and not task.is_flexible
        }
        arcs = [[number[i], number[j]] for i, j in self.assumed if i in number and j in number]
        return np.array(arcs, dtype=np.int64).reshape(-1, 2)

    def without_alternatives(self) -> "RandomCase":
        tasks = (tuple(t._replace(is_flexible=False) for t in route.tasks) for route in self.routes)
        routes = (route._replace(tasks=own) for route, own in zip(self.routes, tasks, strict=True))
        return replace(self, routes=tuple(routes))

    def simpler(self) -> Iterator["RandomCase"]:
        """Versions with one thing removed or reduced, the boldest first."""
        routes = self.routes
        for index in range(len(routes) if len(routes) > 1 else 0):
            yield replace(self, routes=routes[:index] + routes[index + 1 :])
        for arc in self.assumed:
            yield replace(self, assumed=tuple(other for other in self.assumed if other != arc))
        for slack in _smaller(self.slack):
            yield replace(self, slack=slack)
        if (plain := self.without_alternatives()) != self:
            yield plain
        if self.objective != "makespan":
            yield replace(self, objective="makespan")
        for index, route in enumerate(routes):
            for simpler in _simpler_routes(route):
                yield replace(self, routes=(*routes[:index], simpler, *routes[index + 1 :]))


def random_case(rng: random.Random, sees_costs: bool = False) -> RandomCase:
    """For a rule on one machine, or one that `sees_costs` and the whole shop."""
    if not sees_costs:
        return _tight_case(rng, sees_costs)
    case = _crowded_case(rng) if rng.random() < 0.3 else _tight_case(rng, sees_costs)
    routes = [_oddly(route, rng) if rng.random() < 0.15 else route for route in case.routes]
    if rng.random() < 0.3:
        # Rules that break symmetry need jobs that are alike, or alike in all but one thing.
        original, number = rng.choice(routes[:-1]), len(routes) - 1
        tasks = tuple(t._replace(tag=10 * number + t.tag % 10) for t in original.tasks)
        changes: list[dict[str, Any]] = [{}, {}, {"release": routes[-1].release}]
        changes += [{"due": routes[-1].due}, {"weight": original.weight + 1}]
        routes[-1] = original._replace(tasks=tasks, **rng.choice(changes))
        case = replace(case, assumed=())
    return replace(case, routes=tuple(routes))


def _oddly(route: Route, rng: random.Random) -> Route:
    """Without a due date, without a weight, or with alternative machines."""
    flexible = tuple(task._replace(is_flexible=True) for task in route.tasks)
    changes: list[dict[str, Any]] = [{"due": None}, {"weight": 0}, {"tasks": flexible}]
    return route._replace(**rng.choice(changes))


def _tight_case(rng: random.Random, sees_costs: bool) -> RandomCase:
    """Tight windows and small numbers, since a rule goes wrong where something fits exactly.

    Half are one machine with release and due dates, which can show a rule any windows at all.
    For a rule that `sees_costs`, those too have every objective.
    """
    is_one_machine = rng.random() < 0.5
    longest, machines = rng.choice([2, 4, 6, 9, 20]), 1 if is_one_machine else rng.randint(2, 4)
    shortest = rng.choice([0, 1, 1])
    jobs = rng.randint(2, 7 if sees_costs else 8) if is_one_machine else rng.randint(2, 5)
    span = jobs * longest // 2
    # Costs interact only where jobs are released together and are late.
    span //= rng.choice([1, 3, 10]) if sees_costs else 1
    routes = []
    for job in range(jobs):
        tasks = tuple(
            CaseOperation(10 * job + step, rng.randrange(machines), rng.randint(shortest, longest))
            for step in range(1 if is_one_machine else rng.randint(1, 4))
        )
        release = rng.randint(0, span) if rng.random() < 0.8 else 0
        due = release + sum(task.duration for task in tasks) + rng.randint(0, span)
        routes.append(Route(tasks, release, due, rng.randint(1, 3)))
    tasks_in_order = [task for route in routes for task in route.tasks]
    # Arcs that all point to later jobs can never deadlock.
    pairs = [(i.tag, j.tag) for i, j in combinations(tasks_in_order, 2) if i.machine == j.machine]
    assumed = rng.sample(pairs, min(len(pairs), rng.choice([0, 0, 1, 3])))
    if sees_costs:
        # Under a tight cap, the engine's own rules leave a rule on costs little to deduce.
        slack = rng.choice([0, 1, longest, rng.randint(0, 3 * jobs * longest)])
        objective = rng.choice([*OBJECTIVES, *_SUMS])
        return RandomCase(tuple(routes), objective, slack, tuple(assumed), rng.getrandbits(32))
    objective = "max-lateness" if is_one_machine else rng.choice(OBJECTIVES)
    slack = rng.choice([0, 0, 0, 1, 2, longest])
    return RandomCase(tuple(routes), objective, slack, tuple(assumed))


def _crowded_case(rng: random.Random) -> RandomCase:
    """Short jobs that are released together and soon late, so that each one's cost matters."""
    longest, machines, routes = rng.choice([4, 9, 20]), rng.randint(2, 3), []
    for job in range(rng.randint(4, 6)):
        tasks = tuple(
            CaseOperation(10 * job + step, rng.randrange(machines), rng.randint(1, longest))
            for step in range(rng.randint(1, 2))
        )
        due = sum(task.duration for task in tasks) + rng.randint(0, longest // 2)
        routes.append(Route(tasks, 0, due, rng.randint(1, 3)))
    objective, slack = rng.choice([*_SUMS, *_SUMS, "tardy-jobs"]), rng.randint(0, 3 * longest)
    slack = slack % 2 if objective == "tardy-jobs" else slack
    return RandomCase(tuple(routes), objective, slack, seed=rng.getrandbits(32))


def _smaller(number: int, least: int = 0) -> list[int]:
    return sorted({value for value in (least, number // 2, number - 1) if least <= value < number})


def _simpler_routes(route: Route) -> Iterator[Route]:
    tasks = route.tasks
    for index, task in enumerate(tasks):
        head, tail = tasks[:index], tasks[index + 1 :]
        if head or tail:
            yield route._replace(tasks=head + tail)
        # Durations stay positive, so that a 0 in a counterexample matters.
        for duration in _smaller(task.duration, 1):
            yield route._replace(tasks=(*head, task._replace(duration=duration), *tail))
    yield from (route._replace(release=release) for release in _smaller(route.release))
    yield from (route._replace(due=due) for due in _smaller(route.due or 0))
    yield from (route._replace(weight=weight) for weight in _smaller(route.weight, 1))

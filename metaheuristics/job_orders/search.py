"""Rounds of annealing on the order of the jobs, forwards and in the shop's mirror image."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import numpy as np

from jobshop.solver.arrays import NEVER, Ints, Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import RandomState, random_state
from jobshop.solver.run import Run, Search
from metaheuristics.core.rounds import cool
from metaheuristics.job_orders.mirror import from_mirror, has_mirror, mirrored
from metaheuristics.job_orders.moves import JobOrder, new_job_order


class Decoder(Protocol):
    """A way from an order of the jobs to a schedule. `rate` is roughly the orders a second."""

    shop: Shop
    rate: float

    def anneal(self, order: JobOrder, random: RandomState, moves: int, heat: float) -> None: ...

    def plan(self, jobs: Ints) -> Plan: ...


D = TypeVar("D", bound=Decoder)


class JobOrderSearch(Generic[D]):
    """For one thread. `new_decoder` also hears whether its shop is the mirror image."""

    def __init__(
        self,
        run: Run,
        rng: np.random.Generator,
        new_decoder: Callable[[Shop, Costs, bool], D],
        offer: Callable[[Plan], object],
    ) -> None:
        self._run, self._random, self._offer = run, random_state(rng), offer
        self.decoders = [new_decoder(run.shop, run.costs, False)]
        if has_mirror(run.shop, run.costs):
            self.decoders.append(new_decoder(*mirrored(run.shop, run.costs), True))
        self._values = [NEVER] * len(self.decoders)
        self.rate = self.decoders[0].rate
        self.last_plan: Plan | None = None
        """The best of the last round."""

    def compile(self) -> None:
        order = new_job_order(np.arange(self._run.shop.job_count))
        self.decoders[0].anneal(order, self._random, 0, 1.0)
        self.decoders[0].plan(order.jobs)

    def round(self, start: Plan, ends: float, hot: float, cold: float) -> Search:
        """Most of the budget goes only to the direction that has done better."""
        run, directions = self._run, list(range(len(self.decoders)))
        if max(self._values) < NEVER and ends - run.used > run.budget / 2:
            directions = [min(directions, key=self._values.__getitem__)]
        found = []
        for left, direction in zip(range(len(directions), 0, -1), directions, strict=True):
            decoder, until = self.decoders[direction], run.used + (ends - run.used) / left
            # In the mirror image the last to end goes first.
            times = -start.completions(run.shop)[::-1]
            times = times if direction else start.starts[run.shop.job_first[:-1]]
            order = new_job_order(np.argsort(times, kind="stable"))
            yield from cool(run, self._mover(decoder, order), self.rate, until, hot, cold)
            self._values[direction] = min(self._values[direction], int(order.best_value[0]))
            found.append((int(order.best_value[0]), self.plan(decoder, order.best_jobs)))
        self.last_plan = min(found, key=lambda pair: pair[0])[1]

    def plan(self, decoder: Decoder, jobs: Ints) -> Plan:
        """In the run's own shop."""
        plan, shop = decoder.plan(jobs), self._run.shop
        return plan if decoder.shop is shop else from_mirror(decoder.shop, plan, shop)

    def _mover(self, decoder: Decoder, order: JobOrder) -> Callable[[int, float], None]:
        def move(moves: int, temperature: float) -> None:
            before = order.best_value[0]
            decoder.anneal(order, self._random, moves, temperature)
            best = self._run.incumbent
            if order.best_value[0] < min(before, NEVER if best is None else best.value):
                self._offer(self.plan(decoder, order.best_jobs))

        return move

"""Weighted tardiness and flow time: many short annealing runs inside a population."""

import math
from collections.abc import Callable, Generator
from functools import partial

import numpy as np

from jobshop.certificate import Prices
from jobshop.instance import Feature
from jobshop.solver.arrays import Floats, Ints
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run
from jobshop.solver.subsolver import Subsolver
from metaheuristics.core.graph import new_graph, retime, time_type
from metaheuristics.dispatching.priorities import static
from metaheuristics.memetic.evolution import LOCAL_SEARCH, Start
from metaheuristics.memetic.order_tuning import OrderTuner
from metaheuristics.memetic.population import Member
from metaheuristics.memetic.recombination import (
    Variation,
    blend,
    exchange_jobs,
    mix_jobs,
    shift_group,
    shift_job,
    splice,
)
from metaheuristics.memetic.rule_tuning import RuleTuner, dispatch_rate
from metaheuristics.search.annealing import Annealer, annealing_rate
from metaheuristics.search.beam import Beam, beam_rate
from metaheuristics.search.cost_to_go import CostToGoEstimator

MultiplierSource = Callable[[], Prices | None]

# It values each job alone, which misleads it where an order waits for its last job.
BEAM_SEARCH = Subsolver(
    "beam search", models=(Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS)
)

_VARIATIONS = (blend, splice, splice, mix_jobs, shift_job, shift_job, exchange_jobs)
_MOVES_PER_OPERATION = 25
_INITIALISING_SHARE = 0.2
_CHANCE_OF_BEAM_START = 0.7
_CHANCE_OF_BEAM_CHILD = 0.3
_LEAST_TELLING_BOUND = 0.03
# In multiples of one annealing run's time.
_BEAM_EFFORT = (0.3, 5.0)
# In multiples of the mean length × the mean weight.
_HOT, _WARM, _COLD = (2.0, 5.0), 1.5, 0.4


class MinSumOperators:
    """Children by crossover, by moving whole jobs and, given multipliers, by beam search."""

    spacing = 0.15

    def __init__(
        self, run: Run, rng: np.random.Generator, multipliers: MultiplierSource | None
    ) -> None:
        shop, costs = run.shop, run.costs
        self.run = run
        self.rng = rng
        self.annealer = Annealer(new_graph(shop, time_type(shop.horizon)), costs, rng)
        self.tuner = (OrderTuner if costs.has_orders else RuleTuner)(run, rng)
        self.variations: list[Variation] = [*_VARIATIONS]
        if isinstance(self.tuner, OrderTuner):
            self.variations += [partial(shift_group, self.tuner.groups)] * 2
        self.multipliers: MultiplierSource = lambda: None
        if multipliers is not None:
            self.multipliers, self.beam, self.estimator = (
                multipliers,
                Beam(shop, rng),
                CostToGoEstimator(run, rng),
            )
        mean_slope = costs.slope.sum() / max(1, costs.counted.sum())
        self.typical_cost = max(1.0, float(shop.shortest_lengths().mean() * mean_slope))
        self.moves = _MOVES_PER_OPERATION * shop.operation_count
        self.improving_seconds = self.moves / annealing_rate(shop.operation_count)

    def population_size(self, effort: float) -> int:
        children = effort / self.improving_seconds
        return min(50, max(1, round(0.27 * math.sqrt(children))))

    def initialise(self, effort: float) -> Generator[None, None, Start]:
        shop, best, multipliers = self.run.shop, self.run.incumbent, self._telling_multipliers()
        # In a large shop a move on one operation costs too much to be the main tool.
        # That comes sooner with orders, whose jobs have to move together.
        large = 300 if self.run.costs.has_orders else 1000
        share = min(0.6, _INITIALISING_SHARE * max(1.0, shop.operation_count / large))
        seconds = share * effort / self.population_size(effort)
        if multipliers and best and self.rng.random() < _CHANCE_OF_BEAM_START:
            seconds = min(seconds, 50 * self.improving_seconds)
            return (yield from self.regrow(best.plan, 0, multipliers, seconds))
        seconds *= min(1.0, len(shop.option_machine) / 1000) ** 2
        plan = yield from self.tuner.tune(int(seconds * dispatch_rate(shop.operation_count)))
        return Start(plan.order(shop), plan.options, is_rough=shop.operation_count < 500)

    def recombine(self, one: Member, other: Member) -> Generator[None, None, Start]:
        shop, rng, multipliers = self.run.shop, self.rng, self._telling_multipliers()
        if multipliers and rng.random() < _CHANCE_OF_BEAM_CHILD:
            kept = int(0.7 * rng.random() * shop.operation_count)
            seconds = self.improving_seconds * _log_uniform(rng, *_BEAM_EFFORT)
            return (yield from self.regrow(one.plan, kept, multipliers, seconds))
        variation = self.variations[rng.integers(len(self.variations))]
        keys, options = variation(shop, one, other, rng)
        if shop.is_flexible or rng.random() < 0.5:
            return Start(np.argsort(keys, kind="stable"), options)
        return Start(self._without_gaps(keys), options)

    def regrow(
        self, plan: Plan, kept: int, multipliers: Prices, seconds: float
    ) -> Generator[None, None, Start]:
        """Keep the first operations of `plan` and all its machines, and search the rest anew."""
        shop = self.run.shop
        ends, width = plan.ends(shop), int(seconds * beam_rate(shop))
        estimate = self.estimator.estimate(multipliers, plan.options, int(ends.max()))
        order = yield from self.beam.complete(
            self.run, estimate, width, plan.order(shop)[:kept], ends
        )
        return Start(order, plan.options, is_rough=False)

    def improve(self, start: Start, effort: float) -> Generator[None, None, Plan]:
        run, annealer = self.run, self.annealer
        retime(annealer.graph, start.order, start.options)
        hot = self.typical_cost * (_log_uniform(self.rng, *_HOT) if start.is_rough else _WARM)
        moves = max(1, min(self.moves, int(0.1 * effort * annealing_rate(len(start.order)))))
        # A cooling that is cut short must not begin by melting the schedule.
        hot *= moves / self.moves
        for _ in annealer.improve(run, moves, hot, min(hot, _COLD * self.typical_cost)):
            if run.incumbent is None or annealer.best_cost < run.incumbent.value:
                run.offer_plan(annealer.best_plan(), LOCAL_SEARCH)
            yield
        return annealer.best_plan()

    def _telling_multipliers(self) -> Prices | None:
        """Multipliers that prove next to nothing say little of the shop, and mislead the beam."""
        best = self.run.incumbent
        are_telling = best is not None and self.run.bound.value >= _LEAST_TELLING_BOUND * best.value
        return self.multipliers() if are_telling else None

    def _without_gaps(self, keys: Floats) -> Ints:
        return self.tuner.dispatcher.build(static(keys), active=True).order(self.run.shop)


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return low * math.pow(high / low, rng.random())

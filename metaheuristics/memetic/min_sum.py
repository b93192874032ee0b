"""Weighted sums: children by crossover or beam search, improved under sliding targets."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np

from jobshop.certificate import Prices
from jobshop.features import Feature
from jobshop.solver.arrays import Floats, Ints
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run
from jobshop.solver.subsolver import Subsolver
from metaheuristics.core.graph import new_graph, retime, time_type
from metaheuristics.dispatching.priorities import static
from metaheuristics.memetic.evolution import LOCAL_SEARCH, Start
from metaheuristics.memetic.order_tuning import OrderTuner
from metaheuristics.memetic.payoffs import Payoffs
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
from metaheuristics.search.sliding_targets import SlidingTargets, sliding_rate

MultiplierSource = Callable[[], Prices | None]

# It values each job alone, which misleads it where an order waits for its last job.
BEAM_SEARCH = Subsolver(
    "beam search", models=(Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS)
)

_VARIATIONS = (blend, splice, splice, mix_jobs, shift_job, shift_job, exchange_jobs)
_MOVES_PER_OPERATION = 25
_INITIALISING_SHARE = 0.1
_CHANCE_OF_BEAM_START = 0.7
# A population of one has no time to repair much, and mostly searches on from where it is.
_CHANCE_TO_GO_ON = 0.7
_LEAST_TELLING_BOUND = 0.03
# In multiples of the time that it takes to improve a child.
_BEAM_EFFORT = (0.05, 0.7)
# In multiples of the mean length × the mean weight: first pushes, and temperatures.
_PUSHES = (1.0, 0.4, 0.15)
_HOT, _COLD = 1.5, 0.4
# Breaking up a run of one family costs much, so changeovers need harder pushes, and more of them.
_HARDER_WITH_CHANGEOVERS = 5


class MinSumOperators:
    """Children by crossover, by moving whole jobs and, given multipliers, by beam search."""

    spacing = 0.3

    def __init__(
        self, run: Run, rng: np.random.Generator, multipliers: MultiplierSource | None
    ) -> None:
        shop, costs = run.shop, run.costs
        self.run = run
        self.rng = rng
        # Only on quotes does it add to the sliding targets.
        self.annealer = None
        if costs.has_orders:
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
        self._hardness = _hardness(run)
        self.sliding = SlidingTargets(shop, costs, rng)
        self.by_beam = Payoffs(2, rng)
        self._parents: tuple[int, ...] = ()
        self._beam_seconds = 0.0

    def population_size(self, effort: float) -> int:
        return min(50, max(1, round(0.5 * math.sqrt(effort / self._seconds(effort)))))

    def initialise(self, effort: float) -> Generator[None, None, Start]:
        shop, best, multipliers = self.run.shop, self.run.incumbent, self._telling_multipliers()
        seconds = _INITIALISING_SHARE * effort / self.population_size(effort)
        if multipliers and best and self.rng.random() < _CHANCE_OF_BEAM_START:
            seconds = min(2 * seconds, 3 * self._seconds(effort))
            return (yield from self.regrow(best.plan, 0, multipliers, seconds))
        seconds *= min(1.0, len(shop.option_machine) / 1000) ** 2
        plan = yield from self.tuner.tune(int(seconds * dispatch_rate(shop.operation_count)))
        return Start(plan.order(shop), plan.options)

    def recombine(self, one: Member, other: Member, effort: float) -> Generator[None, None, Start]:
        shop, rng, multipliers = self.run.shop, self.rng, self._telling_multipliers()
        self._parents = one.value, other.value
        if multipliers and self.by_beam.draw():
            kept = int(0.7 * rng.random() * shop.operation_count)
            self._beam_seconds = self._seconds(effort) * _log_uniform(rng, *_BEAM_EFFORT)
            return (yield from self.regrow(one.plan, kept, multipliers, self._beam_seconds))
        if one is other and rng.random() < _CHANCE_TO_GO_ON:
            return Start(one.plan.order(shop), one.plan.options)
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
        return Start(order, plan.options)

    def improve(self, start: Start, effort: float) -> Generator[None, None, Plan]:
        run, shop, sliding = self.run, self.run.shop, self.sliding
        # A larger shop takes longer to follow its targets.
        push = self.typical_cost * min(1.0, math.sqrt(400 / shop.operation_count))
        push *= self._hardness * _PUSHES[self.rng.integers(len(_PUSHES)) if self._parents else 1]
        retime(sliding.graph, start.order, start.options)
        steps = sliding.improve(run, self._iterations(effort), push, push / 8)
        plan = yield from self._offering(sliding, steps)
        if self.annealer is not None:
            plan = yield from self._anneal(self.annealer, plan, effort)
        self._learn((self.annealer or sliding).best_cost, effort)
        return plan

    def _anneal(self, annealer: Annealer, plan: Plan, effort: float) -> Generator[None, None, Plan]:
        """A cooling that is cut short must not begin by melting the schedule."""
        shop, moves = self.run.shop, self._moves(effort)
        retime(annealer.graph, plan.order(shop), plan.options)
        hot = _HOT * self.typical_cost * moves / (_MOVES_PER_OPERATION * shop.operation_count)
        steps = annealer.improve(self.run, moves, hot, min(hot, _COLD * self.typical_cost))
        return (yield from self._offering(annealer, steps))

    def _offering(
        self, search: SlidingTargets | Annealer, steps: Iterator[None]
    ) -> Generator[None, None, Plan]:
        for _ in steps:
            if self.run.incumbent is None or search.best_cost < self.run.incumbent.value:
                self.run.offer_plan(search.best_plan(), LOCAL_SEARCH)
            yield
        return search.best_plan()

    def _learn(self, value: int, effort: float) -> None:
        """A success beats a parent, and is not the other one over again."""
        is_success = value < max(self._parents, default=0) and value not in self._parents
        self.by_beam.note(is_success, self._seconds(effort) + self._beam_seconds)
        self._parents, self._beam_seconds = (), 0.0

    def _iterations(self, effort: float) -> int:
        """A larger shop needs more for each operation, as far as its time allows."""
        shop = self.run.shop
        wanted = 0.06 * self._hardness * shop.operation_count * max(shop.operation_count, 200)
        return 1 + int(min(wanted, 0.2 * effort * sliding_rate(shop)))

    def _moves(self, effort: float) -> int:
        count = self.run.shop.operation_count
        return 1 + int(min(_MOVES_PER_OPERATION * count, 0.03 * effort * annealing_rate(count)))

    def _seconds(self, effort: float) -> float:
        """Roughly what it takes to improve one child."""
        shop, moves = self.run.shop, self._moves(effort) if self.annealer else 0
        annealing = moves / annealing_rate(shop.operation_count)
        return self._iterations(effort) / sliding_rate(shop) + annealing

    def _telling_multipliers(self) -> Prices | None:
        """Multipliers that prove next to nothing say little of the shop, and mislead the beam."""
        best = self.run.incumbent
        are_telling = best is not None and self.run.bound.value >= _LEAST_TELLING_BOUND * best.value
        return self.multipliers() if are_telling else None

    def _without_gaps(self, keys: Floats) -> Ints:
        return self.tuner.dispatcher.build(static(keys), active=True).order(self.run.shop)


def _hardness(run: Run) -> float:
    """From 1 without changeovers, to its most where they take half as long as an operation."""
    if run.shop.rules is None:
        return 1.0
    times = run.shop.rules.changeovers.times
    share = times.sum() / max(1, np.count_nonzero(times)) / max(1.0, run.shop.option_length.mean())
    return 1 + (_HARDER_WITH_CHANGEOVERS - 1) * min(1.0, 2 * float(share))


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return low * math.pow(high / low, rng.random())

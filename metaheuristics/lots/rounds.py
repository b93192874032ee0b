"""One round of annealing from the run's incumbent, in slices that fit its budget."""

import numpy as np

from jobshop.features import Feature
from jobshop.solver.budget import ITERATIONS_PER_SECOND
from jobshop.solver.objectives import Costs
from jobshop.solver.plan import Plan
from jobshop.solver.randomness import random_state
from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver
from metaheuristics.lots.annealing import aim_at, anneal, state_for
from metaheuristics.lots.streaming import stream
from metaheuristics.lots.sublots import plan_of, sublots_of

SUBLOT_SEARCH = Subsolver(
    "sublot search",
    models=(
        Feature.RELEASE_DATES,
        Feature.ALTERNATIVE_MACHINES,
        Feature.SETUPS,
        Feature.SUBLOTS,
        Feature.ORDERS,
        Feature.DEADLINES,
    ),
)

# Temperatures, as shares of an operation's mean time.
HOT, WARM, COLD = 0.07, 0.025, 0.004
# A thorough round makes this many moves for each pair of slots.
_THOROUGH = 200
_SLICE_SECONDS = 0.02


class Pace:
    """Rough figures for a shop of so many slots, to size work without reading the clock."""

    def __init__(self, slots: int) -> None:
        self.rate = 8e7 / (slots + 30)
        self.thorough = _THOROUGH * slots**2

    def moves_in(self, seconds: float) -> float:
        return max(2.0, min(self.thorough, seconds * self.rate))

    def heat(self, moves: float) -> float:
        """The fewer the moves, the less of a schedule can be melted and built again."""
        return float(HOT * (moves / self.thorough) ** 0.35)


class Round:
    """One annealing of the run's incumbent, steered by its objective or by a `substitute`."""

    def __init__(self, run: Run, rng: np.random.Generator, substitute: Costs | None = None) -> None:
        shop, best = run.shop, run.incumbent or run.nearest
        # Only the order of the starts matters, so these stand for one job after another.
        plain = Plan(np.arange(shop.operation_count), shop.option_first[:-1])
        self.lots = sublots_of(shop, plain if best is None else best.plan)
        stream(shop, self.lots)
        self.run, self.state, self.random = run, state_for(self.lots), random_state(rng)
        self.aim = aim_at(shop, substitute or run.costs, is_objective=substitute is None)

    def cool(self, pace: Pace, moves: float, deadline: float, hot: float) -> Search:
        """Cool from `hot` in `moves`, or faster if `run.used` nears the `deadline`."""
        run, fall = self.run, min(COLD / hot, 1 / 8)
        began, progress = run.used, 0.0
        seconds = min(_SLICE_SECONDS, moves / pace.rate, max(0.0, deadline - began) / 8)
        while progress < 1:
            iterations = max(1, run.affordable(round(seconds * ITERATIONS_PER_SECOND)))
            count = max(2, run.scorable(round(iterations / ITERATIONS_PER_SECOND * pace.rate)))
            run.count(count)
            reached = min(1.0, progress + count / moves)
            self.work(count, hot * fall**progress, hot * fall**reached)
            run.spend(iterations)
            yield
            hurry = (run.used - began) / (deadline - began) if deadline > began else 1
            progress = max(reached, hurry)

    def work(self, moves: int, hot: float, cold: float) -> None:
        run, state = self.run, self.state
        anneal(self.lots, state, run.costs, self.aim, self.random, moves, hot, cold)
        if run.incumbent is None or state.best_cost[0] < run.incumbent.value:
            run.offer_plan(plan_of(state.best), SUBLOT_SEARCH)

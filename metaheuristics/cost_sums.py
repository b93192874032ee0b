"""Weighted tardiness and flow time: many short annealing runs inside a population."""

import math
from collections.abc import Generator

import numpy as np

from jobshop.plan import Plan
from jobshop.run import Run
from metaheuristics.annealing import Annealer, annealing_rate
from metaheuristics.breeding import blend, exchange_jobs, mix_jobs, shift_job, splice
from metaheuristics.evolution import SOURCE, Start
from metaheuristics.graph import load, new_graph, time_type
from metaheuristics.population import Member
from metaheuristics.priorities import static
from metaheuristics.rule_tuning import RuleTuner, dispatch_rate

_OPERATORS = (blend, splice, splice, mix_jobs, shift_job, shift_job, exchange_jobs)


class SumBreeder:
    spacing = 0.4

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        shop, costs = run.shop, run.costs
        self.run = run
        self.rng = rng
        self.annealer = Annealer(
            new_graph(shop, time_type(shop.horizon)), costs, rng, gamma=10, uni=2
        )
        self.tuner = RuleTuner(run, rng)
        slopes = costs.slope[costs.counted]
        self.typical_cost = max(
            1.0, float(shop.shortest_lengths().mean() * slopes.sum() / max(1, len(slopes)))
        )

    def population_size(self, effort: float) -> int:
        count = self.run.shop.operation_count
        children = effort * annealing_rate(count) / (25 * count)
        return min(30, max(1, round(0.16 * math.sqrt(children))))

    def found(self, effort: float) -> Generator[None, None, Plan]:
        count = self.run.shop.operation_count
        share = 0.2 * min(1.0, count / 1000) ** 2 / self.population_size(effort)
        return self.tuner.tune(int(share * effort * dispatch_rate(count)))

    def breed(self, one: Member, other: Member) -> Start:
        shop, rng = self.run.shop, self.rng
        keys, options = _OPERATORS[rng.integers(len(_OPERATORS))](shop, one, other, rng)
        if not shop.is_flexible and rng.random() < 0.5:
            return self.tuner.dispatcher.build(static(keys), active=True).order(shop), options
        return np.argsort(keys, kind="stable"), options

    def polish(self, start: Start, effort: float) -> Generator[None, None, Plan]:
        run, annealer, unit = self.run, self.annealer, self.typical_cost
        load(annealer.graph, *start)
        for _ in annealer.improve(run, 25 * run.shop.operation_count, 4 * unit, 0.5 * unit):
            if run.incumbent is None or annealer.best_cost < run.incumbent.value:
                run.offer_plan(annealer.best_plan(), SOURCE)
            yield
        return annealer.best_plan()

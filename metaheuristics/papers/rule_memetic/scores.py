"""The paper's two measures of a schedule: the objective, and then the total tardiness."""

from jobshop.solver.arrays import Ints
from jobshop.solver.compilation import inline
from jobshop.solver.objectives import Costs
from metaheuristics.core.plan_cost import price_plan

Score = tuple[float, float]
"""The smaller is the better. A value is below 2**53, so a float holds it exactly."""


@inline
def score_of(costs: Costs, completions: Ints) -> Score:
    tardiness = 0.0
    for job in range(len(completions)):
        tardiness += costs.counted[job] * max(0, completions[job] - costs.due[job])
    return float(price_plan(costs, completions, None)), tardiness

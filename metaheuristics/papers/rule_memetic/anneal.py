"""The `anneal` method: the annealing baseline of Chiang and Fu (2008), section 5.2."""

import math
from dataclasses import dataclass

from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run
from metaheuristics.dispatching.rule_choice import RuleLike, check_rule
from metaheuristics.papers.rule_memetic.walk import RANDOM, Move, Walk


@dataclass(frozen=True)
class AnnealParameters:
    """The temperatures apply to relative losses. The cooling fills the run's time."""

    rule: RuleLike = "ecr"
    move: Move = "insertion"
    initial_temperature: float = 0.36
    final_temperature: float = 0.0027

    def __post_init__(self) -> None:
        check_rule(self.rule, [RANDOM])
        hot, cold = self.initial_temperature, self.final_temperature
        require(0 < hot < math.inf, "initial_temperature", hot, "above 0")
        require(0 < cold <= hot, "final_temperature", cold, "above 0, up to the initial one")


def _walk(run: Run, parameters: AnnealParameters) -> Walk:
    return Walk(run, parameters.rule, parameters.move, METHOD.name)


def _progress(run: Run) -> float:
    """The share that is used of the limit that will end the run."""
    counted = run.spent / run.iterations if run.iterations else 0.0
    return min(1.0, max(counted, run.used / run.budget))


def _search(instance: Instance, objective: Objective, settings: AnnealParameters, run: Run) -> None:
    hot, cold = settings.initial_temperature, settings.final_temperature
    walk = _walk(run, settings)
    walk.restart()
    while not run.should_stop():
        walk.step(temperature=hot * (cold / hot) ** _progress(run))


METHOD: Method = Method(
    "anneal",
    _search,
    AnnealParameters,
    features=(Feature.RELEASE_DATES,),
    prepare=lambda run, parameters: _walk(run, parameters).compile(),
    default_objective="tardy-jobs",
    is_counted=True,
)

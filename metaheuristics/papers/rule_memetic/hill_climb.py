"""The `hill-climb` method: the multi-start baseline of Chiang and Fu (2008), section 5.2."""

from dataclasses import dataclass

from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run
from metaheuristics.dispatching.rule_choice import RuleLike, check_rule
from metaheuristics.papers.rule_memetic.walk import RANDOM, Move, Walk


@dataclass(frozen=True)
class ClimbParameters:
    """The defaults are the best version in the paper's Table 1."""

    rule: RuleLike = "ecr"
    move: Move = "swap"
    neighbours: int = 60

    def __post_init__(self) -> None:
        check_rule(self.rule, [RANDOM])
        require(self.neighbours >= 1, "neighbours", self.neighbours, "1 or more")


def _walk(run: Run, parameters: ClimbParameters) -> Walk:
    return Walk(run, parameters.rule, parameters.move, METHOD.name)


def _search(instance: Instance, objective: Objective, settings: ClimbParameters, run: Run) -> None:
    walk = _walk(run, settings)
    walk.restart()
    while not run.should_stop():
        if not walk.step(patience=settings.neighbours) and not run.should_stop():
            walk.restart()


METHOD: Method = Method(
    "hill-climb",
    _search,
    ClimbParameters,
    features=(Feature.RELEASE_DATES,),
    prepare=lambda run, parameters: _walk(run, parameters).compile(),
    default_objective="tardy-jobs",
    is_counted=True,
)

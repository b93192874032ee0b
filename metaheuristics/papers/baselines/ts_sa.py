"""The `ts-sa` baseline. Two papers use the name, one for a maximum and one for orders."""

from dataclasses import dataclass

from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.method import Method
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run
from metaheuristics.dispatching.dispatcher import Dispatcher
from metaheuristics.dispatching.priorities import RULES
from metaheuristics.dispatching.rule import objective_facts
from metaheuristics.papers.baselines.elite_tabu import EliteParameters, EliteTabu
from metaheuristics.papers.baselines.quote_tabu import QuoteParameters, QuoteTabu


@dataclass(frozen=True)
class TsSaParameters(EliteParameters, QuoteParameters):
    def __post_init__(self) -> None:
        EliteParameters.__post_init__(self)
        QuoteParameters.__post_init__(self)


def _prepare(run: Run, parameters: TsSaParameters) -> None:
    idle = Run(run.instance, run.objective, iterations=1)
    plan = Dispatcher(run.shop).build(RULES["spt"](objective_facts(run)), active=False)
    if run.costs.is_sum:
        search = QuoteTabu(idle, parameters)
        next(search.anneal(search.priced(plan), 1.0))
    else:
        next(EliteTabu(idle, parameters).search_from(plan))


def _search(instance: Instance, _: Objective, parameters: TsSaParameters, run: Run) -> None:
    if run.incumbent is None or run.should_stop():
        return
    if run.costs.is_sum:
        run.drive(QuoteTabu(run, parameters).search(run.incumbent.plan))
    else:
        run.drive(EliteTabu(run, parameters).search())


METHOD = Method(
    "ts-sa",
    _search,
    TsSaParameters,
    features=(Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS, Feature.ORDERS),
    prepare=_prepare,
    needs_start=True,
    default_objective="max-lateness",
    is_counted=True,
)

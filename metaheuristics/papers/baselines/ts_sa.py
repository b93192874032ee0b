"""The `ts-sa` baseline. Two papers use the name, one for a maximum and one for orders."""

from dataclasses import dataclass
from typing import ClassVar

from jobshop.errors import UnsupportedError
from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.method import Method
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run
from metaheuristics.dispatching.dispatcher import Dispatcher
from metaheuristics.dispatching.priorities import RULES, static
from metaheuristics.dispatching.rule import objective_facts
from metaheuristics.papers.baselines.elite_tabu import EliteParameters, EliteTabu
from metaheuristics.papers.baselines.quote_tabu import QuoteParameters, QuoteTabu
from metaheuristics.papers.common.forms import Form, Forms


@dataclass(frozen=True)
class TsSaParameters(EliteParameters, QuoteParameters):
    seeded: bool = True
    """Start from the run's dispatched schedule, and not from one that it builds itself."""
    form: Form = "strongest"

    FORMS: ClassVar[Forms] = {
        "paper": {"rule": "wms", "seeded": False, "neighbours": 30, "tenure": 2}
    }

    def __post_init__(self) -> None:
        EliteParameters.__post_init__(self)
        QuoteParameters.__post_init__(self)


def _prepare(run: Run, parameters: TsSaParameters) -> None:
    if run.costs.is_sum and parameters.rule == "wms" and run.shop.is_flexible:
        cause = "the rule wms of method 'ts-sa' does not handle alternative machines"
        raise UnsupportedError(cause, "Use rule=atc.")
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
    start = run.incumbent.plan if parameters.seeded else None
    if run.costs.is_sum:
        run.drive(QuoteTabu(run, parameters).search(start))
        return
    if start is None:
        at_random = static(run.rng(1).random(run.shop.operation_count))
        start = Dispatcher(run.shop).build(at_random, active=False)
    run.drive(EliteTabu(run, parameters).search(start))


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

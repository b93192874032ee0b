"""The `rule` method, and the dispatched schedule from which other methods start."""

from dataclasses import dataclass

import numpy as np

from jobshop.instance import Feature, Instance
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run
from jobshop.solver.subsolver import Subsolver
from metaheuristics.dispatching.dispatcher import Dispatcher
from metaheuristics.dispatching.priorities import (
    RULES,
    Facts,
    apparent_tardiness_cost,
    facts_of,
    static,
)
from metaheuristics.dispatching.ranking import ATC
from metaheuristics.dispatching.rule_choice import (
    Rule,
    RuleLike,
    check_rule,
    compile_dispatcher,
    rule_for,
)

# It splits no lot, which is always allowed.
DISPATCHING = Subsolver(
    "dispatching",
    models=(
        Feature.RELEASE_DATES,
        Feature.ALTERNATIVE_MACHINES,
        Feature.SETUPS,
        Feature.SUBLOTS,
        Feature.ORDERS,
    ),
)


@dataclass(frozen=True)
class RuleParameters:
    """`rule` defaults to one that suits the objective. The last two are ATC's K and b."""

    rule: RuleLike | None = None
    scheme: str = "non-delay"
    look_ahead: float = 2.0
    waiting: float = 0.4

    def __post_init__(self) -> None:
        if self.rule is not None:
            check_rule(self.rule)
        schemes = "active (Giffler and Thompson) or non-delay"
        require(self.scheme in ("active", "non-delay"), "scheme", self.scheme, schemes)
        require(0 < self.look_ahead < np.inf, "look_ahead", self.look_ahead, "above 0")
        require(0 <= self.waiting < np.inf, "waiting", self.waiting, "0 or more")


_DEFAULT_RULE = {
    "makespan": "lrpt",
    "max-lateness": "slack",
    "tardy-jobs": "mdd",
    "weighted-flow-time": "wspt",
}


def objective_facts(run: Run) -> Facts:
    """The rules' view of the shop, with dates and weights as the run's objective has them."""
    costs, jobs = run.costs.quoted(run.costs.quoting.earliest), run.shop.job_of
    due = np.where(costs.counted, costs.due, run.shop.horizon + max(0, costs.due.max()))
    weight = costs.slope + costs.step if costs.is_sum else costs.counted
    facts = facts_of(run.instance, run.shop)
    return facts._replace(due=due[jobs].astype(float), weight=weight[jobs].astype(float))


def prepare_dispatch(run: Run) -> None:
    Dispatcher(run.shop).compile(static(np.zeros(run.shop.operation_count)))


def dispatch_start(run: Run) -> None:
    """Offer the schedules of a few rules: the first of them even with no time at all."""
    if not DISPATCHING.takes(run.features):
        return
    dispatcher, facts = Dispatcher(run.shop), objective_facts(run)
    for rule in ("atc", "wspt", "mdd", "odd") if run.costs.is_sum else ("slack", "spt", "odd"):
        run.offer_plan(dispatcher.build(RULES[rule](facts), active=False), DISPATCHING)
        if run.should_stop():
            return


def _chosen(run: Run, parameters: RuleParameters) -> Rule:
    rule = rule_for(run, parameters.rule or _DEFAULT_RULE.get(run.objective.name, "atc"))
    if rule.priority.kind != ATC:
        return rule
    settings = parameters.look_ahead, parameters.waiting
    return Rule("atc", apparent_tardiness_cost(facts_of(run.instance, run.shop), *settings))


def _prepare(run: Run, parameters: RuleParameters) -> None:
    compile_dispatcher(run.shop, _chosen(run, parameters).priority)


def _search(instance: Instance, objective: Objective, parameters: RuleParameters, run: Run) -> None:
    rule = _chosen(run, parameters)
    plan = Dispatcher(run.shop).build(rule.priority, parameters.scheme == "active")
    rule.check()
    run.offer_plan(plan, rule.name)
    run.spend()


METHOD = Method("rule", _search, RuleParameters, features=DISPATCHING.models, prepare=_prepare)

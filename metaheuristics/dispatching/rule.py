"""The `rule` method, and the dispatched schedule from which other methods start."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jobshop.features import CONSTRAINTS, Feature
from jobshop.instance import Instance
from jobshop.solver.method import Method, require
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run
from jobshop.solver.subsolver import Subsolver
from metaheuristics.constrained.shop_floor import (
    has_constraints,
    offer_orders,
    rules_for,
    timed_graph,
)
from metaheuristics.dispatching.constrained import ConstrainedDispatcher, dispatch
from metaheuristics.dispatching.dispatcher import Dispatcher
from metaheuristics.dispatching.priorities import (
    RULES,
    Facts,
    apparent_tardiness_cost,
    facts_of,
    static,
)
from metaheuristics.dispatching.ranking import ATC, Priority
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
        *CONSTRAINTS,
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


def dispatcher_for(run: Run) -> Dispatcher | ConstrainedDispatcher:
    if has_constraints(run):
        return ConstrainedDispatcher(run.shop, rules_for(run))
    return Dispatcher(run.shop)


def prepare_dispatch(run: Run) -> None:
    priority = static(np.zeros(run.shop.operation_count))
    if has_constraints(run):
        _offerer(run.idle())(priority, False, DISPATCHING)
    else:
        Dispatcher(run.shop).compile(priority)


def _offerer(run: Run) -> Callable[[Priority, bool, Subsolver | str], object]:
    """A function that dispatches by a priority, actively or not, and offers the plan."""
    if not has_constraints(run):
        dispatcher = Dispatcher(run.shop)
        return lambda priority, active, by: run.offer_plan(dispatcher.build(priority, active), by)
    timed = timed_graph(run)

    def offer(priority: Priority, active: bool, by: Subsolver | str) -> None:
        offer_orders(run, timed, dispatch(run.shop, timed.rules, priority, active), by)

    return offer


def dispatch_start(run: Run) -> None:
    """Offer the schedules of a few rules: the first of them even with no time at all."""
    if not DISPATCHING.takes(run.features):
        return
    offer, facts = _offerer(run), objective_facts(run)
    for rule in ("atc", "wspt", "mdd", "odd") if run.costs.is_sum else ("slack", "spt", "odd"):
        offer(RULES[rule](facts), False, DISPATCHING)
        if run.should_stop():
            break
    if run.incumbent is None and run.shop.deadline is not None:
        urgent = facts._replace(due=run.shop.deadline[run.shop.job_of].astype(float))
        offer(RULES["slack"](urgent), True, DISPATCHING)


def _chosen(run: Run, parameters: RuleParameters) -> Rule:
    rule = rule_for(run, parameters.rule or _DEFAULT_RULE.get(run.objective.name, "atc"))
    if rule.priority.kind != ATC:
        return rule
    settings = parameters.look_ahead, parameters.waiting
    return Rule("atc", apparent_tardiness_cost(facts_of(run.instance, run.shop), *settings))


def _prepare(run: Run, parameters: RuleParameters) -> None:
    priority = _chosen(run, parameters).priority
    if has_constraints(run):
        prepare_dispatch(run)
    else:
        compile_dispatcher(run.shop, priority)


def _search(instance: Instance, objective: Objective, parameters: RuleParameters, run: Run) -> None:
    rule = _chosen(run, parameters)
    run.count()
    _offerer(run)(rule.priority, parameters.scheme == "active", rule.name)
    rule.check()
    run.spend()


METHOD = Method(
    "rule", _search, RuleParameters, features=DISPATCHING.instance_features, prepare=_prepare
)

"""From a `rule` parameter to a priority: a rule's name, `MODULE:NAME` or a function."""

from collections.abc import Collection
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from jobshop.errors import InputError, suggest
from jobshop.loading import load_object
from jobshop.solver.arrays import Shop
from jobshop.solver.run import Run
from metaheuristics.dispatching.conflict_set import ECR
from metaheuristics.dispatching.dispatcher import Dispatcher
from metaheuristics.dispatching.own_rule import OwnRule, RuleFunction
from metaheuristics.dispatching.priorities import RULES, facts_of
from metaheuristics.dispatching.ranking import Priority

RuleLike = str | RuleFunction

NAMED_RULES = RULES | {"ecr": lambda facts: Priority(ECR, facts.due, facts.after)}

# A method's `prepare` compiles a user's rule off the clock, and its search finds it here.
_own_rules: WeakKeyDictionary[Run, dict[int, OwnRule]] = WeakKeyDictionary()


class Rule(NamedTuple):
    name: str
    priority: Priority
    own: OwnRule | None = None

    @property
    def is_interpreted(self) -> bool:
        return self.own is not None and not self.own.is_compiled

    def check(self) -> None:
        """Call this after a kernel has used `priority`, and before trusting its result."""
        if self.own is not None:
            self.own.check()


def check_rule(rule: object, other_names: Collection[str] = ()) -> None:
    """Reject a bad `rule` parameter."""
    names = [*NAMED_RULES, *other_names]
    if not isinstance(rule, str) or ":" in rule:
        _function(rule)
    elif rule.lower() not in names:
        remedy = f"{suggest(rule, names)} For a rule of your own, write MODULE:NAME."
        raise InputError(f"there is no rule {rule!r}", remedy)


def rule_for(run: Run, rule: RuleLike) -> Rule:
    if isinstance(rule, str) and ":" not in rule:
        return Rule(rule.lower(), NAMED_RULES[rule.lower()](facts_of(run.instance, run.shop)))
    function, known = _function(rule), _own_rules.setdefault(run, {})
    if id(function) not in known:
        known[id(function)] = OwnRule(function, run.instance, run.shop)
    own = known[id(function)]
    return Rule(own.name, own.priority, own)


def compile_dispatcher(shop: Shop, priority: Priority) -> None:
    """Compile the dispatcher that `priority` needs, without the cost of applying the rule."""
    zeros = np.zeros(shop.operation_count)
    Dispatcher(shop).build(Priority(min(priority.kind, ECR), zeros, zeros + 1), active=False)


def _function(rule: object) -> RuleFunction:
    function = load_object(rule) if isinstance(rule, str) else rule
    if not callable(function):
        remedy = "Give a rule's name, or a function of one candidate that returns a number."
        raise InputError(f"the rule {rule!r} is not a function", remedy)
    return function

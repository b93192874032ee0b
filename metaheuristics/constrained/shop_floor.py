"""What the builders and searches of one run under constraints share, and how they offer plans."""

from weakref import WeakKeyDictionary

from jobshop.features import CONSTRAINTS
from jobshop.solver.plan import Plan
from jobshop.solver.run import Run
from jobshop.solver.subsolver import Subsolver
from metaheuristics.constrained.rules import Rules, rules_of
from metaheuristics.constrained.timed_graph import TimedGraph

_rules: WeakKeyDictionary[Run, Rules] = WeakKeyDictionary()


def has_constraints(run: Run) -> bool:
    return not run.features.isdisjoint(CONSTRAINTS)


def rules_for(run: Run) -> Rules:
    """The calendars' tables are made once for each run."""
    if run not in _rules:
        _rules[run] = rules_of(run.shop)
    return _rules[run]


def timed_graph(run: Run) -> TimedGraph:
    """A new one."""
    return TimedGraph(run.shop, run.costs, rules_for(run))


def offer_orders(run: Run, timed: TimedGraph, plan: Plan, by: Subsolver | str) -> None:
    """Offer the earliest times for a plan's machine orders, which may be only a near miss."""
    timed.load(plan)
    run.offer_plan(timed.plan(), by, timed.overrun)

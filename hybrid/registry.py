"""Methods by name: the built-in ones, installed ones, and `MODULE:NAME`."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from jobshop.errors import InputError, suggest
from jobshop.loading import load_object
from jobshop.solver.method import Method, as_built_in

ENTRY_POINT_GROUP = "hybrid_jobshop.methods"

MethodLike = str | Method | Callable[..., Any]


class BuiltIn(NamedTuple):
    """Where a method's `METHOD` lives, so that naming it imports nothing heavy."""

    module: str
    summary: str


BUILT_IN = {
    "hybrid": BuiltIn("hybrid.portfolio.method", "Local search, CP-SAT and lower bounds together"),
    "cpsat": BuiltIn("cpmodels.sat.cpsat", "The CP-SAT model alone"),
    "local-search": BuiltIn(
        "metaheuristics.memetic.local_search", "Tabu search or annealing in a population"
    ),
    "branch-and-bound": BuiltIn(
        "hybrid.adapters.branch_and_bound", "Exact search over disjunctions, with propagation"
    ),
    "rule": BuiltIn("metaheuristics.dispatching.rule", "One pass of a dispatching rule"),
    "pmbga": BuiltIn(
        "metaheuristics.papers.pmbga.method", "Zhang and Wu's model of strings of rules"
    ),
    "rbga": BuiltIn("metaheuristics.papers.pmbga.rbga", "A genetic algorithm on strings of rules"),
    "pso-sa": BuiltIn("metaheuristics.papers.pmbga.pso_sa", "A particle swarm with annealing"),
    "rule-memetic": BuiltIn(
        "metaheuristics.papers.rule_memetic.method", "Chiang and Fu's levels that correct a rule"
    ),
    "hill-climb": BuiltIn(
        "metaheuristics.papers.rule_memetic.hill_climb", "Multi-start hill climbing"
    ),
    "anneal": BuiltIn(
        "metaheuristics.papers.rule_memetic.anneal", "Annealing by swaps or insertions"
    ),
    "batch-de": BuiltIn(
        "metaheuristics.papers.batch_de.method", "Zhao et al.'s evolution of sublots"
    ),
    "two-stage": BuiltIn(
        "metaheuristics.papers.two_stage.method", "Zhang and Wu's search for quotes"
    ),
    "gls": BuiltIn("metaheuristics.papers.two_stage.gls", "A genetic algorithm with local search"),
    "doasa": BuiltIn("hybrid.adapters.doasa", "Decomposition and annealing (Zhang 2013)"),
    "ga": BuiltIn(
        "metaheuristics.papers.baselines.ga", "Baseline: a genetic algorithm over operation orders"
    ),
    "ts-sa": BuiltIn(
        "metaheuristics.papers.baselines.ts_sa", "Baseline: tabu search with annealing"
    ),
}


def method_names() -> list[str]:
    return [*BUILT_IN, *sorted(_installed().keys() - BUILT_IN.keys())]


def find_method(method: MethodLike) -> Method:
    """The `Method` that a name, a `MODULE:NAME` or a plain search function stands for."""
    if not isinstance(method, str):
        return _as_method(method, getattr(method, "__name__", "method"))
    if method in BUILT_IN:
        return as_built_in(import_module(BUILT_IN[method].module).METHOD)
    if ":" in method:
        return _as_method(load_object(method), method)
    if reference := _installed().get(method):
        return _as_method(load_object(reference), method)
    raise InputError(f"there is no method {method!r}", suggest(method, method_names()))


def _installed() -> dict[str, str]:
    from importlib.metadata import entry_points  # Slow to import, and seldom needed.

    return {e.name: f"{e.module}:{e.attr}" for e in entry_points(group=ENTRY_POINT_GROUP)}


def _as_method(found: object, name: str) -> Method:
    if isinstance(found, Method):
        return found
    if callable(found):
        return Method(name, found)
    raise InputError(
        f"{name} is not a method",
        "Give a jobshop.Method, or a function of (instance, objective, parameters, run).",
    )

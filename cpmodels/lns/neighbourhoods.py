"""Large neighbourhood search: CP-SAT re-solves a window of time or a few jobs at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpmodels.lns.subproblem import cut_subproblem
from cpmodels.lns.subproblem_model import build_subproblem_model
from cpmodels.sat.cpsat import iterations_of
from cpmodels.sat.left_shift import earliest_plan
from cpmodels.sat.solver import SatOutcome, Settings, solve_model
from jobshop.features import Feature
from jobshop.solver.arrays import Ints
from jobshop.solver.plan import Plan
from jobshop.solver.quoting import best_quotes
from jobshop.solver.run import Run, Search
from jobshop.solver.subsolver import Subsolver

NEIGHBOURHOODS = Subsolver(
    "cp-sat neighbourhood",
    models=(Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS, Feature.ORDERS),
)
LARGEST_SUBPROBLEM = 600

_SETTINGS: Settings = {
    "num_workers": 1,
    "linearization_level": 0,
    "max_deterministic_time": 0.015,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}
_GROWTH = 1.12
_ITERATIONS_PER_OPTION = 5


@dataclass
class _Kind:
    """A kind of neighbourhood, with the number of operations that it frees."""

    by_jobs: bool
    size: float

    def adapt(self, was_solved: bool, most: int) -> None:
        """Aim for half of the steps to be solved to the end."""
        self.size = min(max(self.size * _GROWTH ** (1 if was_solved else -1), 4), most)


def neighbourhood_search(run: Run, rng: np.random.Generator) -> Search:
    """Improve the incumbent for as long as it is driven. It never proves a bound."""
    shop = run.shop
    if not NEIGHBOURHOODS.takes(run.features):
        return
    kinds = [_Kind(by_jobs=False, size=50), _Kind(by_jobs=True, size=30)]
    followed, plan = None, None
    while (best := run.incumbent) is not None:
        if plan is None or best is not followed:
            plan = earliest_plan(shop, best.plan.order(shop), best.plan.options)
        kind = kinds[int(rng.random() < 0.35)]
        # Plans of equal value are kept too, so that the search drifts across plateaus.
        plan, outcome = _step(run, plan, kind, rng)
        followed = run.incumbent if run.offer_plan(plan, NEIGHBOURHOODS) else best
        if followed is not None and followed.value < run.value_of(plan):
            plan = None
        kind.adapt(outcome.is_complete, min(shop.operation_count, LARGEST_SUBPROBLEM))
        yield


def _step(run: Run, plan: Plan, kind: _Kind, rng: np.random.Generator) -> tuple[Plan, SatOutcome]:
    shop, order = run.shop, plan.order(run.shop)
    stretch, freed = (_some_jobs if kind.by_jobs else _window)(run, order, round(kind.size), rng)
    # A subproblem holds only part of an order, so the quotes stay put until afterwards.
    quotes = best_quotes(run.costs.quoting, run.costs.slope, plan.completions(shop))
    subproblem = cut_subproblem(shop, run.costs.quoted(quotes), plan, order, stretch, freed)
    found: list[Plan] = []
    settings = _SETTINGS | {"random_seed": int(rng.integers(2**31))}
    outcome = solve_model(
        build_subproblem_model(subproblem), settings, run.should_stop, found.append
    )
    overhead = _ITERATIONS_PER_OPTION * len(subproblem.options) + shop.operation_count // 10
    run.spend(run.affordable(iterations_of(outcome) + overhead))
    return subproblem.paste(shop, plan, found[-1]) if found else plan, outcome


def _window(
    run: Run, order: Ints, size: int, rng: np.random.Generator
) -> tuple[slice, NDArray[np.bool_]]:
    """Operations that start one after another. A sum also needs what follows, kept in order."""
    window = _random_stretch(len(order), size, rng)
    freed = np.zeros(len(order), dtype=np.bool_)
    freed[order[window]] = True
    if run.costs.is_sum:
        return slice(window.start, min(len(order), window.start + LARGEST_SUBPROBLEM)), freed
    return window, freed


def _some_jobs(
    run: Run, order: Ints, size: int, rng: np.random.Generator
) -> tuple[slice, NDArray[np.bool_]]:
    """Random jobs, until they hold `size` of the operations in a long stretch."""
    stretch = _random_stretch(len(order), LARGEST_SUBPROBLEM, rng)
    operations = order[stretch]
    rank = rng.permutation(run.shop.job_count)[run.shop.job_of[operations]]
    freed = np.zeros(len(order), dtype=np.bool_)
    freed[operations[np.argsort(rank, kind="stable")[:size]]] = True
    return stretch, freed


def _random_stretch(count: int, size: int, rng: np.random.Generator) -> slice:
    """Stretches that would stick out are pushed back in, so that both ends get their share."""
    size = min(size, count)
    start = min(max(int(rng.integers(-(size // 2), count - size // 2)), 0), count - size)
    return slice(start, start + size)

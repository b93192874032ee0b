"""The portfolio of `bound`, which spends nearly all its time on the sources of lower bounds."""

import math
from collections.abc import Callable
from dataclasses import replace

from cpmodels.bounds.quick import WORKLOAD_BOUNDS, prepare_quick_bounds, quick_bounds
from cpmodels.exact.branch_and_bound import SHARE_WITHOUT_PROOF, branch_and_bound_search
from cpmodels.sat import cpsat
from hybrid.portfolio import limits, techniques
from hybrid.portfolio.profile import Profile
from hybrid.portfolio.shares import Fixed, HeadStart, IfInReach
from hybrid.portfolio.table import Portfolio, Row
from hybrid.portfolio.techniques import (
    MULTIPLIER_TREE,
    MULTIPLIERS,
    PROOF_SEARCH,
    PROPAGATION,
    SHAVING,
    TIMED_PRICES,
)
from jobshop.features import Feature
from jobshop.solver.method import refuse_features
from jobshop.solver.run import Run, Search
from metaheuristics.dispatching.rule import dispatch_start
from metaheuristics.memetic.local_search import LocalSearch

_POPULATION = 3


def _find_a_cap(portfolio: Portfolio) -> list[Search]:
    run = portfolio.run
    shared = LocalSearch(run, _POPULATION)
    return [shared.search(run.rng(worker)) for worker in range(run.workers)]


def _ladder(portfolio: Portfolio) -> list[Search]:
    run = portfolio.run
    return [branch_and_bound_search(run, run.rng(), bounding_share=SHARE_WITHOUT_PROOF)]


def _one_cpsat_turn(portfolio: Portfolio) -> Search:
    """CP-SAT cannot pause. It has the idle workers, and ends after its share if others wait."""
    run, own = portfolio.run, portfolio.parts[CPSAT]

    def others() -> list[float]:
        parts = [part for part in portfolio.parts.values() if part is not own and part.weight()]
        return [part.weight() for part in parts for _ in range(part.unfinished)]

    def should_yield() -> bool:
        return run.elapsed >= share_ends and len(others()) + threads > run.workers

    threads = max(1, run.workers - len(others()))
    share = run.workers * own.weight() / (own.weight() + sum(others()))
    share_ends = run.elapsed + share * run.remaining
    cpsat.cpsat_turn(run, run.remaining, threads, should_yield, aim="bound")
    yield from ()


def _has_tree(shop: Profile) -> bool:
    return limits.suits_quick_tree(shop) and MULTIPLIER_TREE.subsolver.takes(shop.features)


def _gains_beside_the_tree(shop: Profile) -> bool:
    """On a weighted sum nothing comes near the tree of multipliers, short of closing the shop.

    But the tree relaxes constraints, and so may never show that there is no schedule.
    """
    is_alone = _has_tree(shop) and shop.is_weighted_sum and not shop.has_hard_limits
    return not is_alone or limits.is_provable_by_cpsat(shop)


def _also_gains(applies: Callable[[Profile], bool]) -> Callable[[Profile], bool]:
    return lambda shop: applies(shop) and _gains_beside_the_tree(shop)


def _is_trusted_on_weighted_sum(shop: Profile) -> bool:
    return shop.is_weighted_sum and limits.trusts_cpsat(shop)


CAP = replace(techniques.LOCAL_SEARCH, searches=_find_a_cap)
SUBLOT_CAP = replace(techniques.SUBLOT_SEARCH, searches=_find_a_cap)
CONSTRAINED_CAP = replace(techniques.CONSTRAINED_SEARCH, searches=_find_a_cap)
_CAPS = (CAP, SUBLOT_CAP, CONSTRAINED_CAP)
LADDER = replace(techniques.DESTRUCTIVE_BOUND, searches=_ladder)
CPSAT = replace(techniques.CPSAT_BOUND, searches=lambda portfolio: [_one_cpsat_turn(portfolio)])
_ENGINE = (PROOF_SEARCH, LADDER)
_FIRST = HeadStart(math.inf, share=0.06, longest=2, then=0)
_BESIDE_A_PROOF = HeadStart(8, share=0.4, longest=3, then=0.2)

TABLE = (
    # A good schedule narrows every search, and shows when the bound can rise no further.
    Row(CAP, limits.suits_memetic_search, _FIRST),
    Row(SUBLOT_CAP, limits.has_sublots, _FIRST, unless=(CAP,)),
    Row(CONSTRAINED_CAP, limits.always, _FIRST, unless=_CAPS),
    # The searches that never converge start later, from the bound of those that do.
    Row(PROOF_SEARCH, limits.is_provable, Fixed(8), after=0.02),
    Row(LADDER, limits.is_boundable, Fixed(4), unless=_ENGINE, after=0.02),
    Row(TIMED_PRICES, limits.suits_timed_prices, Fixed(8), after=0.02),
    Row(MULTIPLIERS, _has_tree, HeadStart(4, share=0.05, longest=0.5, then=0.1)),
    Row(MULTIPLIERS, limits.is_sum, Fixed(4), unless=_ENGINE),
    Row(MULTIPLIERS, limits.always, Fixed(1)),
    Row(MULTIPLIER_TREE, limits.suits_quick_tree, Fixed(8), unless=_ENGINE, after=0.03),
    Row(
        MULTIPLIER_TREE, limits.suits_quick_tree, IfInReach(Fixed(16), _BESIDE_A_PROOF), after=0.03
    ),
    Row(MULTIPLIER_TREE, limits.suits_tree, Fixed(3), after=0.3),
    Row(SHAVING, _also_gains(limits.suits_shaving), Fixed(2), unless=_ENGINE),
    Row(SHAVING, _also_gains(limits.suits_shaving), Fixed(0.5)),
    Row(PROPAGATION, _also_gains(limits.suits_propagation), Fixed(2), unless=(SHAVING,)),
    Row(CPSAT, _also_gains(limits.trusts_cpsat), Fixed(3), unless=_ENGINE, after_share=0.05),
    Row(CPSAT, _also_gains(_is_trusted_on_weighted_sum), Fixed(0.5), after=0.05),
    Row(CPSAT, _also_gains(limits.trusts_cpsat), Fixed(4), after=0.05),
)


def prepare_sources(run: Run) -> None:
    # It reports a certificate in any case, and only the quick bounds always have one.
    handled = (*WORKLOAD_BOUNDS.models, *WORKLOAD_BOUNDS.relaxes, Feature.IDENTICAL_MACHINES)
    refuse_features(run.instance, handled, "bound")
    prepare_quick_bounds(run)
    Portfolio(run, TABLE).prepare()


def work_on_sources(run: Run) -> list[str]:
    """Work until the run should stop, and name the sources that were tried."""
    quick_bounds(run)
    if run.should_stop():
        return []
    dispatch_start(run)
    portfolio = Portfolio(run, TABLE, for_certificate=True)
    portfolio.work()
    parts = (part for used, part in portfolio.parts.items() if used not in _CAPS)
    return [part.subsolver.name for part in parts if part.effort]

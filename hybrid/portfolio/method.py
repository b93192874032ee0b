"""The `hybrid` method: local search, exact searches and lower bounds on one run.

Local search has weight 1. The bounds get a little each, until they converge. An exact search
that may close the shop gets more the longer local search has gained nothing, and CP-SAT's
neighbourhoods get more while they pay better than local search does.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from cpmodels import at_the_bound, branch_and_bound, cpsat, lagrangian, neighbourhoods, refutation
from hybrid.portfolio.scheduler import Part, share_workers
from jobshop.instance import Feature, Instance
from jobshop.method import Method
from jobshop.objectives import Objective
from jobshop.run import Run, Search
from metaheuristics import evolution
from metaheuristics.local_search import LocalSearch, prepare_local_search
from metaheuristics.lots import rounds

_BOUNDING_WEIGHT = 0.08
_MOST_PROVING_WEIGHT = 15.0
_MOST_OPTIONS_PROVED_BY_CPSAT = 300
_MOST_SUBLOT_OPTIONS_PROVED = 40
# Local search nearly always has the optimum of 100 operations after this long without a gain.
_SETTLING_SECONDS = 0.4


@dataclass(frozen=True)
class HybridParameters:
    """Each part can be switched off, to measure what it is worth."""

    local_search: bool = True
    beam: bool = True
    neighbourhoods: bool = True
    cpsat: bool = True
    branch_and_bound: bool = True
    lagrangian: bool = True
    refutation: bool = True


class _Portfolio:
    """The parts that suit one run, chosen by the instance's size and features alone."""

    def __init__(self, run: Run, wanted: HybridParameters) -> None:
        shop, costs = run.shop, run.costs
        self.run = run
        self.wanted = wanted
        self.branches = wanted.branch_and_bound and branch_and_bound.suits_branch_and_bound(run)
        self.branching_proves = self.branches and branch_and_bound.proof_is_in_reach(run)
        self.is_tight = wanted.branch_and_bound and at_the_bound.suits_search_at_the_bound(run)
        options = int(shop.max_sublots[shop.option_operation].sum())
        provable = _MOST_OPTIONS_PROVED_BY_CPSAT // (3 if costs.slope.any() else 1)
        if shop.has_sublots:
            provable = _MOST_SUBLOT_OPTIONS_PROVED
        self.cpsat_proves = not self.branches and options <= provable
        cpsat_bounds = (shop.has_sublots or not costs.slope.any()) and not self.branches
        self.solves = wanted.cpsat and (
            self.cpsat_proves or (cpsat_bounds and options <= cpsat.LARGEST_IN_PROCESS)
        )
        self.prices = wanted.lagrangian and (costs.is_sum or shop.is_flexible)
        self.guides = self.prices and wanted.beam
        source = rounds.SOURCE if shop.has_sublots else evolution.SOURCE
        self.search = Part(source, lambda: 1.0, [])

    def prepare(self) -> None:
        run = self.run
        prepare_local_search(run, with_prices=self.guides)
        refutation.prepare_refutation(run)
        if self.prices:
            lagrangian.prepare_lagrangian(run)
        if self.branches or self.is_tight:
            branch_and_bound.prepare_branch_and_bound(run)

    def parts(self) -> list[Part]:
        run, wanted = self.run, self.wanted
        if wanted.local_search:
            prices = (lambda: lagrangian.best_prices(run)) if self.guides else None
            shared = LocalSearch(run, prices=prices, threads=self._searching_threads)
            self.search.searches = [shared.search(run.rng(k)) for k in range(run.workers)]
        parts = [self.search]
        if self.prices:
            parts.append(self._pricing())
        if wanted.refutation:
            parts.append(_bounding("propagation", refutation.refutation_search(run), 0.25))
        if self.branches:
            parts.append(self._branching())
        if self.is_tight:
            parts.append(self._meeting_the_bound())
        if self.solves:
            parts.append(self._solving())
        if wanted.neighbourhoods:
            parts.append(self._re_solving())
        return parts

    def _pricing(self) -> Part:
        """A head start: the first prices are nearly as good as the last, and guide the beam."""
        part = _bounding(lagrangian.SOURCE, lagrangian.lagrangian_search(self.run))
        head_start = min(0.3, 0.05 * self.run.budget)
        part.weight = lambda: 4.0 if part.effort < head_start else _BOUNDING_WEIGHT
        part.due_at = -1e-9
        return part

    def _branching(self) -> Part:
        run = self.run
        tree = partial(branch_and_bound.branch_and_bound_search, run)
        if self.branching_proves:
            trees = [tree(run.rng(1000 + worker)) for worker in range(run.workers)]
        else:
            trees = [tree(run.rng(1000), ladder_share=1)]
        return Part(branch_and_bound.SOURCE, self._exact_weight(self.branching_proves), trees, 0.05)

    def _meeting_the_bound(self) -> Part:
        """It succeeds soon or not at all."""
        search = at_the_bound.search_at_the_bound(self.run, self.run.rng(3000))
        part = _bounding(branch_and_bound.SOURCE, search)
        part.weight = lambda: 1.0 if part.effort < 0.5 * self.run.budget else _BOUNDING_WEIGHT
        return part

    def _solving(self) -> Part:
        turns = _cpsat_turns(self.run, self.cpsat_proves)
        return Part(cpsat.SOURCE, self._exact_weight(self.cpsat_proves), [turns], 0.1)

    def _re_solving(self) -> Part:
        # They have paid on large sums, where a move of local search is dear, and seldom elsewhere.
        costs, is_large = self.run.costs, self.run.shop.operation_count >= 1000
        is_promising = is_large and costs.slope.any() and not costs.has_orders
        least = 0.15 if is_promising else 0.01

        def weight() -> float:
            return min(1.0, max(least, 0.5 * part.payoff / max(self.search.payoff, 1e-9)))

        steps = neighbourhoods.neighbourhood_search(self.run, self.run.rng(2000))
        # Anything improves a poor schedule, so they wait until there is a good one.
        part = Part(neighbourhoods.SOURCE, weight, [steps], due_at=0.15 * self.run.budget)
        return part

    def _exact_weight(self, may_prove: bool) -> Callable[[], float]:
        return self._proving_weight if may_prove else lambda: _BOUNDING_WEIGHT

    def _proving_weight(self) -> float:
        settling = _SETTLING_SECONDS * max(0.1, (self.run.shop.operation_count / 100) ** 3)
        stalled = self.search.effort - self.search.effort_at_last_gain
        return min(_MOST_PROVING_WEIGHT, 0.2 + 2 * stalled / settling)

    def _searching_threads(self) -> float:
        may_prove = self.branching_proves or (self.solves and self.cpsat_proves)
        return self.run.workers / (1.1 + may_prove * self._proving_weight())


def _bounding(source: str, search: Search, share: float = 1.0) -> Part:
    return Part(source, lambda: share * _BOUNDING_WEIGHT, [search], due_at=0.05)


def _cpsat_turns(run: Run, may_prove: bool) -> Search:
    """CP-SAT cannot pause, so each turn starts afresh from the best schedule, with more time."""
    effort = min(0.5, 0.2 * run.budget) if may_prove else 0.12 * run.budget
    while True:
        cpsat.cpsat_turn(run, effort, 1, aim="proof" if may_prove else "bound")
        effort *= 3
        yield


def _search(instance: Instance, objective: Objective, wanted: HybridParameters, run: Run) -> None:
    share_workers(run, _Portfolio(run, wanted).parts())


METHOD = Method(
    "hybrid",
    _search,
    HybridParameters,
    features=tuple(Feature),
    prepare=lambda run, wanted: _Portfolio(run, wanted).prepare(),
    needs_start=True,
)

"""The `hybrid` method: local search, exact searches and lower bounds on one run."""

from collections.abc import Iterator
from dataclasses import dataclass

from cpmodels.branch_and_bound import (
    branch_and_bound_search,
    prepare_branch_and_bound,
    proof_is_in_reach,
    suits_branch_and_bound,
)
from cpmodels.cpsat import cpsat_turn
from cpmodels.lagrangian import best_prices, lagrangian_search, prepare_lagrangian
from cpmodels.neighbourhoods import neighbourhood_search
from cpmodels.refutation import prepare_refutation, refutation_search
from hybrid.sharing import Part, share_workers
from jobshop.instance import Instance
from jobshop.method import Method
from jobshop.objectives import Objective
from jobshop.run import Run, Search
from metaheuristics.local_search import LocalSearch, prepare_local_search


@dataclass(frozen=True)
class HybridParameters:
    """Each part can be switched off, to measure what it is worth."""

    local_search: bool = True
    cpsat: bool = True
    neighbourhoods: bool = True
    branch_and_bound: bool = True
    lagrangian: bool = True
    refutation: bool = True


def _parts(run: Run, wanted: HybridParameters) -> Iterator[Part]:
    workers = range(run.workers)
    if wanted.local_search:
        shared = LocalSearch(run, prices=lambda: best_prices(run))
        yield Part("local search", lambda _: 1.0, [shared.search(run.rng(w)) for w in workers])
    if wanted.lagrangian:
        yield Part("lagrangian", lambda _: 0.1, [lagrangian_search(run)])
    if wanted.branch_and_bound and suits_branch_and_bound(run):
        share = 2.0 if proof_is_in_reach(run) else 0.1
        searches = [branch_and_bound_search(run, run.rng(1000 + w)) for w in workers]
        yield Part("branch-and-bound", lambda _: share, searches)
    if wanted.refutation:
        yield Part("refutation", lambda _: 0.05, [refutation_search(run)])
    if wanted.neighbourhoods:
        yield Part(
            "cp-sat neighbourhood", lambda _: 0.03, [neighbourhood_search(run, run.rng(2000))]
        )
    if wanted.cpsat:
        yield Part("cp-sat", lambda _: 0.1, [_cpsat_turns(run)], due_at=1.0)


def _cpsat_turns(run: Run) -> Search:
    effort = 0.5
    while True:
        cpsat_turn(run, effort, 1)
        effort *= 2
        yield


def _prepare(run: Run, wanted: HybridParameters) -> None:
    prepare_local_search(run, with_prices=True)
    prepare_lagrangian(run)
    prepare_refutation(run)
    if suits_branch_and_bound(run):
        prepare_branch_and_bound(run)


def _search(instance: Instance, objective: Objective, wanted: HybridParameters, run: Run) -> None:
    share_workers(run, list(_parts(run, wanted)))


METHOD = Method("hybrid", _search, HybridParameters, prepare=_prepare, needs_start=True)

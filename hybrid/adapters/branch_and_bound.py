"""The method `branch-and-bound`: the search of `cpmodels`, with the propagators asked for."""

from dataclasses import dataclass
from functools import partial

from cpmodels.engine.limits import check_fits
from cpmodels.engine.rules import are_built_in, is_dominance
from cpmodels.exact.branch_and_bound import (
    BRANCH_AND_BOUND,
    SHARE_BESIDE_PROOF,
    SHARE_WITHOUT_PROOF,
    branch_and_bound_search,
    prepare_branch_and_bound,
)
from hybrid.adapters.confirming import provable
from hybrid.adapters.propagators import find_branching, find_propagators
from hybrid.portfolio.limits import is_provable
from hybrid.portfolio.profile import profile_of
from hybrid.portfolio.table import PROOF_KERNELS
from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.solver.arrays import Ints
from jobshop.solver.method import Method, refuse_features, require
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run
from jobshop.solver.workers import run_together


@dataclass(frozen=True)
class BranchAndBoundParameters:
    propagator: object | None = None
    """Propagators to run at every node, with commas between their names."""
    ladder_share: float | None = None
    """The share of one worker that raises the bound from below. By default it goes by size."""
    branching: object | None = None
    """A function that picks the pair to decide next."""

    def __post_init__(self) -> None:
        share = self.ladder_share
        require(share is None or 0 <= share <= 1, "ladder_share", share, "from 0 to 1")
        find_propagators(self.propagator)
        find_branching(self.branching)


def search_on_all_workers(
    run: Run, parameters: BranchAndBoundParameters, fixed_arcs: Ints | None = None
) -> None:
    propagators = provable(run, find_propagators(parameters.propagator))
    share = parameters.ladder_share
    if share is None:
        share = SHARE_BESIDE_PROOF if is_provable(profile_of(run)) else SHARE_WITHOUT_PROOF
    heuristic = find_branching(parameters.branching)
    # Users' functions hold the GIL, and need not be safe on threads.
    workers = run.workers if are_built_in(propagators) and heuristic is None else 1
    searches = [
        branch_and_bound_search(
            run,
            run.rng(worker),
            bounding_share=0 if worker else share,
            fixed_arcs=fixed_arcs,
            propagators=propagators,
            heuristic=heuristic,
        )
        for worker in range(workers)
    ]
    run_together(run, [partial(run.drive, search) for search in searches])


def _prepare(run: Run, parameters: BranchAndBoundParameters) -> None:
    check_fits(run.shop, f"method {BRANCH_AND_BOUND.name!r}")
    propagators = find_propagators(parameters.propagator)
    if any(map(is_dominance, propagators)):
        remedy = "It cannot see them, and might keep only schedules that break them."
        refuse_features(run.instance, [Feature.RELEASE_DATES], "a dominance rule", remedy)
    prepare_branch_and_bound(run, propagators, find_branching(parameters.branching))
    for prepare in PROOF_KERNELS:
        prepare(run)


def _search(
    instance: Instance, objective: Objective, parameters: BranchAndBoundParameters, run: Run
) -> None:
    search_on_all_workers(run, parameters)


# Propagators and fixed arcs do not see setups, so the method takes less than the search does.
METHOD = Method(
    BRANCH_AND_BOUND.name,
    _search,
    BranchAndBoundParameters,
    features=tuple(each for each in BRANCH_AND_BOUND.models if each is not Feature.SETUPS),
    prepare=_prepare,
    needs_start=True,
)

"""How `bound` shares its time and its workers among the sources of lower bounds."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import NamedTuple

from cpmodels import branch_and_bound, cpsat, lagrangian, refutation
from cpmodels.bounds import prepare_quick_bounds, quick_bounds
from jobshop.run import Run, Search
from jobshop.workers import run_together
from metaheuristics.local_search import LocalSearch, prepare_local_search
from metaheuristics.rule import dispatch_start, prepare_dispatch

_SHARE_FOR_A_CAP = 0.06
_POPULATION = 3


class _Source(NamedTuple):
    """`work(seconds, threads)` may end early. `share` weighs its claim to the time left."""

    name: str
    share: float
    work: Callable[[float, int], None]


def prepare_sources(run: Run) -> None:
    prepare_quick_bounds(run)
    prepare_dispatch(run)
    lagrangian.prepare_lagrangian(run)
    refutation.prepare_refutation(run)
    if branch_and_bound.suits_branch_and_bound(run):
        branch_and_bound.prepare_branch_and_bound(run)
    prepare_local_search(run)


def work_on_sources(run: Run) -> list[str]:
    """Work until the run should stop, and name the searches that were started."""
    quick_bounds(run)
    if not run.should_stop():
        dispatch_start(run)
        _find_a_cap(run)
    sources, started = _sources(run), []
    lanes, turns = min(run.workers, len(sources)), count()

    def take_turns() -> None:
        while not run.should_stop() and (rest := sources[next(turns) :]):
            share = lanes * rest[0].share / sum(source.share for source in rest)
            seconds = run.remaining * (1 if len(rest) <= lanes else share)
            started.append(rest[0].name)
            rest[0].work(seconds, run.workers - lanes + 1)

    run_together(run, [take_turns] * lanes)
    return list(dict.fromkeys(started))


def _find_a_cap(run: Run) -> None:
    """A good schedule narrows every search, and shows when the bound can rise no further."""
    shared, seconds = LocalSearch(run, _POPULATION), _SHARE_FOR_A_CAP * run.remaining
    searches = [shared.search(run.rng(worker)) for worker in range(run.workers)]
    run_together(run, [partial(_drive, run, search, seconds) for search in searches])


def _sources(run: Run) -> list[_Source]:
    """Those that converge come first, so that the others inherit their bound and their time."""

    def sliced(name: str, share: float, search: Search) -> _Source:
        return _Source(name, share, lambda seconds, _: _drive(run, search, seconds))

    def solve(seconds: float, threads: int) -> None:
        cpsat.cpsat_turn(run, seconds, threads, aim="bound")

    if run.shop.has_sublots:
        return [_Source(cpsat.SOURCE, 1, solve)]
    branches = int(branch_and_bound.suits_branch_and_bound(run))
    if branches and branch_and_bound.proof_is_in_reach(run):
        branches = run.workers
    pricing = lagrangian.lagrangian_search(run, for_certificate=True)
    trees = [branch_and_bound.branch_and_bound_search(run, run.rng(k)) for k in range(branches)]
    return [
        sliced(lagrangian.SOURCE, 4 if run.costs.is_sum and not branches else 1, pricing),
        sliced("propagation", 0.5 if branches else 2, refutation.refutation_search(run)),
        _Source(cpsat.SOURCE, 0.5 if branches and run.costs.slope.any() else 3, solve),
        *(sliced(branch_and_bound.SOURCE, 4, tree) for tree in trees),
    ]


def _drive(run: Run, search: Search, seconds: float) -> None:
    until = run.elapsed + seconds
    for _ in search:
        if run.should_stop() or run.elapsed >= until:
            return

"""The searches and bounds that the tables choose from."""

from dataclasses import replace

from cpmodels.exact import at_the_bound, branch_and_bound, refutation
from cpmodels.exact.branch_and_bound import branch_and_bound_search
from cpmodels.lagrangian import search as lagrangian
from cpmodels.lns import neighbourhoods
from cpmodels.sat import cpsat
from cpmodels.timed_prices import search as timed_prices
from cpmodels.tree import search as tree
from hybrid.portfolio.shares import WhileStalled
from hybrid.portfolio.table import Portfolio, Technique
from jobshop.solver.run import Run, Search
from metaheuristics.constrained import search as constrained
from metaheuristics.lots import rounds
from metaheuristics.memetic import evolution, local_search, min_sum

# Each search draws from a stream of its own. Local search has the first ones, a worker each.
_ENGINE_STREAM, _NEIGHBOURHOOD_STREAM, _TIGHT_STREAM, _TREE_STREAM = 1000, 2000, 3000, 4000


def _local_searches(portfolio: Portfolio) -> list[Search]:
    run = portfolio.run
    exact = [row.technique for row in portfolio.rows if isinstance(row.share, WhileStalled)]

    # Not `threads_of`: the first population is sized during the bounds' head starts.
    def threads() -> float:
        return run.workers / (1.1 + sum(portfolio.parts[each].weight() for each in exact))

    multipliers = (lambda: lagrangian.best_multipliers(run)) if BEAM in portfolio.parts else None
    shared = local_search.LocalSearch(run, multipliers=multipliers, threads=threads)
    return [shared.search(run.rng(worker)) for worker in range(run.workers)]


def _proof_searches(portfolio: Portfolio) -> list[Search]:
    run = portfolio.run
    rngs = [run.rng(_ENGINE_STREAM + worker) for worker in range(run.workers)]
    # The last is taken first, and so runs even while the part has only one thread.
    return [
        *(branch_and_bound_search(run, rng, bounding_share=0) for rng in rngs[:-1]),
        branch_and_bound_search(run, rngs[-1]),
    ]


def _tree_searches(portfolio: Portfolio) -> list[Search]:
    run = portfolio.run
    return [portfolio.tree.search(run.rng(_TREE_STREAM + worker)) for worker in range(run.workers)]


def _destructive_bound(portfolio: Portfolio) -> list[Search]:
    run = portfolio.run
    return [branch_and_bound_search(run, run.rng(_ENGINE_STREAM), bounding_share=1)]


def _at_the_bound(portfolio: Portfolio) -> list[Search]:
    return [at_the_bound.search_at_the_bound(portfolio.run, portfolio.run.rng(_TIGHT_STREAM))]


def _neighbourhoods(portfolio: Portfolio) -> list[Search]:
    run = portfolio.run
    return [neighbourhoods.neighbourhood_search(run, run.rng(_NEIGHBOURHOOD_STREAM))]


def _cpsat_turns(run: Run, may_prove: bool) -> Search:
    """CP-SAT cannot pause, so each turn starts afresh from the best schedule, with more time."""
    effort = min(0.5, 0.2 * run.budget) if may_prove else 0.12 * run.budget
    while True:
        cpsat.cpsat_turn(run, effort, 1, aim="proof" if may_prove else "bound")
        effort *= 3
        yield


def _cpsat_until_scheduled(portfolio: Portfolio) -> Search:
    """It alone can prove that there is no schedule. The searches have a turn first."""
    run = portfolio.run
    effort = min(0.5, 0.2 * run.budget)
    while run.incumbent is None:
        cpsat.cpsat_turn(run, effort, 1, lambda: run.incumbent is not None, aim="schedule")
        effort *= 3
        yield


LOCAL_SEARCH = Technique(
    "local search",
    "local_search",
    evolution.LOCAL_SEARCH,
    _local_searches,
    local_search.prepare_local_search,
)
SUBLOT_SEARCH = replace(LOCAL_SEARCH, name="sublot search", subsolver=rounds.SUBLOT_SEARCH)
CONSTRAINED_SEARCH = replace(
    LOCAL_SEARCH, name="constrained search", subsolver=constrained.CONSTRAINED_SEARCH
)
MULTIPLIERS = Technique(
    "Lagrangian bound",
    "lagrangian",
    lagrangian.LAGRANGIAN,
    lambda portfolio: [portfolio.lagrangian.search()],
    lagrangian.prepare_lagrangian,
    evidence="certificate",
)
TIMED_PRICES = Technique(
    "timed prices",
    "lagrangian",
    timed_prices.TIMED_PRICES,
    lambda portfolio: [timed_prices.timed_price_search(portfolio.run)],
    timed_prices.prepare_timed_prices,
    evidence="certificate",
)
MULTIPLIER_TREE = Technique(
    "tree of multipliers",
    "multiplier_tree",
    tree.MULTIPLIER_TREE,
    _tree_searches,
    tree.prepare_tree,
    needs=(MULTIPLIERS,),
    evidence="log",
    prepare_apart=tree.prepare_pricer,
)
# It has no search of its own: local search calls it.
BEAM = Technique(
    "beam search",
    "beam",
    min_sum.BEAM_SEARCH,
    lambda _: [],
    local_search.prepare_beam,
    needs=(LOCAL_SEARCH, MULTIPLIERS),
)
PROPAGATION = Technique(
    "propagation",
    "refutation",
    refutation.REFUTATION,
    lambda portfolio: [refutation.refutation_search(portfolio.run, shaves=False)],
    refutation.prepare_refutation,
    evidence="log",
)
SHAVING = replace(
    PROPAGATION,
    name="shaving",
    searches=lambda portfolio: [refutation.refutation_search(portfolio.run)],
)
PROOF_SEARCH = Technique(
    "branch and bound",
    "branch_and_bound",
    branch_and_bound.BRANCH_AND_BOUND,
    _proof_searches,
    branch_and_bound.prepare_branch_and_bound,
    evidence="log",
)
DESTRUCTIVE_BOUND = replace(PROOF_SEARCH, name="destructive bound", searches=_destructive_bound)
AT_THE_BOUND = replace(PROOF_SEARCH, name="search at the bound", searches=_at_the_bound)
CPSAT_PROOF = Technique(
    "CP-SAT proof", "cpsat", cpsat.CPSAT, lambda portfolio: [_cpsat_turns(portfolio.run, True)]
)
CPSAT_BOUND = Technique(
    "CP-SAT bound", "cpsat", cpsat.CPSAT, lambda portfolio: [_cpsat_turns(portfolio.run, False)]
)
CPSAT_FEASIBILITY = Technique(
    "CP-SAT feasibility", "cpsat", cpsat.CPSAT, lambda p: [_cpsat_until_scheduled(p)]
)
NEIGHBOURHOODS = Technique(
    "CP-SAT neighbourhoods", "neighbourhoods", neighbourhoods.NEIGHBOURHOODS, _neighbourhoods
)

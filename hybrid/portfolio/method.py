"""The `hybrid` method: local search, exact searches and lower bounds on one run."""

from dataclasses import asdict, dataclass

from hybrid.portfolio import limits
from hybrid.portfolio.shares import LITTLE, ByPayoff, Fixed, HeadStart, IfInReach, WhileStalled
from hybrid.portfolio.table import Portfolio, Row
from hybrid.portfolio.techniques import (
    AT_THE_BOUND,
    BEAM,
    CONSTRAINED_SEARCH,
    CPSAT_BOUND,
    CPSAT_FEASIBILITY,
    CPSAT_PROOF,
    DESTRUCTIVE_BOUND,
    LOCAL_SEARCH,
    MULTIPLIER_TREE,
    MULTIPLIERS,
    NEIGHBOURHOODS,
    PROOF_SEARCH,
    PROPAGATION,
    SHAVING,
    SUBLOT_SEARCH,
    TIMED_PRICES,
)
from jobshop.instance import Instance
from jobshop.solver.method import Method
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run

_ENGINE = (PROOF_SEARCH, DESTRUCTIVE_BOUND)

TABLE = (
    # The first multipliers are nearly as good as the last, and they guide the beam.
    Row(MULTIPLIERS, limits.gains_from_multipliers, HeadStart(4, share=0.05, longest=0.3)),
    Row(LOCAL_SEARCH, limits.suits_memetic_search, Fixed(1)),
    Row(SUBLOT_SEARCH, limits.has_sublots, Fixed(1), unless=(LOCAL_SEARCH,)),
    Row(CONSTRAINED_SEARCH, limits.always, Fixed(1), unless=(LOCAL_SEARCH, SUBLOT_SEARCH)),
    Row(BEAM, limits.suits_beam, Fixed(0)),
    Row(
        MULTIPLIER_TREE,
        limits.suits_quick_tree,
        IfInReach(Fixed(4), otherwise=HeadStart(0.5, share=0.05, longest=0.5, then=0.1)),
        after=0.15,
    ),
    Row(
        TIMED_PRICES,
        limits.suits_timed_prices_on_sum,
        HeadStart(0.4, share=0.35, longest=5),
        after=0.1,
    ),
    Row(TIMED_PRICES, limits.suits_timed_prices, Fixed(LITTLE), after=0.1),
    Row(SHAVING, limits.suits_shaving, Fixed(LITTLE / 4), after=0.05),
    Row(PROPAGATION, limits.suits_propagation, Fixed(LITTLE / 4), unless=(SHAVING,), after=0.05),
    Row(PROOF_SEARCH, limits.is_provable, WhileStalled(), after=0.05),
    Row(DESTRUCTIVE_BOUND, limits.is_boundable, Fixed(LITTLE), unless=_ENGINE, after=0.05),
    # It succeeds soon or not at all.
    Row(AT_THE_BOUND, limits.is_tight, HeadStart(1, share=0.5), after=0.05),
    # CP-SAT stands in where our own engine does not apply.
    Row(CPSAT_PROOF, limits.is_provable_by_cpsat, WhileStalled(), unless=_ENGINE, after=0.1),
    Row(CPSAT_PROOF, limits.is_provable_only_by_cpsat, WhileStalled(), after=0.1),
    Row(
        CPSAT_BOUND,
        limits.is_boundable_by_cpsat,
        Fixed(LITTLE),
        unless=(*_ENGINE, CPSAT_PROOF),
        after=0.1,
    ),
    Row(CPSAT_FEASIBILITY, limits.may_be_infeasible, Fixed(1), unless=(CPSAT_PROOF,), after=0.1),
    # Anything improves a poor schedule, so the neighbourhoods wait for a good one.
    Row(NEIGHBOURHOODS, limits.is_large_sum, ByPayoff(least=0.15), after_share=0.15),
    Row(NEIGHBOURHOODS, limits.always, ByPayoff(least=0.01), after_share=0.15),
)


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
    multiplier_tree: bool = True


def portfolio_for(run: Run, wanted: HybridParameters) -> Portfolio:
    return Portfolio(run, TABLE, [switch for switch, is_on in asdict(wanted).items() if not is_on])


def _search(instance: Instance, objective: Objective, wanted: HybridParameters, run: Run) -> None:
    portfolio_for(run, wanted).work()


METHOD = Method(
    "hybrid",
    _search,
    HybridParameters,
    features=CONSTRAINED_SEARCH.subsolver.instance_features,
    prepare=lambda run, wanted: portfolio_for(run, wanted).prepare(),
    needs_start=True,
    owns_start=True,
)

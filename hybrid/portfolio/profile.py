"""All that the portfolio knows of a shop: its sizes and features, and never its name."""

import math
from dataclasses import dataclass

from cpmodels.engine.changeovers import LeastChangeovers
from cpmodels.engine.limits import fits, pair_count
from jobshop.features import Feature
from jobshop.solver.run import Run
from jobshop.solver.tightness import slack_if_tight

# Looking for detours takes cubic time, and they matter only where a proof is in reach.
_MOST_LOOKED_AT = 500


@dataclass(frozen=True)
class Profile:
    features: frozenset[Feature]
    is_sum: bool
    is_weighted_sum: bool
    """A sum that grows with every tick of delay, unlike the count of tardy jobs."""
    jobs: int
    machines: int
    operations: int
    options: int
    """An operation's options count once for each sublot that it may have."""
    pairs: float
    """The pairs of operations on one machine, or the operations if they are more. Infinite
    where the learning engine cannot hold the shop."""
    is_tight: bool
    """Jobs and machines all have nearly the same work, so that none can wait."""
    needs_evidence: bool = False
    has_hard_limits: bool = False
    may_have_detours: bool = False
    """Then the engine's changeovers are only a relaxation."""


def profile_of(run: Run) -> Profile:
    shop, costs = run.shop, run.costs
    return Profile(
        features=run.features,
        is_sum=costs.is_sum,
        is_weighted_sum=bool(costs.slope.any()),
        jobs=shop.job_count,
        machines=shop.machine_count,
        operations=shop.operation_count,
        options=int(shop.max_sublots[shop.option_operation].sum()),
        pairs=max(pair_count(shop), shop.operation_count) if fits(shop) else math.inf,
        is_tight=slack_if_tight(shop, costs) is not None,
        needs_evidence=run.needs_evidence,
        has_hard_limits=shop.has_hard_limits,
        may_have_detours=Feature.CHANGEOVERS in run.features
        and (shop.operation_count > _MOST_LOOKED_AT or not LeastChangeovers(shop).are_exact),
    )

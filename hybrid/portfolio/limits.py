"""On which shops each part is worth its time. Every such limit is here, with its reason.

What a solver cannot hold at all is stated beside it, as in `cpmodels/engine/limits.py`.
"""

import math

from cpmodels.sat.cpsat import LARGEST_IN_PROCESS
from hybrid.portfolio.profile import Profile
from jobshop.features import CALENDARS, Feature

# Up to these many pairs branch and bound often ends within seconds. A cap on a weighted sum
# narrows the windows far less than other caps do.
PROVABLE_PAIRS, PROVABLE_PAIRS_OF_WEIGHTED_SUM = 2_000, 700
# Up to this many, shaving and branch and bound still raise a bound within seconds.
SEARCHABLE_PAIRS = 25_000
# A round of propagation is quadratic in a machine's operations, and must fit in a slice.
PROPAGATED_PAIRS = 120_000
# Up to these many options CP-SAT often closes a shop.
CPSAT_OPTIONS, CPSAT_OPTIONS_OF_WEIGHTED_SUM, CPSAT_OPTIONS_OF_SUBLOTS = 300, 100, 40
# Each step of the beam looks at every job and machine. Beyond this, a second buys a width of
# under 20. Beyond the operations, its table of costs to go gets too coarse.
BEAM_WORK, BEAM_OPERATIONS = 7_500_000, 10_000
# A node of the tree of multipliers takes time in proportion to `_tree_work`. Up to the first
# the tree passes the Lagrangian bound within a second, and up to the second within a minute.
QUICK_TREE_WORK, TREE_WORK = 32_000, 150_000
# Beyond this, any grid that the timed prices could afford is too coarse to gain.
TIMED_OPERATIONS = 5_000
# From here on a move of local search on a sum is so dear that CP-SAT's neighbourhoods can pay.
LARGE_OPERATIONS = 1_000


def always(shop: Profile) -> bool:
    return True


def gains_from_multipliers(shop: Profile) -> bool:
    """On a maximum without alternative machines, the one-machine bound is as good."""
    return shop.is_sum or Feature.ALTERNATIVE_MACHINES in shop.features


def suits_timed_prices(shop: Profile) -> bool:
    """The other bounds of our own see no calendar, and little or nothing of the changeovers."""
    gains = not shop.features.isdisjoint((*CALENDARS, Feature.CHANGEOVERS))
    return gains and shop.operations <= TIMED_OPERATIONS


def suits_timed_prices_on_sum(shop: Profile) -> bool:
    return shop.is_sum and suits_timed_prices(shop)


def suits_memetic_search(shop: Profile) -> bool:
    """Its search for tardy jobs leaves jobs out, which changeovers do not allow."""
    is_count = shop.is_sum and not shop.is_weighted_sum
    return not (is_count and Feature.CHANGEOVERS in shop.features)


def suits_beam(shop: Profile) -> bool:
    work = shop.operations * (shop.jobs + shop.machines)
    return shop.is_weighted_sum and work <= BEAM_WORK and shop.operations <= BEAM_OPERATIONS


def _tree_work(shop: Profile) -> float:
    """The options, times about the length of a schedule in operations."""
    if not shop.is_sum or shop.pairs > SEARCHABLE_PAIRS:
        return math.inf
    return shop.options * (shop.operations / shop.machines + shop.operations / shop.jobs)


def suits_quick_tree(shop: Profile) -> bool:
    return _tree_work(shop) <= QUICK_TREE_WORK


def suits_tree(shop: Profile) -> bool:
    return _tree_work(shop) <= TREE_WORK


def suits_shaving(shop: Profile) -> bool:
    return shop.pairs <= SEARCHABLE_PAIRS


def suits_propagation(shop: Profile) -> bool:
    return shop.pairs <= PROPAGATED_PAIRS


def is_provable(shop: Profile) -> bool:
    most = PROVABLE_PAIRS_OF_WEIGHTED_SUM if shop.is_weighted_sum else PROVABLE_PAIRS
    return shop.pairs <= most


def is_boundable(shop: Profile) -> bool:
    """Short of a proof, branch and bound gives a useful bound only on a maximum."""
    return not shop.is_sum and shop.pairs <= SEARCHABLE_PAIRS


def is_tight(shop: Profile) -> bool:
    return shop.is_tight and shop.pairs < math.inf


def is_provable_by_cpsat(shop: Profile) -> bool:
    if Feature.SUBLOTS in shop.features:
        return shop.options <= CPSAT_OPTIONS_OF_SUBLOTS
    most = CPSAT_OPTIONS_OF_WEIGHTED_SUM if shop.is_weighted_sum else CPSAT_OPTIONS
    return shop.options <= most


def is_provable_only_by_cpsat(shop: Profile) -> bool:
    return shop.may_have_detours and is_provable_by_cpsat(shop)


def is_boundable_by_cpsat(shop: Profile) -> bool:
    """On a weighted sum the multipliers do better, unless sublots keep them out.

    So do the timed prices under changeovers. A larger model would need a process for every turn.
    """
    is_useful = Feature.SUBLOTS in shop.features or not shop.is_weighted_sum
    is_useful &= Feature.CHANGEOVERS not in shop.features
    return is_useful and trusts_cpsat(shop) and shop.options <= LARGEST_IN_PROCESS


def may_be_infeasible(shop: Profile) -> bool:
    return shop.has_hard_limits


def trusts_cpsat(shop: Profile) -> bool:
    """It cannot show its work, so where a proof is needed it is of use only for its schedules."""
    return not shop.needs_evidence


def has_sublots(shop: Profile) -> bool:
    return Feature.SUBLOTS in shop.features


def is_sum(shop: Profile) -> bool:
    return shop.is_sum


def is_large_sum(shop: Profile) -> bool:
    """Not with orders, whose quotes stay fixed inside a neighbourhood."""
    is_large = shop.operations >= LARGE_OPERATIONS
    return is_large and shop.is_weighted_sum and Feature.ORDERS not in shop.features

"""CP-SAT's parameters for each aim of a solve."""

from typing import Literal

from cpmodels.sat.solver import Settings
from jobshop.solver.run import Run

Aim = Literal["schedule", "proof", "bound"]
"""To find good schedules, to close the gap from above, or to lift the bound from below."""

# With this many threads, CP-SAT's own mix of searches has room for all that is chosen here.
_MANY_WORKERS = 8
_ORDERING_LITERALS_UP_TO = 30
_SMALL_LOT = 50


def settings_for(run: Run, workers: int, aim: Aim, is_relaxed: bool = False) -> Settings:
    common: Settings = {
        "num_workers": workers,
        "random_seed": run.seed % 2**31,
        "absolute_gap_limit": 0.0,
        "use_precedences_in_disjunctive_constraint": False,
        "max_size_to_create_precedence_literals_in_disjunctive": _ORDERING_LITERALS_UP_TO,
        "cp_model_probing_level": 0,
    }
    if workers >= _MANY_WORKERS:
        return common
    level = _linearization(run)
    if is_relaxed:
        # The relaxation of sublots has no schedules, and for a maximum it is nearly linear.
        aim, level = ("bound", level) if run.costs.is_sum else ("proof", 2)
    if workers == 1:
        return common | _one_search(run, aim, level)
    return common | _several(run, workers, aim, level)


def _linearization(run: Run) -> int:
    """The linear relaxation pays where it balances the loads of alternative machines.

    It also sizes large sublots, which would otherwise improve by one part at a time.
    """
    if run.shop.has_sublots and run.shop.quantity.max() > _SMALL_LOT:
        return 2
    return int(run.shop.is_flexible and not run.costs.is_sum)


def _one_search(run: Run, aim: Aim, level: int) -> Settings:
    counts_jobs = bool(run.costs.step.any())
    by_cores = run.costs.is_sum and (aim == "bound" or (aim == "proof" and counts_jobs))
    return {
        "linearization_level": 0 if level == 1 and aim == "schedule" else level,
        "optimize_with_core": by_cores,
        "use_objective_lb_search": aim == "bound" and not by_cores,
    }


def _several(run: Run, workers: int, aim: Aim, level: int) -> Settings:
    from_above = ("no_lp", "default_lp", "max_lp")[level]
    from_below = "core" if run.costs.is_sum else "objective_lb_search"
    first = [from_below, from_above] if aim == "bound" else [from_above, from_below]
    others = ["objective_shaving_no_lp", "quick_restart_no_lp", "max_lp", "probing_no_lp"]
    # Threads that run no full search run CP-SAT's neighbourhoods.
    full = (workers + 1) // 2 if aim == "schedule" else workers
    return {
        "subsolvers": list(dict.fromkeys([*first, *others]))[:full],
        "num_full_subsolvers": full,
        "linearization_level": level,
        "use_lns": aim == "schedule",
    }

"""The arcs that hold in every schedule within a cap, at four levels of effort.

An arc from `i` to `j` says that no such schedule can be read with `j` first. So two operations
of no length that may share an instant, and belong to different jobs, have no arc either way.
"""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from functools import partial

import numpy as np

from cpmodels.engine.closure import close_arcs
from cpmodels.engine.propagation import WORK_PER_SLICE, Propagation
from cpmodels.engine.rules import ALL_RULES, fastest_form
from cpmodels.engine.shaving import Steps, settling, shaving
from cpmodels.engine.views import QUADRATIC_RULES
from cpmodels.learning.lcg_solver import LcgSolver
from cpmodels.learning.search_loop import FOUND, PAUSED
from cpmodels.machine import Propagator
from cpmodels.sat.model import ShopModel, add_arcs
from cpmodels.sat.witnesses import UndecidedError, find_witness
from jobshop.solver.arrays import Ints
from jobshop.solver.plan import Plan


def rules_for(level: str, propagators: Sequence[Propagator] = ()) -> list[Propagator]:
    chosen = [*(() if level == "pairs" else ALL_RULES), *map(fastest_form, propagators)]
    return list(dict.fromkeys(chosen))


def fix_arcs(
    state: Propagation,
    level: str,
    should_stop: Callable[[], bool] = lambda: False,
    known: Plan | None = None,
    pricing: Callable[[Propagation], Steps] | None = None,
) -> bool:
    """Narrow `state`, and say whether the level was completed. `known` is within the cap.

    The level "exact" asks CP-SAT, unless `state` can search for itself. `pricing` narrows the
    windows once, before any shaving.
    """
    steps = _narrowing(state, level, should_stop, known, pricing)
    with closing(steps), suppress(UndecidedError):
        if not any(should_stop() for _ in steps):
            return True
    if not state.status["failed"]:
        close_arcs(state)
    return bool(state.status["failed"])


def _narrowing(
    state: Propagation,
    level: str,
    should_stop: Callable[[], bool],
    known: Plan | None,
    pricing: Callable[[Propagation], Steps] | None,
) -> Steps:
    if not (yield from closed(state, settling)):
        return False
    if pricing is not None and not (yield from pricing(state)):
        return False
    if level in ("shaving", "exact"):
        # The cheap rules do nearly all of the shaving, and leave the others little to probe.
        with state.using(QUADRATIC_RULES):
            if not (yield from closed(state, partial(shaving, orders=True))):
                return False
    if level == "shaving":
        return (yield from closed(state, partial(shaving, orders=True)))
    if level == "exact":
        return (yield from _asking(state, should_stop, known))
    return True


def closed(state: Propagation, narrow: Callable[[Propagation], Steps]) -> Steps:
    """Alternate `narrow` with the arcs that its own imply, until neither finds more."""
    while (yield from narrow(state)):
        if not close_arcs(state):
            break
    return not state.status["failed"]


def _asking(state: Propagation, should_stop: Callable[[], bool], known: Plan | None) -> Steps:
    """For each order that no schedule has shown yet, ask for one that does."""

    def witness(arcs: Ints) -> Generator[None, None, Plan | None]:
        if isinstance(state, LcgSolver):
            return (yield from _own_witness(state, arcs))
        condition = partial(_add_deductions, state, arcs.tolist())
        plan = find_witness(state.shop, state.costs, state.cap, condition, should_stop)
        if plan is None:
            state.impose_arcs(arcs[:, ::-1])
        return plan

    plan = known or (yield from witness(np.zeros((0, 2), np.int64)))
    if plan is None:
        state.status["failed"] = True
        return False
    undecided = state.open_pairs()
    unseen = np.concatenate([undecided, undecided[:, ::-1]])
    while True:
        if plan is not None:
            unseen = unseen[plan.ends(state.shop)[unseen[:, 0]] > plan.starts[unseen[:, 1]]]
        unseen = unseen[state.are_open(unseen)]
        if not len(unseen):
            return (yield from settling(state))
        plan = yield from witness(unseen[[_roomiest(state, unseen)]])
        if not (yield from closed(state, settling)):
            return False


def _own_witness(solver: LcgSolver, arcs: Ints) -> Generator[None, None, Plan | None]:
    """A schedule with the one arc, if any. Where there is none, its opposite has been learned."""
    solver.tally["assumed"] = solver.orders_of(arcs).sum()
    try:
        while (outcome := solver.search(WORK_PER_SLICE)) == PAUSED:
            yield
        return solver.plan() if outcome == FOUND else None
    finally:
        has_failed = solver.status["failed"]
        solver.undo()
        solver.status["failed"] = has_failed


def _roomiest(state: Propagation, arcs: Ints) -> int:
    """The arc likeliest to have a schedule; failing that, its opposite narrows the most."""
    lengths = state.shop.shortest_lengths()
    ends, starts = state.earliest + lengths, state.latest - lengths
    return int(np.argmax(starts[arcs[:, 1]] - ends[arcs[:, 0]]))


def _add_deductions(state: Propagation, more: Sequence[Sequence[int]], model: ShopModel) -> None:
    windows = zip(model.starts, *state.start_windows().tolist(), strict=True)
    for start, least, most in windows:
        model.cp.add_linear_constraint(start, least, most)
    add_arcs(model, [*state.arcs().tolist(), *more])

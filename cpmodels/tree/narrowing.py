"""Multipliers for arc fixing: they narrow the windows, and a small tree may refute the cap."""

from cpmodels.engine.propagation import Propagation
from cpmodels.engine.shaving import Steps, settling
from cpmodels.lagrangian.search import SharedLagrangian
from cpmodels.tree.forecast import Forecast
from cpmodels.tree.frontier import Frontier
from cpmodels.tree.grid import grid_for
from cpmodels.tree.nodes import NodeSolver
from cpmodels.tree.pricer import ROOT_RATES
from jobshop.solver.proof_log import BYTES_IN_MEMORY, ProofLog
from jobshop.solver.run import Run

_MOST_NODES = 4_000


def narrowing_by_multipliers(run: Run, state: Propagation, may_be_refuted: bool) -> Steps:
    """`state` is at a fixed point, in a shop without setups."""
    if state.cap >= state.worst_value:
        return True
    lagrangian = SharedLagrangian(run)
    while not lagrangian.is_refined:
        lagrangian.step()
        yield
    if (grid := grid_for(run)) is None:
        return True
    solver, multipliers = NodeSolver(run.shop, run.costs, grid, run.rng()), grid.first_multipliers
    for rates in ROOT_RATES:
        windows = state.start_windows()
        value, multipliers = solver.pricer.improve(windows, multipliers, rates, state.cap)
        state.impose_windows(windows, solver.writer.multipliers(multipliers) + b"d w\n")
        state.status["failed"] |= value > state.cap * grid.denominator
        if not (yield from settling(state)):
            return False
    if not may_be_refuted:
        return True
    frontier, forecast = Frontier(state.cap, ProofLog(BYTES_IN_MEMORY)), Forecast()
    frontier.put(None, [solver.solve(solver.widest_windows(), multipliers, state.cap)])
    while not frontier.is_stuck and (taken := frontier.take()) is not None:
        frontier.put(taken[0], solver.split(taken[1], state.cap))
        forecast.note(frontier.size, frontier.level)
        growth = _MOST_NODES / frontier.size
        if growth < 1 or (forecast.is_ready and forecast.at_best(growth) < state.cap):
            return True
        yield
    if frontier.is_stuck or not frontier.is_logged:
        return True
    state.impose_windows(state.start_windows(), b"".join(frontier.steps(state.cap, lambda _: None)))
    state.status["failed"] = True
    return False

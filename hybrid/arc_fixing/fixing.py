"""`arcs`: from an instance and an upper bound to the arcs that must hold."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from hybrid.adapters.propagators import PropagatorLike, find_sound_propagators
from hybrid.arc_fixing.arcs import Arcs
from hybrid.arc_fixing.certifying import arcs_proof, is_log_nearly_full
from hybrid.arc_fixing.fixed_arcs import Step, steps_of
from hybrid.interrupting import interruptible
from hybrid.proving import Prover, RejectedProof, Shortfall, start_log, unconfirmed_note
from hybrid.registry import find_method
from hybrid.solving import new_run, solve
from hybrid.verifying import verified_result
from jobshop.errors import InputError, InternalError, suggest
from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.numbers import MAX_DIGITS, Number, NumberLike, exact, scaled, unscaled
from jobshop.solver.method import refuse_features
from jobshop.solver.plan import Plan, to_plan
from jobshop.solver.run import Run

if TYPE_CHECKING:
    from cpmodels.engine.propagation import Propagation
    from cpmodels.machine import Propagator

LEVELS = ("pairs", "edge-finding", "shaving", "exact")
DEFAULT_LEVEL = "edge-finding"
SHORT_SOLVE = 2.0


def arcs(
    instance: Instance,
    objective: str | None = None,
    *,
    upper_bound: NumberLike | None = None,
    level: str = DEFAULT_LEVEL,
    time_limit: float | None = None,
    propagators: Sequence[PropagatorLike] = (),
    workers: int | None = None,
    seed: int = 0,
    proof: bool = False,
    on_phase: Callable[[str], None] | None = None,
) -> Arcs:
    """The arcs that hold in every schedule of value `upper_bound` or less.

    By default the bound is the value that a solve finds in 2 s, or in half of a shorter time
    limit; only that solve uses `workers`. The time limit or Ctrl-C leaves a
    sound result that is not `complete`. With `proof`, its `certificate` proves every arc.
    """
    from cpmodels.engine.rules import are_built_in
    from cpmodels.exact.arc_fixing import fix_arcs, rules_for
    from cpmodels.tree.narrowing import narrowing_by_multipliers

    if level not in LEVELS:
        raise InputError(f"there is no level {level!r}", suggest(level, LEVELS))
    if isinstance(propagators, str) or callable(propagators):
        propagators = [propagators]
    rules = rules_for(level, find_sound_propagators(list(propagators), "arc fixing"))
    run = new_run(instance, objective, time_limit, sys.maxsize, workers, seed)
    check_modelled(run, "arc fixing", Feature.ALTERNATIVE_MACHINES)
    announce = on_phase or (lambda _: None)
    state = _prepared(run, level, rules, proof, announce)
    known = None
    if upper_bound is None:
        upper_bound, known = _short_solve(run, announce)
    bound = exact(upper_bound, "the upper bound", MAX_DIGITS)
    state.reset(scaled(bound, run.costs.scale))
    with interruptible(run) as interrupt:
        announce("searching")
        run.start_clock()
        pricing = partial(narrowing_by_multipliers, run, may_be_refuted=known is None)
        complete = fix_arcs(
            state,
            level,
            lambda: run.should_stop() or is_log_nearly_full(run),
            known,
            pricing if _is_priced(run, level) else None,
        )
        seconds, is_ours, fault = round(run.elapsed, 3), are_built_in(rules), None
        if known is not None and _is_ruled_out(known, state):
            cause = "ruled out a valid schedule that is within the upper bound"
            if not is_ours:
                remedy = "Try each with jobshop check-propagator."
                raise InputError(f"the propagators {cause}", remedy)
            fault = f"arc fixing {cause}"
        certificate, note = None, unconfirmed_note(run)
        if is_log_nearly_full(run) and not complete:
            note = "the work ended early, for its log was nearing its limit"
        try:
            certificate = arcs_proof(run, state, bound, Prover(run, interrupt, announce))
        except Shortfall as shortfall:
            note = str(shortfall)
        except RejectedProof as rejection:
            note = f"the proof of the arcs was rejected: {rejection}"
            fault = fault or (note if is_ours else None)
    if fault is not None:
        _raise_contradiction(run, known, instance, fault)
    infeasible = bool(state.status["failed"])
    return Arcs(
        instance=instance,
        objective=run.objective.name,
        upper_bound=bound,
        level=level,
        total=len(state.pairs.first),
        infeasible=infeasible,
        complete=complete,
        proved=is_ours or certificate is not None,
        certificate=certificate,
        proof_note=note if proof else None,
        seconds=seconds,
        fixed=() if infeasible else _fixed(instance, state),
        windows={} if infeasible else _windows(instance, state),
    )


def check_modelled(run: Run, what: str, *handled: Feature) -> None:
    """Refuse a shop too large for the engine, or with more than release dates and `handled`."""
    from cpmodels.engine.limits import check_fits

    refuse_features(run.instance, (Feature.RELEASE_DATES, *handled), what)
    check_fits(run.shop, what)


def _is_priced(run: Run, level: str) -> bool:
    from hybrid.portfolio.limits import suits_quick_tree
    from hybrid.portfolio.profile import profile_of

    return level in ("shaving", "exact") and suits_quick_tree(profile_of(run))


def _prepared(
    run: Run,
    level: str,
    rules: "Sequence[Propagator]",
    proof: bool,
    announce: Callable[[str], None],
) -> "Propagation":
    from cpmodels.engine.closure import compile_closure
    from cpmodels.engine.propagation import Propagation
    from cpmodels.lagrangian.search import prepare_lagrangian
    from cpmodels.learning.lcg_solver import LcgSolver
    from cpmodels.tree.search import prepare_pricer, prepare_tree
    from hybrid.adapters.confirming import provable
    from hybrid.portfolio.table import PROOF_KERNELS
    from jobshop.solver.compilation import announcing

    # Without a proof that level asks CP-SAT, which keeps no log.
    if proof or level != "exact":
        start_log(run, proof)
    rules, log = provable(run, rules), run.proof_log
    if proof and level == "exact":
        refuse_features(run.instance, [Feature.RELEASE_DATES], "a proof of the level 'exact'")
        state: Propagation = LcgSolver(run.shop, run.costs, run.rng(), rules, log=log)
    else:
        state = Propagation(run.shop, run.costs, rules, log)
    with announcing(lambda: announce("compiling")):
        state.compile()
        compile_closure()
        for prepare in PROOF_KERNELS if log else ():
            prepare(run)
        priced = prepare_lagrangian, prepare_pricer, prepare_tree
        for prepare in priced if _is_priced(run, level) else ():
            prepare(run)
    return state


def _short_solve(run: Run, announce: Callable[[str], None]) -> tuple[Number, Plan]:
    """Its time comes out of the run's."""
    seconds = SHORT_SOLVE if run.time_limit is None else min(SHORT_SOLVE, run.time_limit / 2)
    result = solve(
        run.instance,
        run.objective.name,
        time_limit=seconds,
        workers=run.workers,
        seed=run.seed,
        on_phase=lambda phase: announce(phase) if phase == "compiling" else None,
    )
    if run.time_limit is not None:
        run.time_limit = max(0.0, run.time_limit - result.seconds)
    if result.interrupted:
        run.stop()
    return result.value, to_plan(run.instance, run.shop, result.schedule)


def _is_ruled_out(known: Plan, state: "Propagation") -> bool:
    first, second = state.arcs().T
    is_reversed = known.ends(state.shop)[first] > known.starts[second]
    return bool(state.status["failed"] or is_reversed.any())


def _raise_contradiction(run: Run, known: Plan | None, instance: Instance, fault: str) -> None:
    """The short solve's bound may rest on the same engine, so only the quick ones are kept."""
    from cpmodels.bounds.quick import quick_bounds

    if known is None:
        raise InternalError(fault)
    quick_bounds(run)
    run.offer_plan(known, "hybrid")
    method = find_method("hybrid")
    verified_result(run, method, run.best_schedule(), instance, run.elapsed, False, fault)


def _fixed(instance: Instance, state: "Propagation") -> tuple[tuple[Step, Step], ...]:
    steps, keys = steps_of(instance), state.arcs() @ [instance.operation_count, 1]
    keys.sort()
    first, second = (map(steps.__getitem__, side.tolist()) for side in divmod(keys, len(steps)))
    return tuple(zip(first, second, strict=True))


def _windows(instance: Instance, state: "Propagation") -> dict[Step, tuple[Number, Number]]:
    scale = instance.time_scale
    rows = zip(steps_of(instance), *state.start_windows().tolist(), strict=True)
    return {step: (unscaled(least, scale), unscaled(most, scale)) for step, least, most in rows}

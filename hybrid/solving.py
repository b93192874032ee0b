"""One solve, from an instance to a validated result."""

import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from datetime import date
from typing import Any

from hybrid.contradictions import certificate_fault
from hybrid.interrupting import interruptible
from hybrid.no_schedule import naming_frozen_setups, no_schedule, rule_out_hopeless_jobs
from hybrid.proving import Prover, prepare_prover, start_log
from hybrid.registry import MethodLike, find_method
from hybrid.replanning import Replanning, as_of, with_times
from hybrid.result import Result
from hybrid.verifying import checked_return, verified_result
from jobshop.errors import InputError, InternalError
from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.numbers import EXACT_LIMIT, NumberLike, check_seconds, scaled, whole
from jobshop.rescheduling import moves
from jobshop.schedule import Claims, MachineOrders, Schedule
from jobshop.solver.current_run import BudgetUsedUp, in_charge
from jobshop.solver.method import Method
from jobshop.solver.objectives import objective_for
from jobshop.solver.plan import MisfitError, to_plan
from jobshop.solver.run import Progress, Run
from jobshop.solver.ticks import require_ticks
from validation import validate

DEFAULT_TIME_LIMIT = 10.0


def solve(
    instance: Instance,
    objective: str | None = None,
    *,
    method: MethodLike = "hybrid",
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    params: Mapping[str, object] | None = None,
    start_from: Schedule | MachineOrders | None = None,
    now: NumberLike | date | None = None,
    redo_setups: bool = False,
    proof: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    on_phase: Callable[[str], None] | None = None,
) -> Result:
    """Schedule `instance`, check the schedule, and prove a lower bound.

    The time limit is 10 s unless it, `iterations` (of work) or `evaluations` (of schedules) is
    given. With one worker, a seed and no time limit, the schedule repeats exactly. Ctrl-C ends
    the search and returns the best so far. `on_progress` hears of each better value or bound,
    from any thread, and `on_phase` of "compiling" (first use only), "searching" and "verifying".

    With `proof`, the bound is exactly what the result's `certificate` proves, and `on_phase`
    also hears how far the work on that has come.

    With `now`, what `start_from` has begun by then is kept, as in `jobshop.freeze_past`, and the
    rest is planned again. A run that ends without a schedule raises `NoScheduleError`.
    """
    chosen = find_method(method)
    parameters = chosen.read_parameters(params or {})
    given, old = instance, None
    if isinstance(instance, Instance):
        if now is not None and start_from is not None:
            old = with_times(instance, _checked_type(start_from))
        instance = as_of(instance, old, now, redo_setups)
        objective = chosen.objective_on(instance).name if objective is None else objective
    terms = time_limit, iterations, workers, seed, on_progress, evaluations
    run = new_run(instance, objective, *terms)
    run.is_counted = chosen.is_counted
    chosen.check_handles(run.instance, run.objective)
    warm_start = None if start_from is None or old else _checked_start(run, start_from)
    replanning = None if old is None else Replanning(run, old)
    start_log(run, proof)
    if not chosen.is_built_in:
        run.distrust()
    announce = on_phase or (lambda _: None)
    _prepare(run, chosen, parameters, replanning, announce)
    with interruptible(run) as interrupt, naming_frozen_setups(given, instance):
        announce("searching")
        run.start_clock()
        if warm_start is not None:
            with run.handed():
                run.offer(warm_start, "warm start")
        misfit = fault = None
        try:
            _search(run, chosen, parameters, replanning)
        except MisfitError as error:
            misfit = error.schedule
        except InternalError as error:
            fault = str(error)
        seconds = run.elapsed
        note, rejection = Prover(run, interrupt, announce).certify_bound()
        schedule, fault = misfit or run.best_schedule(), fault or rejection
        if schedule is None and run.shop.has_hard_limits:
            fault = fault or certificate_fault(run, run.bound)
            if not fault:
                raise no_schedule(run, round(seconds, 3), lambda: bool(interrupt.presses))
        interrupted = bool(interrupt.presses)
        result = verified_result(run, chosen, schedule, instance, seconds, interrupted, fault, note)
        return result if old is None else replace(result, moved=len(moves(old, result.schedule)))


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def new_run(
    instance: Instance,
    objective: str | None,
    time_limit: float | None,
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    evaluations: int | None = None,
) -> Run:
    """A run from a user's settings. Its instance has no name for a solver to see."""
    if not isinstance(instance, Instance):
        raise InputError(f"{instance!r} is not an Instance", "Get one from jobshop.read.")
    if time_limit is None and iterations is None and evaluations is None:
        time_limit = DEFAULT_TIME_LIMIT
    if evaluations is not None:
        evaluations = whole(evaluations, "the number of evaluations", least=1)
    check_seconds(time_limit, "the time limit")
    return Run(
        instance.unnamed(),
        objective_for(instance, objective),
        time_limit=time_limit,
        iterations=None if iterations is None else whole(iterations, "the number of iterations"),
        evaluations=evaluations,
        workers=available_cores() if workers is None else whole(workers, "workers", least=1),
        seed=whole(seed, "the seed"),
        on_progress=on_progress,
    )


def _checked_type(start: Schedule | MachineOrders) -> Schedule | MachineOrders:
    if not isinstance(start, Schedule | MachineOrders):
        cause = f"start_from is a {type(start).__name__}, not a Schedule"
        raise InputError(cause, "Pass result.schedule, or what jobshop.read_schedule gives.")
    return start


def _checked_start(run: Run, start: Schedule | MachineOrders) -> Schedule:
    # A schedule made for another objective, or before an edit, is still a fine start.
    start = replace(_checked_type(start), claims=Claims())
    report = validate(run.instance, start, run.objective.name)
    if not report.valid or report.schedule is None:
        raise InputError(
            f"the schedule to start from is not valid: {report.violations[0].message}",
            "Mend it (jobshop validate lists every fault), or start without it. "
            "To replan a shop that has changed, add --now.",
        )
    require_ticks(run.instance, report.schedule)
    latest = max(row.start for row in report.schedule.operations)
    if scaled(latest, run.instance.time_scale) >= EXACT_LIMIT:
        raise InputError(
            f"the schedule to start from runs until after {latest}, too late to search exactly",
            "Move its operations earlier, or start without it.",
        )
    # The best quotes for its times are no worse than its own.
    return replace(report.schedule, quotes={})


def _prepare(
    run: Run,
    method: Method,
    parameters: Any,
    replanning: Replanning | None,
    announce: Callable[[str], None],
) -> None:
    from cpmodels.bounds.quick import prepare_quick_bounds
    from jobshop.solver.compilation import announcing

    with announcing(lambda: announce("compiling")):
        prepare_quick_bounds(run)
        if method.prepare is not None:
            method.prepare(run, parameters)
        if method.needs_start:
            from metaheuristics.dispatching.rule import prepare_dispatch

            prepare_dispatch(run)
        if replanning is not None:
            replanning.prepare()
        prepare_prover(run)


def _search(run: Run, method: Method, parameters: Any, replanning: Replanning | None) -> None:
    from cpmodels.bounds.quick import quick_bounds

    with run.own_work():
        quick_bounds(run)
        rule_out_hopeless_jobs(run)
    if run.status == "infeasible":
        return
    if replanning is not None:
        with run.handed():
            replanning.start()
    if method.needs_start:
        from metaheuristics.dispatching.rule import dispatch_start

        with nullcontext() if method.owns_start else run.handed():
            dispatch_start(run)
    returned = None
    with in_charge(run), suppress(BudgetUsedUp):
        returned = method.search(run.instance, run.objective, parameters, run)
    if returned is not None:
        schedule = checked_return(run, method, returned)
        require_ticks(run.instance, schedule)
        run.offer_plan(to_plan(run.instance, run.shop, schedule), method.name)
    if method.is_built_in:
        _tidy(run, replanning)


def _tidy(run: Run, replanning: Replanning | None) -> None:
    """A search may leave operations held back for maximum waits that no longer ask for it."""
    if replanning is not None:
        replanning.finish()
    best = run.incumbent
    if best is not None and best.by is not None and Feature.MAX_WAITS in run.features:
        from cpmodels.sat.left_shift import left_shifted

        run.prefer_plan(left_shifted(run.shop, best.plan))

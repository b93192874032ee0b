"""Checking what a method has found, and naming whose fault it is when a check fails."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from hybrid.contradictions import (
    ContradictionError,
    certificate_fault,
    certified_bounds,
    excess_fault,
    value_fault,
)
from hybrid.result import Result
from jobshop.errors import InternalError
from jobshop.forking import meanwhile
from jobshop.instance import Instance
from jobshop.schedule import Claims, MachineOrders, Schedule
from jobshop.solver.method import Method
from jobshop.solver.plan import to_schedule
from jobshop.solver.run import Run
from validation import Report, validate

CALLED_INFEASIBLE = "the program says that the shop is infeasible"
"""The reason of a run without a schedule whose claim other runs can confirm or refute."""


class MethodError(Exception):
    """A user's method failed. `kind` is "no-schedule", "unknown", "invalid" or "false-claim"."""

    def __init__(self, kind: str, reason: str) -> None:
        super().__init__(kind, reason)
        self.kind = kind
        self.reason = reason

    def __str__(self) -> str:
        return self.reason


def verified_result(
    run: Run,
    method: Method,
    found: Schedule | None,
    instance: Instance,
    seconds: float,
    interrupted: bool,
    fault: str | None = None,
    proof_note: str | None = None,
) -> Result:
    """The result of a finished run, once its schedule, value and bounds have all been checked.

    `fault` is a contradiction that came to light during the search.
    """
    if found is None:
        raise InternalError(fault) if fault else _failure(method, "no-schedule", "gave no schedule")
    with meanwhile(partial(certificate_fault, run, run.bound)) as fault_of_certificate:
        try:
            checked, report = _judge(run, method, found)
        except InternalError as error:
            fault = fault or str(error)
            found, report = _earlier_schedule(run, method, error)
            checked = found
        value = report.value
        assert value is not None
        fault = fault or value_fault(run, value) or fault_of_certificate()
    fault = fault or excess_fault(run, run.bound, value)
    if not fault and run.claimed_bound is not None and run.claimed_bound > value:
        reason = f"claimed a bound of {run.claimed_bound}, above its own value of {value}"
        raise _failure(method, "false-claim", reason)
    bound = [*certified_bounds(run, value), run.trivial_bound][0] if fault else run.bound
    own_report = None if fault else _own_report(run, method, report)
    result = Result(
        instance=instance,
        schedule=found,
        objective=run.objective.name,
        value=value,
        bound=run.in_user_units(bound.value),
        bound_source=bound.source,
        method=method.name,
        seed=run.seed,
        seconds=round(seconds, 3),
        iterations=run.spent,
        evaluations=run.known_evaluations,
        nodes=run.nodes,
        conflicts=run.conflicts,
        own_report=own_report,
        own_trace=() if own_report is None else tuple(run.own_trace),
        interrupted=interrupted,
        report=report,
        trace=() if fault else tuple(run.trace),
        certificate=bound.certificate,
        claimed_bound=run.claimed_bound,
        proof_note=proof_note,
    )
    stated = ("objective", "value", "bound", "status", "method", "seed", "seconds")
    claims = Claims(
        instance=instance.name, verified=True, **{key: getattr(result, key) for key in stated}
    )
    result = replace(result, schedule=replace(found, claims=claims, order_of=checked.order_of))
    if fault:
        raise ContradictionError(fault, result)
    return result


def checked_return(run: Run, method: Method, returned: object) -> Schedule:
    """A returned schedule may carry claims, so it is judged as it stands."""
    if not isinstance(returned, Schedule | MachineOrders):
        raise _failure(method, "invalid", f"returned a {type(returned).__name__}, not a Schedule")
    schedule, report = _judge(run, method, returned)
    claims = returned.claims
    claimed_bound = report.value if claims.status == "optimal" else claims.bound
    if claimed_bound is not None:
        run.claim_bound(claimed_bound)
    return schedule


def _own_report(run: Run, method: Method, final: Report) -> Report | None:
    """That of the best schedule which the method found itself, if that one is valid."""
    own, best = run.own_best, run.incumbent
    # An exact search that is handed the optimum has nothing left to find, and proves it.
    is_exact = method.is_built_in and not method.is_counted
    if is_exact and run.is_proved and best is not None and best.by is not None:
        return final
    if own is None:
        return None
    if run.in_user_units(own.value) == final.value:
        return final
    schedule = to_schedule(run.instance, run.shop, own.plan)
    report = validate(run.instance, schedule, run.objective.name)
    return report if report.valid else None


def _earlier_schedule(run: Run, method: Method, error: InternalError) -> tuple[Schedule, Report]:
    """The best schedule that passes, among the best that each other part had found."""
    for earlier in sorted(run.incumbents.values(), key=lambda found: found.value)[1:]:
        with suppress(InternalError, MethodError):
            return _judge(run, method, to_schedule(run.instance, run.shop, earlier.plan))
    raise error


def _judge(run: Run, method: Method, schedule: Schedule | MachineOrders) -> tuple[Schedule, Report]:
    report = validate(run.instance, schedule, run.objective.name)
    if not report.feasible or report.schedule is None:
        raise _failure(method, "invalid", f"broke a rule: {report.violations[0].message}")
    if not report.valid:
        raise _failure(method, "false-claim", f"made a false claim: {report.violations[0].message}")
    return report.schedule, report


def _failure(method: Method, kind: str, what: str) -> Exception:
    reason = f"method {method.name!r} {what}"
    return InternalError(reason) if method.is_built_in else MethodError(kind, reason)

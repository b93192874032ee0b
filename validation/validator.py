"""One report from two verdicts, which must agree."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from jobshop.collector import collector_paused
from jobshop.errors import InputError, InternalError
from jobshop.forking import meanwhile
from jobshop.instance import Instance
from jobshop.numbers import scaled
from jobshop.schedule import MachineOrders, OrderOutcome, Schedule
from validation.claims import false_claims
from validation.objectives import OBJECTIVES, UNIT, default_objective, objection_to
from validation.orders import coordination_index, false_order_claims, order_outcomes
from validation.report import Report, Violation, ViolationKind

if TYPE_CHECKING:
    from validation.graph.verdict import GraphVerdict
    from validation.replay import Replay

CHECKS = ("disjunctive graph", "CP-SAT replay", "claims")
_RANKS = {kind: rank for rank, kind in enumerate(ViolationKind)}


@collector_paused()
def validate(
    instance: Instance, schedule: Schedule | MachineOrders, objective: str | None = None
) -> Report:
    """Check that `schedule` keeps every rule of `instance` and claims nothing false.

    `objective` defaults to the one that the schedule claims, then to the instance's default.
    A claimed value is always checked under the objective that it was claimed for.
    Raises `InternalError` if the disjunctive graph and the CP-SAT replay disagree.
    """
    # Imported here so that importing the package loads neither networkx nor ortools.
    from validation.graph.verdict import graph_verdict
    from validation.replay import replay

    _check_types(instance, schedule)
    claims = schedule.claims
    if objective is None:
        known = claims.objective if claims.objective in OBJECTIVES else None
        objective = known or default_objective(instance)
    if error := objection_to(objective, instance):
        raise error
    claimed = objective if claims.objective is None else claims.objective
    objection = objection_to(claimed, instance)
    objectives = [objective] if objection or claimed == objective else [objective, claimed]

    with meanwhile(partial(replay, instance, schedule, objectives)) as replayed:
        verdict = graph_verdict(instance, schedule, objectives)
        difference = _difference(verdict, replayed())
    if difference:
        raise InternalError(f"the disjunctive graph and the CP-SAT replay disagree: {difference}")

    violations = [*verdict.violations, *false_claims(claims, claimed, verdict.values.get(claimed))]
    if objection:
        message = f"the claimed objective cannot be checked: {objection}"
        violations.append(Violation(ViolationKind.OBJECTIVE, message))
    orders, index = tuple[OrderOutcome, ...](), None
    if verdict.schedule is not None:
        orders = order_outcomes(instance, verdict.completions, schedule.quotes)
        index = coordination_index(instance, verdict.completions)
        violations += false_order_claims(claims, orders, index)
    return Report(
        objective=objective,
        violations=tuple(sorted(violations, key=lambda v: (_RANKS[v.kind], v.times[:1]))),
        checks=CHECKS,
        value=verdict.values.get(objective),
        schedule=verdict.schedule,
        completions=verdict.completions,
        critical_path=verdict.critical_path,
        left_shifted=verdict.left_shifted,
        orders=orders,
        coordination_index=index,
    )


def _check_types(instance: object, schedule: object) -> None:
    if not isinstance(instance, Instance):
        cause = f"validate needs an Instance first, not {type(instance).__name__}"
        raise InputError(cause, "Get one from jobshop.read or Instance.from_lists.")
    if not isinstance(schedule, Schedule | MachineOrders):
        cause = f"validate needs a Schedule or MachineOrders, not {type(schedule).__name__}"
        raise InputError(cause, "Get one from jobshop.read_schedule or a result's .schedule.")


def _difference(graph: GraphVerdict, replayed: Replay | None) -> str | None:
    if graph.schedule is None:
        return None if replayed is None else f"only the graph finds {graph.violations[0]}"
    if replayed is None:
        return "only the replay finds the schedule infeasible"
    rows = graph.schedule.operations
    if replayed.spans != [(scaled(row.start, UNIT), scaled(row.end or 0, UNIT)) for row in rows]:
        return "they give the operations different times"
    for name, value in graph.values.items():
        if value != replayed.values[name]:
            return f"the {name} is {value} by the graph and {replayed.values[name]} by the replay"
    return None

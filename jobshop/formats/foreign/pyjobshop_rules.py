"""What PyJobShop 0.0.9 can state and we cannot model, so that each is refused by name."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.common.json_fields import fields, kind_of, number_in
from jobshop.formats.common.notices import notice
from jobshop.formats.foreign.routes import beyond_us
from jobshop.instance import Instance
from jobshop.solver.objectives import objective_for

NO_LIMIT = 2**42

# For each key, the value that constrains nothing, and what any other value asks for.
Limits = Mapping[str, tuple[object, str]]
MACHINE_LIMITS: Limits = {"no_idle": (False, "a machine that may not stand idle")}
TASK_LIMITS: Limits = {
    "latest_start": (NO_LIMIT, "a latest start"),
    "earliest_end": (0, "an earliest end"),
    "latest_end": (NO_LIMIT, "a latest end"),
    "allow_idle": (False, "a task that blocks its machine"),
    "optional": (False, "an optional task"),
}
_OBJECTIVES = {
    "weight_makespan": "makespan",
    "weight_tardy_jobs": "tardy-jobs",
    "weight_total_flow_time": "weighted-flow-time",
    "weight_total_tardiness": "weighted-tardiness",
}


def unconstrained(
    value: object, required: Collection[str], optional: Collection[str], limits: Limits
) -> dict[str, Any]:
    """`value` as an object in which none of `limits` is set."""
    item = fields(value, required, (*optional, *limits))
    for key, (free, meaning) in limits.items():
        given = item.get(key, free)
        if (number_in(given, repr(key)) if type(free) is int else given) != free:
            raise beyond_us(f"{meaning} ({key!r})")
    return item


def check_constraints(value: object, known: Collection[str]) -> dict[str, Any]:
    """Of all its kinds of constraint, present and future, only the `known` may be used."""
    constraints = _object(value)
    for key, listed in constraints.items():
        if key not in known and listed != []:
            raise beyond_us(f"this kind of constraint ({key!r})")
    return constraints


def with_objective(value: object, instance: Instance) -> Instance:
    """`instance` with the file's objective, where that is not its default anyway."""
    weights = {key: number_in(weight, repr(key)) for key, weight in _object(value).items()}
    used = [key for key, weight in weights.items() if weight]
    if not used:
        return instance
    name = _OBJECTIVES.get(used[0])
    is_weighted_count = name == "tardy-jobs" and any(job.weight != 1 for job in instance.jobs)
    if len(used) > 1 or name is None or is_weighted_count or weights[used[0]] < 0:
        what = " plus ".join(map(repr, used)) + (" with job weights" if is_weighted_count else "")
        remedy = f"Keep one of {', '.join(_OBJECTIVES)}, or none and choose with --objective."
        raise UnsupportedError(f"the objective {what} cannot be modelled", remedy)
    if weights[used[0]] != 1:
        notice(f"Values of {name} are given without the file's factor of {weights[used[0]]}.")
    is_default = objective_for(instance, name) is objective_for(instance)
    return instance if is_default else replace(instance, objective=name)


def _object(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"found {kind_of(value)}", "Write an object, in { }.")
    return value

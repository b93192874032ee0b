"""The validator's own objective arithmetic, written from the definitions and exact."""

from collections import Counter
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from jobshop.constraints.consistency import negative_flow_time
from jobshop.errors import InputError, suggest
from jobshop.instance import Instance
from jobshop.jobs import Job, Order
from jobshop.numbers import MAX_DECIMALS, Number, scaled, unscaled

UNIT: int = 10**MAX_DECIMALS
# Beyond this a single penalty has thousands of digits.
MAX_PENALTY_EXPONENT = 100


class _Definition(NamedTuple):
    """A job's `cost` from its weight and its time past the `date`, and how the costs combine."""

    date: str
    cost: Callable[[int, int], int]
    combine: Callable[[list[int]], int]


# Weights and times are in millionths, so costs are in millionths of millionths.
OBJECTIVES = {
    "makespan": _Definition("zero", lambda _, past: UNIT * past, max),
    "max-lateness": _Definition("due", lambda _, past: UNIT * past, max),
    "weighted-tardiness": _Definition("due", lambda weight, past: weight * max(0, past), sum),
    "tardy-jobs": _Definition("due", lambda _, past: UNIT * UNIT * (past > 0), sum),
    "weighted-flow-time": _Definition("release", lambda weight, past: weight * past, sum),
    "quote-cost": _Definition("quote", lambda weight, past: weight * max(0, past), sum),
}


class Evaluation(NamedTuple):
    """Of jobs that cost the same, the costliest are those furthest past their date."""

    value: Number
    costliest_jobs: set[str]


def default_objective(instance: Instance) -> str:
    if instance.objective is not None:
        return instance.objective
    if instance.orders:
        return "quote-cost"
    return "weighted-tardiness" if _has_due_dates(instance) else "makespan"


def objection_to(objective: str, instance: Instance) -> InputError | None:
    """Why the instance has no value under `objective`, if it has none."""
    if objective not in OBJECTIVES:
        return InputError(f"there is no objective {objective!r}", suggest(objective, OBJECTIVES))
    date = OBJECTIVES[objective].date
    if date == "release" and (error := negative_flow_time(instance.jobs, instance.now)):
        return error
    if date == "quote" and instance.orders:
        if instance.penalty_exponent > MAX_PENALTY_EXPONENT:
            cause = f"penalty_exponent is {instance.penalty_exponent}"
            return InputError(cause, f"Use at most {MAX_PENALTY_EXPONENT}.")
    elif date in ("due", "quote") and not _has_due_dates(instance):
        return InputError(
            f"{objective} needs due dates, and the instance has none",
            "Use quote-cost: not even --due-factor gives the jobs of an order dates of their own."
            if all(job.order for job in instance.jobs)
            else "Add them, or derive them with --due-factor (in Python, with_due_dates).",
        )
    return None


def evaluate(
    instance: Instance,
    objective: str,
    completions: Mapping[str, Number],
    quotes: Mapping[str, Number],
) -> Evaluation:
    definition = OBJECTIVES[objective]
    costs = []
    for job in instance.jobs:
        if (date := _date_of(job, definition.date, quotes)) is not None:
            past = scaled(completions[job.name], UNIT) - scaled(date, UNIT)
            costs.append((definition.cost(scaled(job.weight, UNIT), past), past, job.name))
    value = Fraction(definition.combine([cost for cost, _, _ in costs]), UNIT * UNIT)
    if definition.date == "quote":
        value += _quote_penalties(instance, quotes)
    worst = max(costs)[:2]
    return Evaluation(as_number(value), {cost[2] for cost in costs if cost[:2] == worst})


def _date_of(job: Job, kind: str, quotes: Mapping[str, Number]) -> Number | None:
    if kind == "quote" and job.order is not None:
        return quotes[job.order]
    return 0 if kind == "zero" else job.release if kind == "release" else job.due


def _quote_penalties(instance: Instance, quotes: Mapping[str, Number]) -> Fraction:
    sizes = Counter(job.order for job in instance.jobs)
    exponent = instance.penalty_exponent
    each = (sizes[o.name] * penalty_per_job(o, quotes[o.name], exponent) for o in instance.orders)
    return sum(each, Fraction(0))


def penalty_per_job(order: Order, quote: Number, exponent: int) -> Fraction:
    delay = max(0, scaled(quote, UNIT) - scaled(order.expected, UNIT))
    return Fraction(scaled(order.penalty, UNIT) * delay**exponent, UNIT ** (exponent + 1))


def as_number(value: Fraction) -> Number:
    scale = 1
    while scale % value.denominator:
        scale *= 10
    return unscaled(int(value * scale), scale)


def _has_due_dates(instance: Instance) -> bool:
    return any(job.due is not None for job in instance.jobs)

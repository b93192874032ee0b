"""The objective of a feasible schedule, as CP-SAT finds it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model

from jobshop.instance import Instance
from jobshop.numbers import Number
from validation.replay.micros import MILLION, micros
from validation.replay.solver import batches, ranks, solution
from validation.replay.tasks import ReplayedShop


class Charge(NamedTuple):
    """A `price` that is paid exactly when `time` is after `date`."""

    time: int
    date: int
    price: int


def objective_value(
    instance: Instance, shop: ReplayedShop, quotes: Mapping[str, Number], objective: str
) -> Fraction:
    if objective == "makespan":
        return Fraction(_largest([task.end for task in shop.tasks]), MILLION)
    ends = [max([task.end for lot in shop.jobs[j.name] for task in lot]) for j in instance.jobs]
    jobs = list(zip(instance.jobs, ends, strict=True))
    dated = [(job, end, micros(job.due)) for job, end in jobs if job.due is not None]
    if objective == "max-lateness":
        return Fraction(_largest([end - due for _, end, due in dated]), MILLION)
    if objective == "tardy-jobs":
        return Fraction(_total([Charge(end, due, 1) for _, end, due in dated]))
    penalties = Fraction(0)
    if objective == "weighted-flow-time":
        dated = [(job, end, micros(job.release)) for job, end in jobs]
    elif objective == "quote-cost" and instance.orders:
        dated += [(job, end, micros(quotes[job.order])) for job, end in jobs if job.order]
        unit = MILLION ** (instance.penalty_exponent + 1)
        penalties = Fraction(_total(list(_quote_charges(instance, quotes))), unit)
    delays = [Charge(end, date, micros(job.weight) * abs(end - date)) for job, end, date in dated]
    return Fraction(_total(delays), MILLION**2) + penalties


def _quote_charges(instance: Instance, quotes: Mapping[str, Number]) -> Iterator[Charge]:
    """Each job of an order pays the order's penalty once."""
    sizes = Counter(job.order for job in instance.jobs)
    for order in instance.orders:
        quote, expected = micros(quotes[order.name]), micros(order.expected)
        price = micros(order.penalty) * abs(quote - expected) ** instance.penalty_exponent
        yield Charge(quote, expected, sizes[order.name] * price)


def _largest(values: list[int]) -> int:
    peaks = []
    for batch in batches(values):
        model = cp_model.CpModel()
        rank = ranks(batch)
        peak = model.new_int_var(0, len(rank), "")
        model.add_max_equality(peak, [rank[value] for value in batch])
        peaks.append(list(rank)[solution(model).value(peak)])
    return peaks[0] if len(peaks) == 1 else _largest(peaks)


def _total(charges: list[Charge]) -> int:
    return sum(map(_batch_total, batches(charges)))


def _batch_total(charges: list[Charge]) -> int:
    model = cp_model.CpModel()
    rank = ranks(time for charge in charges for time in (charge.time, charge.date))
    # One Boolean for each charge. `new_bool_var` and `minimize` would take longer than the solve.
    variables, objective = model.proto.variables, model.proto.objective
    for _ in charges:
        variables.add().domain.extend((0, 1))
    # Paying lowers the objective when late, and raises it otherwise, so the optimum is unique.
    objective.vars.extend(range(len(charges)))
    objective.coeffs.extend([2 * (rank[date] - rank[time]) + 1 for time, date, _ in charges])
    solver = solution(model)
    paid = list(solver.response_proto.solution)
    # Prices can be of any size, so CP-SAT never sees them.
    return sum(charge.price for charge, is_paid in zip(charges, paid, strict=True) if is_paid)

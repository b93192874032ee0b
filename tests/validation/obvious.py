"""The rules read literally, part by part and over every order, and shops to try them on."""

from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise, permutations, product
from typing import NamedTuple

from jobshop import Instance, Job, Operation, Option, Order, Schedule, ScheduledOperation
from tests.oracles import value_of

add = Context(prec=80).add


class Run(NamedTuple):
    step: tuple
    machine: str
    setup: Fraction
    start: Fraction
    part_ends: list


def obvious_completions(instance, schedule):
    """Each job's completion time, or None if the schedule is infeasible."""
    runs = [_run(instance, row) for row in schedule.operations]
    if None in runs or not _quotes_ok(instance, schedule.quotes):
        return None
    if not all(_machine_ok([r for r in runs if r.machine == m]) for m in instance.machines):
        return None
    completions = []
    for job in instance.jobs:
        arrivals = [Fraction(job.release)] * job.quantity
        for number, operation in enumerate(job.operations):
            lot = sorted((r for r in runs if r.step == (job.name, number)), key=lambda r: r.start)
            most = len(operation.options) if instance.sublots == "machines" else instance.sublots
            starts = [run.start for run in lot for _ in run.part_ends]
            if len(lot) > most or len(starts) != job.quantity:
                return None
            if any(start < arrival for start, arrival in zip(starts, arrivals, strict=True)):
                return None
            arrivals = sorted(end for run in lot for end in run.part_ends)
        completions.append(arrivals[-1])
    return completions


def obvious_value(instance, schedule, objective, completions):
    if objective != "quote-cost":
        return value_of(instance, objective, completions)
    total = 0
    for job, end in zip(instance.jobs, completions, strict=True):
        date = schedule.quotes.get(job.order, job.due)
        if date is not None:
            total += Fraction(job.weight) * max(0, end - Fraction(date))
        for order in instance.orders:
            if order.name == job.order and date > order.expected:
                delay = Fraction(date) - Fraction(order.expected)
                total += Fraction(order.penalty) * delay**instance.penalty_exponent
    return total


def _run(instance, row):
    for job in instance.jobs:
        if job.name == row.job and row.operation < len(job.operations):
            options = job.operations[row.operation].options
            for option in options:
                if row.machine == option.machine or (row.machine is None and len(options) == 1):
                    start, parts = Fraction(row.start), range(row.quantity or job.quantity)
                    ends = [start + Fraction(option.duration) * (part + 1) for part in parts]
                    if row.end in (None, ends[-1]):
                        step = (row.job, row.operation)
                        return Run(step, option.machine, Fraction(option.setup), start, ends)
    return None


def _machine_ok(runs):
    starts = sorted({run.start for run in runs})
    ties = [permutations([run for run in runs if run.start == start]) for start in starts]
    idle = Run(None, None, 0, 0, [0])
    return any(
        all(
            b.start - (0 if a.step == b.step else b.setup) >= a.part_ends[-1]
            for a, b in pairwise([idle, *(run for tie in order for run in tie)])
        )
        for order in product(*ties)
    )


def _quotes_ok(instance, quotes):
    return sorted(quotes) == sorted(order.name for order in instance.orders) and all(
        quotes[order.name] <= order.latest
        and (Fraction(quotes[order.name]) * instance.time_scale).denominator == 1
        for order in instance.orders
    )


def rich_shop(rng):
    """A tiny shop in which every feature, and every tie between them, is common."""
    unit = rng.choice([1, 1, Decimal("0.25")])

    def operation():
        machines = rng.sample("ab", rng.choice([1, 1, 2]))
        times = [(rng.choice([0, 0, 1, 1, 2, 3]), rng.choice([0, 0, 1, 2])) for _ in machines]
        return Operation(
            [Option(m, d * unit, s * unit) for m, (d, s) in zip(machines, times, strict=True)]
        )

    def job(index):
        order = "o" if index and rng.random() < 0.3 else None
        due = None if order or (index and rng.random() < 0.2) else rng.randint(-2, 15) * unit
        steps = [operation() for _ in range(rng.randint(1, 3))]
        release, weight = rng.choice([0, 0, 2]) * unit, rng.choice([0, 1, 3, Decimal("0.5")])
        return Job(str(index), steps, release, due, weight, rng.choice([1, 2, 3, 5]), order)

    jobs = [job(index) for index in range(rng.randint(1, 3))]
    orders = [Order("o", 4 * unit, 12 * unit, Decimal("0.3"))] * any(job.order for job in jobs)
    return Instance(jobs, "", orders, rng.choice([1, 2, 3, "machines"]), rng.randint(1, 3))


def tight_schedule(instance, rng):
    """A feasible schedule with random sublots, machines and orders, and little waiting."""
    rows, last = [], {}
    todo = {job: (0, [job.release] * job.quantity) for job in instance.jobs}
    while todo:
        job = rng.choice(list(todo))
        number, arrivals = todo.pop(job)
        operation, ends, start = job.operations[number], [], 0
        splits = rng.randrange(instance.max_sublots(job, operation))
        cuts = sorted(rng.sample(range(1, job.quantity), splits))
        for low, high in pairwise([0, *cuts, job.quantity]):
            option = rng.choice(operation.options)
            step, free = last.get(option.machine, (None, 0))
            setup = 0 if step == (job.name, number) else option.setup
            start = max(start, arrivals[high - 1], free + setup)
            ends += [start + option.duration * part for part in range(1, high - low + 1)]
            last[option.machine] = ((job.name, number), ends[-1])
            rows.append(
                ScheduledOperation(job.name, number, start, option.machine, None, high - low)
            )
        if number + 1 < len(job.operations):
            todo[job] = (number + 1, sorted(ends))
    rng.shuffle(rows)
    quotes = {order.name: rng.randint(0, int(order.latest)) for order in instance.orders}
    return Schedule(rows, quotes)


def damaged(schedule, rng):
    """The schedule after one random edit, which may or may not break it."""
    rows, quotes = list(schedule.operations), dict(schedule.quotes)
    if not rows:
        return schedule
    row, other = rows.pop(rng.randrange(len(rows))), rng.choice(schedule.operations)
    nudge = rng.choice([-1, 1]) * rng.choice([1, 1, 2, Decimal("0.25"), Decimal("0.000001")])
    far = rng.choice([-1, 1, 1]) * rng.choice([2**53, 2**63, 10**29])
    edits = [
        *[[replace(row, start=add(row.start, nudge))]] * 8,
        *[[replace(row, start=other.start)]] * 4,
        [replace(row, start=add(row.start, far))],
        [replace(row, machine=rng.choice(["a", "b", "c", None]))],
        [replace(row, end=add(row.start, rng.randint(0, 3)))],
        [replace(row, quantity=rng.choice([None, 1, 2, 3]))],
        [replace(row, operation=rng.randint(0, 3), job=rng.choice([row.job, "9"]))],
        [replace(row, quantity=1), replace(row, quantity=max(1, (row.quantity or 1) - 1))],
        [row, row],
        [],
    ]
    chance = rng.random()
    if chance < 0.05:
        return Schedule([replace(r, start=add(r.start, far)) for r in [*rows, row]], quotes)
    if chance < 0.12:
        return Schedule([*rows, row], rng.choice([{}, {"o": add(rng.randint(0, 13), nudge)}]))
    return Schedule(rows + rng.choice(edits), quotes)

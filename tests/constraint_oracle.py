"""Shop constraints read literally, tick by tick, and tiny shops with whole times to try them on."""

import random
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count, permutations, product

from jobshop import (
    InputError,
    Instance,
    Job,
    MachineOrders,
    Operation,
    Option,
    Resource,
    Schedule,
    ScheduledOperation,
    Shifts,
)
from jobshop.constraints.consistency import negative_flow_time
from tests.oracles import value_of

# Far later than any of these shops needs, and found without the product's horizon.
LATEST = 240


def units_of(instance, machine):
    for resource in instance.resources:
        if resource.name == machine and resource.count > 1:
            return [f"{machine}/{k + 1}" for k in range(resource.count)]
    return [machine]


class Task:
    """An operation on one unit."""

    def __init__(self, instance, job, number, option, unit):
        self.job, self.number, self.unit, self.step = job, number, unit, job.operations[number]
        self.is_record = self.step.fixed_end is not None
        self.family = self.step.family or job.family or job.name
        self.machine = next(
            (r for r in instance.resources if unit in units_of(instance, r.name)), Resource(unit)
        )
        self.work, self.setup = option.duration * job.quantity, option.setup
        self.now = instance.now if self.step.fixed_start is None else 0

    def is_open(self, time):
        shifts = self.machine.shifts
        in_shift = shifts is None or any(a <= time % shifts.period < b for a, b in shifts.open)
        return in_shift and not any(a <= time < b for a, b in self.machine.downtime)

    def end(self, start):
        if self.is_record:
            return start + self.step.fixed_end - self.step.fixed_start
        time, left = start, self.work
        while left:
            left, time = left - self.is_open(time), time + 1
        return time

    def may_start(self, start, before, free):
        """After the task `before` on its unit, which ends at `free`."""
        if self.is_record:
            return start >= free
        family = before.family if before else self.machine.state
        begin, left = (
            start,
            self.setup + self.machine.changeovers.get(family, {}).get(self.family, 0),
        )
        while left:
            begin -= 1
            left -= self.is_open(begin)
        unbroken = self.step.pausable or all(map(self.is_open, range(begin, self.end(start))))
        return self.is_open(start) and begin >= max(free, self.now) and unbroken

    def arrives(self, previous_end):
        if self.number == 0:
            return 0 if self.is_record else self.job.release
        return previous_end + (0 if self.is_record else self.step.min_wait)

    @property
    def max_wait(self):
        return LATEST * 9 if self.is_record or self.step.max_wait is None else self.step.max_wait


def tasks_of(instance):
    """For each operation, a task on each of its units."""
    return [
        [
            Task(instance, job, number, option, unit)
            for option in step.options
            for unit in units_of(instance, option.machine)
        ]
        for job in instance.jobs
        for number, step in enumerate(job.operations)
    ]


def obvious_completions(instance, schedule):
    """Each job's completion time, or None if the schedule is infeasible."""
    choices, starts, completions = tasks_of(instance), {}, []
    rows = {(row.job, row.operation): row for row in schedule.operations}
    if not len(rows) == len(schedule.operations) == len(choices):
        return None
    end = 0
    for own in choices:
        row = rows.get((own[0].job.name, own[0].number))
        fitting = [task for task in own if row and row.machine in (None, task.unit)]
        if len(fitting) != 1:
            return None
        (task,) = fitting
        if row.start < task.arrives(end) or (task.number and row.start - end > task.max_wait):
            return None
        starts[task], end = row.start, task.end(row.start)
        if row.end not in (None, end) or task.step.fixed_start not in (None, row.start):
            return None
        if task.number == len(task.job.operations) - 1:
            completions.append(end)
            if task.job.deadline is not None and end > task.job.deadline:
                return None
    for unit in {task.unit for task in starts}:
        orders = permutations(task for task in starts if task.unit == unit)
        if not any(_in_turn(order, starts) for order in orders):
            return None
    return completions


def _in_turn(order, starts):
    return all(
        task.may_start(starts[task], before, before.end(starts[before]) if before else 0)
        for before, task in zip((None, *order), order, strict=False)
    )


def earliest_starts(tasks, orders):
    """By moving whatever is too early one tick later, or None if the orders have no times."""
    before = {b: a for order in orders for a, b in zip((None, *order), order, strict=False)}
    starts = {task: task.step.fixed_start or 0 for task in tasks}
    ends = {None: 0} | {task: task.end(starts[task]) for task in tasks}
    is_settled = False
    while not is_settled:
        is_settled = True
        for k, task in enumerate(tasks):
            following = tasks[k + 1] if tasks[k + 1 :] and tasks[k + 1].number else None
            while (
                starts[task] < task.arrives(ends[tasks[k - 1]])
                or (following and starts[following] - ends[task] > following.max_wait)
                or not task.may_start(starts[task], before[task], ends[before[task]])
            ):
                if task.step.fixed_start is not None or starts[task] > LATEST:
                    return None
                starts[task], is_settled = starts[task] + 1, False
                ends[task] = task.end(starts[task])
    late = (t for t in tasks if t.job.deadline is not None and ends[t] > t.job.deadline)
    return None if any(late) else starts


def all_orders(instance):
    """Each choice of units and machine orders that does not deadlock."""
    for tasks in product(*tasks_of(instance)):
        units = sorted({task.unit for task in tasks})
        for orders in product(*(permutations(t for t in tasks if t.unit == u) for u in units)):
            queues, done = [list(order) for order in orders], set()
            while ready := [
                q
                for q in queues
                if q and (not q[0].number or (q[0].job.name, q[0].number - 1) in done)
            ]:
                done |= {(task.job.name, task.number) for task in (q.pop(0) for q in ready)}
            if not any(queues):
                yield tasks, orders


def as_machine_orders(orders):
    return MachineOrders({o[0].unit: [(task.job.name, task.number) for task in o] for o in orders})


def as_schedule(starts):
    return Schedule(
        [ScheduledOperation(t.job.name, t.number, s, t.unit, t.end(s)) for t, s in starts.items()]
    )


@cache
def all_schedules(instance):
    """Every left-shifted one."""
    found = (earliest_starts(*choice) for choice in all_orders(instance))
    return [as_schedule(starts) for starts in found if starts]


def brute_force(instance, objective):
    """The optimum, or None if there is no schedule."""

    def value(schedule):
        ends = {row.job: row.end for row in schedule.operations}
        return value_of(instance, objective, [ends[job.name] for job in instance.jobs])

    return min(map(value, all_schedules(instance)), default=None)


@cache
def constrained_shop(seed, operations=5, hard=True):
    """Any mix of constraints. Unless it is `hard`, it has none that waiting cannot meet."""
    for attempt in count():
        with suppress(InputError):
            shop = _drawn(random.Random(f"{seed} {attempt}"), operations, hard)
            if not negative_flow_time(shop.jobs, shop.now):
                return shop
    return None


def _drawn(rng, operations, hard):
    kinds = "count changeovers shifts downtime min_wait now records setups options zeros"
    kinds += " max_wait deadline fixed rigid rigid" * hard
    rates = {kind: rng.choice([0, 0.3, 0.7]) for kind in kinds.split()}

    def has(kind):
        return rng.random() < rates.get(kind, 0)

    def window(latest):
        begin = rng.randrange(latest)
        return begin, rng.randint(begin + 1, min(latest, begin + 6))

    def machine(name):
        period = rng.choice([6, 9, 12])
        windows = [(0, 3), (5, period)] if rng.random() < 0.3 else [window(period), window(period)]
        matrix = {a: {b: rng.choice([0, 0, 1, 2, 6]) for b in "xyz"} for a in "xyz"}
        return Resource(
            name,
            count=1 + has("count"),
            state=rng.choice([None, "x"]),
            changeovers=matrix if has("changeovers") else {},
            shifts=Shifts(period, windows) if has("shifts") else None,
            downtime=[window(16) for _ in range(2) if has("downtime")],
        )

    def operation(number, clock):
        machines = rng.sample("ab", 1 + has("options"))
        times = [(0 if has("zeros") else rng.randint(1, 3), has("setups") * 1) for _ in machines]
        # Such a setup could overtake its own job at one instant, which no machine order shows.
        times = [(work, setup * bool(work or not number)) for work, setup in times]
        options = [Option(name, *own) for name, own in zip(machines, times, strict=True)]
        least = rng.randint(1, 3) * (number > 0 and has("min_wait"))
        step = Operation(
            options,
            family=rng.choice([None, None, "z"]),
            pausable=not has("rigid"),
            min_wait=least,
            max_wait=least + rng.choice([0, 0, 1, 3]) if number and has("max_wait") else None,
        )
        is_record = (clock is not None or (hard and rng.random() < 0.2)) and has("records")
        if not is_record and not (has("fixed") and rng.random() < 0.5):
            return step
        unit = replace(options[0], machine=rng.choice(resources[options[0].machine].units))
        start = (clock if is_record and clock is not None else 3 * number + 2) + rng.randint(0, 5)
        end = start + rng.randint(0, 3) if is_record else None
        return replace(step, options=[unit], fixed_start=start, fixed_end=end)

    def job(index, length):
        route, clock = [], 0
        for number in range(length):
            route.append(operation(number, clock))
            clock = None if clock is None else route[-1].fixed_end
        return Job(
            str(index),
            route,
            release=rng.choice([0, 0, 0, 3]),
            due=rng.randint(2, 16),
            weight=rng.randint(1, 3),
            quantity=rng.choice([1, 1, 1, 2]),
            family=rng.choice("xyz"),
            deadline=rng.randint(6, 30) if has("deadline") else None,
        )

    resources = {name: machine(name) for name in "ab"}
    cuts = sorted(rng.sample(range(1, operations), rng.randint(1, operations // 2)))
    jobs = [
        job(k, b - a) for k, (a, b) in enumerate(zip([0, *cuts], [*cuts, operations], strict=True))
    ]
    return Instance(jobs, resources=resources.values(), now=rng.randint(1, 6) * has("now"))

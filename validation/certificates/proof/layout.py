"""A shop under a cap, as the arrays of the compiled checker.

Every fact is a lower bound on a variable, and variable `v ^ 1` is minus variable `v`. Variable
`2 i` is the start of operation `i`. After those, each pair on a machine has one that is 1 if the
lower-numbered operation goes first, and 0 if not. So `v >= t` is denied by `v ^ 1 >= 1 - t`.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.features import Feature
from jobshop.instance import Instance
from jobshop.numbers import scaled
from validation.certificates.problem import Problem, RejectedError
from validation.certificates.proof.time_limits import TimeLimits, time_limits

Table = NDArray[Any]

# A literal is one integer: a value of up to 12 digits, above its variable.
VARIABLE_BITS = 23
_MOST_TICKS = 10**12
MOST_NOGOODS = 4_000_000
_LARGEST_SHOP = 1_000_000
_LARGEST_COST = 2**61
_TOO_LARGE = "the shop, or its times, are too large for a proof"
# Orders matter to no objective but the cost of quotes.
_KNOWN = {Feature.RELEASE_DATES, Feature.ALTERNATIVE_MACHINES, Feature.SETUPS, Feature.ORDERS}


def fields(names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in names.split()])


# Along its route, a start pushes `follower` to `lag` past itself. The machine is busy for `lead`
# before the start: the setup, or for minus a start, the length. It last changed at `depth`.
# An order's `lag` is its least changeover.
VARIABLE = fields("low follower lag lead depth")
# Under a maximum wait, a start also pushes the other way along its route.
TIE = fields("follower lag")
# Its machine has the `size` operations from `first_member` on, and it is number `rank` there.
OPERATION = fields("first_member size rank first_order visit")
JOB = fields("last date weight step")
CHANGE = fields("variable low depth")
STATUS = fields(
    "cap horizon worst is_acyclic has_ties is_stopped depth changes failed visit stored arcs"
    " fault position token letter first relation second"
)


class Facts(NamedTuple):
    """`trail` undoes what was assumed. It holds a variable at most once for each depth."""

    variables: Table
    ties: Table
    trail: Table
    status: Table


class Routes(NamedTuple):
    operations: Table
    members: Table
    jobs: Table
    scratch: Table


class _Step(NamedTuple):
    machine: str | int
    length: int
    setup: int
    slowest: int


def lay_out(instance: Instance, problem: Problem, cap: int) -> tuple[Facts, Routes]:
    """The facts that hold in every left-shifted schedule within the cap, before any step."""
    if (unknown := instance.features - _KNOWN) or problem.orders:
        raise RejectedError(f"a proof cannot be about {' or '.join(sorted(unknown)) or 'quotes'}")
    steps = _steps(instance)
    operations, members = _machines(steps)
    count, tick = len(steps), instance.time_scale
    releases = [scaled(job.release, tick) for job in instance.jobs]
    if max(int(operations["rank"].sum()), count) > _LARGEST_SHOP:
        raise RejectedError(_TOO_LARGE)
    limits = time_limits(instance)
    horizon = max(*releases, limits.latest_date) + sum(step.slowest for step in steps) + limits.idle
    jobs, worst = _jobs(instance, problem, horizon)
    pairs = int(operations["rank"].sum())
    if horizon >= _MOST_TICKS or worst >= _LARGEST_COST:
        raise RejectedError(_TOO_LARGE)

    variables = np.zeros(2 * (count + pairs), VARIABLE)
    variables["follower"], variables["low"][2 * count + 1 :: 2] = -1, -1
    starts, negated = variables[: 2 * count : 2], variables[1 : 2 * count : 2]
    starts["lead"] = [step.setup for step in steps]
    negated["lead"] = [step.length for step in steps]
    job_of = np.repeat(np.arange(len(jobs)), [len(job.operations) for job in instance.jobs])
    chained = np.flatnonzero(job_of[:-1] == job_of[1:])
    starts["follower"][chained], negated["follower"][chained + 1] = 2 * chained + 2, 2 * chained + 1
    lags = negated["lead"][chained] + np.array(limits.min_wait, np.int64)[chained + 1]
    starts["lag"][chained] = negated["lag"][chained + 1] = lags
    ties = np.full(2 * count, -1, TIE)
    for later, apart in limits.most_apart.items():
        ties[2 * later], ties[2 * later - 1] = (2 * later - 2, -apart), (2 * later + 1, -apart)
    for own, table in limits.changeovers:
        first, second = np.triu_indices(len(own), 1)
        forwards = operations["first_order"][own][second] + 2 * first
        variables["lag"][forwards] = table[first, second]
        variables["lag"][forwards + 1] = table[second, first]

    last_ends = [horizon] * len(jobs)
    if problem.shape == "maximum":
        costly = (problem.jobs.get(job.name) for job in instance.jobs)
        last_ends = [max(-1, min(horizon, job.date + cap)) if job else horizon for job in costly]
    windows = _windows(steps, job_of.tolist(), releases, last_ends, limits)
    starts["low"], negated["low"] = windows
    # A job's visits to a machine keep its order, unless a setup overtakes at the same instant.
    busy = starts["lead"] + negated["lead"]
    for later in np.flatnonzero(operations["rank"]).tolist():
        first, _, rank, first_order, _ = operations[later].tolist()
        earlier = members[first : first + rank]
        is_known = job_of[earlier] == job_of[later]
        if steps[later].setup and not steps[later].length:
            is_known &= busy[earlier] > 0
        variables["low"][first_order + 2 * np.flatnonzero(is_known)] = 1

    status = np.zeros(1, STATUS)
    status["cap"] = 0 if problem.shape == "maximum" else max(-1, min(cap, worst))
    status["horizon"], status["worst"] = horizon, worst
    status["is_acyclic"] = all(step.length or not step.setup for step in steps)
    status["has_ties"] = bool(limits.most_apart)
    status["failed"] = (starts["low"] + negated["low"] > 0).any()
    facts = Facts(variables, ties, np.zeros(2 * len(variables), CHANGE), status)
    return facts, Routes(operations, members, jobs, np.zeros(2 * count, np.int64))


def _steps(instance: Instance) -> list[_Step]:
    """An operation with alternatives takes its shortest time, on a machine of its own."""
    steps: list[_Step] = []
    tick = instance.time_scale
    for job in instance.jobs:
        for operation in job.operations:
            lengths = [scaled(option.duration, tick) * job.quantity for option in operation.options]
            setups = [scaled(option.setup, tick) for option in operation.options]
            is_fixed = len(lengths) == 1
            machine = operation.options[0].machine if is_fixed else len(steps)
            setup = setups[0] if is_fixed else 0
            steps.append(_Step(machine, min(lengths), setup, max(lengths) + max(setups)))
    return steps


def _machines(steps: list[_Step]) -> tuple[Table, Table]:
    sharing = defaultdict(list)
    for number, step in enumerate(steps):
        sharing[step.machine].append(number)
    operations, members = np.zeros(len(steps), OPERATION), list[int]()
    for own in sharing.values():
        operations["first_member"][own], operations["size"][own] = len(members), len(own)
        operations["rank"][own] = range(len(own))
        members += own
    operations["first_order"] = 2 * (
        len(steps) + np.cumsum(operations["rank"]) - operations["rank"]
    )
    return operations, np.array(members, dtype=np.int64)


def _jobs(instance: Instance, problem: Problem, horizon: int) -> tuple[Table, int]:
    """Their shares of a sum, and a limit on every number that adding those up can meet."""
    rows, last, worst = [], -1, 0
    for job in instance.jobs:
        last += len(job.operations)
        costly = problem.jobs.get(job.name)
        if costly is None or problem.shape == "maximum":
            rows.append((last, 0, 0, 0))
            continue
        weight, step = (0, 1) if problem.shape == "count" else (costly.weight, 0)
        rows.append((last, costly.date, weight, step))
        worst += abs(costly.date) + step + weight * max(1, horizon - costly.date)
    return np.array(rows if worst < _LARGEST_COST else [], JOB), worst


def _windows(
    steps: list[_Step],
    job_of: list[int],
    releases: list[int],
    last_ends: list[int],
    limits: TimeLimits,
) -> tuple[list[int], list[int]]:
    """The earliest starts, and minus the latest."""
    earliest, latest = [], []
    for number, (step, job) in enumerate(zip(steps, job_of, strict=True)):
        set_up = limits.setup_from[number] + step.setup
        earliest.append(max(releases[job], set_up, limits.earliest.get(number, 0)))
        latest.append(min(last_ends[job], limits.latest_end.get(number, last_ends[job])))
        latest[-1] -= step.length
    lags = [
        (later - 1, later, steps[later - 1].length + limits.min_wait[later])
        for later in range(1, len(steps))
        if job_of[later - 1] == job_of[later]
    ]
    ties = [(later, later - 1, -apart) for later, apart in limits.most_apart.items()]
    # No path gains by turning round, so one sweep each way settles every route.
    for source, target, lag in [*lags, *reversed(ties)]:
        earliest[target] = max(earliest[target], earliest[source] + lag)
    for source, target, lag in [*reversed(lags), *ties]:
        latest[source] = min(latest[source], latest[target] - lag)
    return earliest, [-time for time in latest]

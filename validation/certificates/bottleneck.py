"""What follows from a set of operations that must all run on a set of machines."""

import heapq
import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from jobshop.certificate import Bottleneck
from validation.certificates.problem import Chain, Problem, RejectedError
from validation.report import step_text


class Visit(NamedTuple):
    """Some of a job's operations: none starts before `ready`, and `after` follows the last."""

    job: Chain
    ready: int
    work: int
    after: int


def bottleneck_bound(problem: Problem, evidence: Bottleneck) -> int:
    steps = checked_steps(problem, evidence)
    machines = len(evidence.machines)
    if problem.shape == "maximum":
        jobs = problem.jobs
        return _lateness([_visit(jobs[name], [s]) for name in steps for s in steps[name]], machines)
    visits = {name: _visit(problem.jobs[name], listed) for name, listed in steps.items()}
    return queueing_cost(problem, visits, machines)


def queueing_cost(problem: Problem, visits: dict[str, Visit], machines: int) -> int:
    """The least sum if these jobs queue for the machines, and the others never wait."""
    # A listed job that ends on its date costs nothing, but for the time by which its order's quote
    # is earlier. Its lateness against that date is added below.
    dates = {name: problem.jobs[name].date for name in visits}
    others = problem.total_cost(problem.finishes_alone() | dates)
    of_queue = _tardiness if problem.shape == "weighted" else _late_jobs
    return others + of_queue(list(visits.values()), machines)


def checked_steps(problem: Problem, evidence: Bottleneck) -> dict[str, list[int]]:
    machines = set(evidence.machines)
    if unknown := machines - problem.machines:
        raise RejectedError(f"the instance has no machine {min(unknown)!r}")
    if len(machines) < len(evidence.machines):
        raise RejectedError("the certificate lists a machine twice")
    if not evidence.operations:
        raise RejectedError("the certificate lists no operations")
    steps: dict[str, list[int]] = defaultdict(list)
    for name, number in evidence.operations:
        job = problem.jobs.get(name)
        if job is None or not 0 <= number < len(job.steps):
            fault = "is not in the instance, or has no bearing on the objective"
            raise RejectedError(f"{step_text((name, number))} {fault}")
        if not machines.issuperset(job.steps[number]):
            raise RejectedError(f"{step_text((name, number))} can avoid the listed machines")
        steps[name].append(number)
    if any(len(set(numbers)) < len(numbers) for numbers in steps.values()):
        raise RejectedError("the certificate lists an operation twice")
    return dict(steps)


def _visit(job: Chain, steps: list[int]) -> Visit:
    work = sum(job.marks[step + 1] - job.marks[step] for step in steps)
    return Visit(job, job.marks[min(steps)], work, job.finish_alone - job.marks[max(steps) + 1])


def _lateness(visits: list[Visit], machines: int) -> int:
    """On each machine in use, first start + work + last tail is at most the lateness. Add up."""
    starts = sorted(visit.ready for visit in visits)
    tails = sorted(visit.after - visit.job.date for visit in visits)
    total, bounds = sum(visit.work for visit in visits), []
    for used in range(1, min(machines, len(visits)) + 1):
        total += starts[used - 1] + tails[used - 1]
        bounds.append(Fraction(total, used))
    return math.ceil(min(bounds))


def _tardiness(visits: list[Visit], machines: int) -> int:
    """A visit ends at least half its work after its mean busy time.

    The weighted sum of those is least when all machines serve one job at a time, in order of
    work over weight.
    """
    # Times count in units of 1 / (2 × machines), which keeps them whole.
    clock, total = 2 * machines * min(visit.ready for visit in visits), 0
    weighted = [visit for visit in visits if visit.job.weight]
    # Two ratios that differ do so by at least one over the product of their weights.
    fine = max((visit.job.weight for visit in weighted), default=0) ** 2
    for job, _, work, after in sorted(weighted, key=lambda v: v.work * fine // v.job.weight):
        mean_busy_time = clock + work
        total += job.weight * (mean_busy_time + machines * (work + 2 * (after - job.date)))
        clock += 2 * work
    return math.ceil(Fraction(total, 2 * machines))


def _late_jobs(visits: list[Visit], machines: int) -> int:
    """Take jobs by deadline, and give up the longest whenever the work does not fit."""
    start = min(visit.ready for visit in visits)
    longest_first: list[int] = []
    load = 0
    for job, _, work, after in sorted(visits, key=lambda visit: visit.job.date - visit.after):
        if job.finish_alone <= job.date:
            heapq.heappush(longest_first, -work)
            load += work
            if load > machines * (job.date - after - start):
                load += heapq.heappop(longest_first)
    return len(visits) - len(longest_first)

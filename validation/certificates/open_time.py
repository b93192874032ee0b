"""What a bottleneck proves of a maximum once its machines' calendars are counted."""

from jobshop.certificate import Bottleneck
from jobshop.constraints.hours import ALWAYS_OPEN
from jobshop.instance import Instance
from validation.certificates.bottleneck import checked_steps
from validation.certificates.problem import Problem


def lacks_open_time(instance: Instance, problem: Problem, evidence: Bottleneck, cap: int) -> bool:
    """Whether the listed operations exceed the open time that a lateness of `cap` leaves.

    Records are left out, since they may have run in closed time.
    """
    routes = {job.name: job.operations for job in instance.jobs}
    listed = [
        (problem.jobs[name], step)
        for name, steps in checked_steps(problem, evidence).items()
        for step in steps
        if routes[name][step].fixed_end is None
    ]
    work = sum(job.marks[step + 1] - job.marks[step] for job, step in listed)
    if not work:
        return False
    begin = min(job.marks[step] for job, step in listed)
    end = max(job.date + cap - job.finish_alone + job.marks[step + 1] for job, step in listed)
    hours = (instance.units.hours(name, instance.time_scale) for name in evidence.machines)
    calendars = [own or ALWAYS_OPEN for own in hours]
    return work > sum(own.worked(max(begin, end)) - own.worked(begin) for own in calendars)

"""A method of your own: the best of many randomly dispatched schedules.

jobshop compare ta01 ta02 --method examples/own_method.py:sample --method rule --time-limit 1
"""

from collections import defaultdict

from jobshop import Schedule, ScheduledOperation


def sample(instance, objective, parameters, run):
    rng = run.rng()
    while True:
        run.offer(dispatch(instance, rng))  # The run keeps the best, and notes the time.
        run.spend(1)
        if run.should_stop():
            return


def dispatch(instance, rng):
    """Let the jobs take turns in a random order, each on the machine that finishes first."""
    turns = [job for job in instance.jobs for _ in job.operations]
    rng.shuffle(turns)
    ready = {job.name: job.release for job in instance.jobs}
    free, done, rows = defaultdict(int), defaultdict(int), []
    for job in turns:
        choices = []
        for option in job.operations[done[job.name]].options:
            start = max(ready[job.name], free[option.machine])
            choices.append((start + option.duration * job.quantity, start, option.machine))
        end, start, machine = min(choices)
        rows.append(ScheduledOperation(job.name, done[job.name], start, machine))
        ready[job.name] = free[machine] = end
        done[job.name] += 1
    return Schedule(rows)

"""Catch a scheduler's bug with a property test. `pytest examples/catch_a_bug.py` must fail."""

from collections import defaultdict

from hypothesis import Phase, given, settings

from jobshop import Schedule, ScheduledOperation
from validation.testing import assert_valid, instances


def first_come_first_served(instance):
    """Place the jobs in turn, each operation as soon as its job and its machine are free."""
    rows, free_at = [], defaultdict(int)
    for job in instance.jobs:
        ready = job.release
        for number, operation in enumerate(job.operations):
            option = operation.options[0]
            start = max(ready, free_at[option.machine])
            if option.duration == 0:  # The planted bug: even no time at all needs a free machine.
                start = ready
            rows.append(ScheduledOperation(job.name, number, start, option.machine))
            ready = start + option.duration
            free_at[option.machine] = max(ready, free_at[option.machine])
    return Schedule(rows)


@settings(max_examples=500, deadline=None, derandomize=True, phases=[Phase.generate, Phase.shrink])
@given(instances(due_dates=False))
def test_every_schedule_is_valid(instance):
    assert_valid(instance, first_come_first_served(instance))

"""An instance as flat integer arrays, for models and kernels. All times are in ticks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jobshop.instance import Instance
from jobshop.numbers import scaled

Ints = NDArray[np.int64]


class Shop(NamedTuple):
    """Operations are numbered job by job, and options operation by operation.

    Job `j` owns operations `job_first[j]` up to `job_first[j + 1]`, and `option_first` does
    the same for an operation's options. Machines are numbered as in `Instance.machines`.
    """

    job_first: Ints
    job_of: Ints
    release: Ints
    option_first: Ints
    option_machine: Ints
    option_length: Ints
    """Duration × quantity: the time that the whole lot takes."""
    machine_count: int
    horizon: int

    @property
    def job_count(self) -> int:
        return len(self.release)

    @property
    def operation_count(self) -> int:
        return len(self.job_of)

    @property
    def is_flexible(self) -> bool:
        return len(self.option_machine) > len(self.job_of)

    @property
    def job_last(self) -> Ints:
        return self.job_first[1:] - 1

    def shortest_lengths(self) -> Ints:
        return np.minimum.reduceat(self.option_length, self.option_first[:-1])

    def work_before(self) -> Ints:
        """For each operation, the least work that its job does before it."""
        lengths = self.shortest_lengths()
        done = np.cumsum(lengths) - lengths
        return done - done[self.job_first[self.job_of]]

    def work_after(self) -> Ints:
        """For each operation, the least work that its job does after it."""
        done = np.cumsum(self.shortest_lengths())
        return done[self.job_last[self.job_of]] - done

    def job_work(self) -> Ints:
        return np.add.reduceat(self.shortest_lengths(), self.job_first[:-1])


def flatten(instance: Instance) -> Shop:
    scale = instance.time_scale
    number_of = {machine: number for number, machine in enumerate(instance.machines)}
    route_lengths = [len(job.operations) for job in instance.jobs]
    option_counts = [len(step.options) for job in instance.jobs for step in job.operations]
    options = [
        (number_of[option.machine], scaled(option.duration, scale) * job.quantity)
        for job in instance.jobs
        for step in job.operations
        for option in step.options
    ]
    machines, lengths = np.array(options, dtype=np.int64).T
    return Shop(
        job_first=np.cumsum([0, *route_lengths], dtype=np.int64),
        job_of=np.repeat(np.arange(len(route_lengths), dtype=np.int64), route_lengths),
        release=np.array([scaled(job.release, scale) for job in instance.jobs], dtype=np.int64),
        option_first=np.cumsum([0, *option_counts], dtype=np.int64),
        option_machine=machines.copy(),
        option_length=lengths.copy(),
        machine_count=len(number_of),
        horizon=instance.horizon_ticks,
    )

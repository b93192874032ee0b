"""Some of a shop's operations as a shop of their own."""

from typing import NamedTuple

import numpy as np

from jobshop.arrays import Ints, Shop


class Subshop(NamedTuple):
    """`shop`, with the numbers that its jobs, operations and options have in the whole."""

    shop: Shop
    jobs: Ints
    operations: Ints
    options: Ints

    def local_options(self, options: Ints) -> Ints:
        """The part's choice of machines, given the whole shop's."""
        return np.searchsorted(self.options, options[self.operations])


def subshop(whole: Shop, operations: Ints) -> Subshop:
    """`operations` must be sorted, and hold an unbroken stretch of each job that they touch."""
    jobs, job_first, job_of = np.unique(
        whole.job_of[operations], return_index=True, return_inverse=True
    )
    first = whole.option_first[operations]
    counts = whole.option_first[operations + 1] - first
    option_first = np.concatenate([[0], np.cumsum(counts)])
    options = np.arange(option_first[-1]) + np.repeat(first - option_first[:-1], counts)
    shop = whole._replace(
        job_first=np.append(job_first, len(operations)),
        job_of=job_of,
        release=whole.release[jobs],
        option_first=option_first,
        option_machine=whole.option_machine[options],
        option_length=whole.option_length[options],
    )
    return Subshop(shop, jobs, operations, options)

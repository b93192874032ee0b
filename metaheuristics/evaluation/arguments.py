"""Users' sequences, keys and machine choices as arrays that a kernel can trust, or an error."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jobshop.errors import InputError
from jobshop.instance import Instance
from jobshop.solver.arrays import Ints, Shop

_HOW_TO_WRITE = (
    "List each job's position, from 0, once for each of its operations. "
    "Any shuffle of evaluator.jobs will do."
)


def as_rows(
    given: ArrayLike, what: str, size: int, is_batch: bool, kinds: str
) -> NDArray[np.generic]:
    """One row of `size` numbers, or in a batch any number of rows."""
    try:
        rows = np.asarray(given)
    except (TypeError, ValueError):
        cause = f"the rows of {what} differ in length"
        raise InputError(cause, f"Give each {size} numbers, one for each operation.") from None
    if is_batch and rows.shape == (0,):
        return np.zeros((0, size), np.int64)
    if rows.ndim != 1 + is_batch:
        wanted = "a list of rows" if is_batch else "one row"
        other = "value takes one, and values a batch."
        raise InputError(f"{what} has the shape {rows.shape}, and must be {wanted}", other)
    if rows.shape[-1] != size:
        cause = f"{what} has {rows.shape[-1]} entries, and the shop has {size} operations"
        raise InputError(cause, "Give one entry for each operation.")
    if rows.dtype.kind not in kinds:
        numbers = "numbers" if "f" in kinds else "whole numbers"
        remedy = "Use positions from 0, not names. Priority keys go in as keys=."
        raise InputError(f"{what} holds {rows.dtype.name}, and not {numbers}", remedy)
    return rows.reshape(-1, size)


def sequences_of(
    shop: Shop, sequence: ArrayLike | None, keys: ArrayLike | None, is_batch: bool
) -> Ints:
    """The kernels notice a job that appears too often, and `malformed` then explains."""
    if (sequence is None) == (keys is None):
        raise InputError("a schedule needs either a sequence or keys", "Give exactly one.")
    if sequence is not None:
        rows = as_rows(sequence, "the sequence", shop.operation_count, is_batch, "iu")
        return np.require(rows, np.int64, ("C", "A", "W"))
    assert keys is not None
    rows = as_rows(keys, "the list of keys", shop.operation_count, is_batch, "iuf")
    if np.isnan(rows).any():
        raise InputError("a key is NaN", "Give each operation a number; infinity is allowed.")
    # An operation gets its turn once its own key and all the earlier ones of its job have come up.
    ranks = np.argsort(np.argsort(rows, kind="stable")) + shop.job_of * shop.operation_count
    turns = np.maximum.accumulate(ranks, axis=1) - shop.job_of * shop.operation_count
    return shop.job_of[np.argsort(turns)]


def choices_of(instance: Instance, shop: Shop, machines: ArrayLike, count: int) -> Ints:
    """One row for all the `count` sequences, or a row for each."""
    try:
        is_batch = np.ndim(machines) > 1
    except ValueError:
        is_batch = True
    rows = as_rows(machines, "the list of machines", shop.operation_count, is_batch, "iu")
    if len(rows) not in (1, count):
        cause = f"there are {len(rows)} rows of machines for {count} sequences"
        raise InputError(cause, "Give one row for each, or one for all.")
    sizes = np.diff(shop.option_first)
    if len(wrong := np.argwhere(np.less(rows, -1) | np.greater_equal(rows, sizes))):
        row, operation = wrong[0]
        job = shop.job_of[operation]
        raise InputError(
            f"job {instance.jobs[job].name!r} operation {operation - shop.job_first[job]} is given "
            f"option {rows[row, operation]}, and has only {sizes[operation]}",
            "Count an operation's own options from 0, or write -1 for the one that ends first.",
        )
    return np.require(rows, np.int64, ("C", "A", "W"))


def malformed(instance: Instance, sequences: Ints, row: int, is_batch: bool) -> InputError:
    sequence, jobs = sequences[row], instance.jobs
    what = f"sequence {row} of the batch" if is_batch else "the sequence"
    if len(outside := np.flatnonzero((sequence < 0) | (sequence >= len(jobs)))):
        found = f"{sequence[outside[0]]} at index {outside[0]}"
        return InputError(
            f"{what} has {found}, and jobs run from 0 to {len(jobs) - 1}", _HOW_TO_WRITE
        )
    counts = np.bincount(sequence, minlength=len(jobs))
    job = next(j for j, count in enumerate(counts) if count > len(jobs[j].operations))
    return InputError(
        f"{what} has job {job} {counts[job]} times, and it has {len(jobs[job].operations)} "
        f"operation{'s' * (len(jobs[job].operations) > 1)}",
        _HOW_TO_WRITE,
    )

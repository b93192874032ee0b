"""The arrays of the Prices rule: every option of every operation, and room for its tables."""

from typing import NamedTuple

import numpy as np

from jobshop.instance import Instance
from jobshop.numbers import scaled
from validation.certificates.proof.layout import Table, fields

MOST_CELLS = 4_000_000
"""The most options times cells."""

# With no delay, an option holds its machine from `begin` to `end`, counted from the origin.
OPTION = fields("machine begin end slower")
OPERATION = fields("head first_option stop_option first_cell last_cell")
GRID = fields("denominator cell top machines horizon most_denominator")


class Tariff(NamedTuple):
    """`price` and `paid` have a row of `2 top + 2` cells for each machine.

    `through` has a row of `top + 1` for each operation, and `scratch` three more.
    """

    grid: Table
    operations: Table
    options: Table
    price: Table
    paid: Table
    through: Table
    scratch: Table
    least: Table


def new_tariff(instance: Instance, horizon: int, most_denominator: int) -> Tariff:
    """The large arrays take memory only as far as they are used."""
    tick, numbers = instance.time_scale, dict[str, int]()
    operations, options = [], list[tuple[int, int, int, int]]()
    for job in instance.jobs:
        head = scaled(job.release, tick)
        for operation in job.operations:
            lengths = [scaled(option.duration, tick) * job.quantity for option in operation.options]
            operations.append((head, len(options), len(options) + len(lengths), 0, 0))
            for option, length in zip(operation.options, lengths, strict=True):
                machine = numbers.setdefault(option.machine, len(numbers))
                begin = head - scaled(option.setup, tick)
                options.append((machine, begin, head + length, length - min(lengths)))
            head += min(lengths)
    by_operation, by_option = np.array(operations, OPERATION), np.array(options, OPTION)
    counts = by_operation["stop_option"] - by_operation["first_option"]
    setups = np.repeat(by_operation["head"], counts) - by_option["begin"]
    origin = by_operation["head"].min() - setups.max()
    by_option["begin"] -= origin
    by_option["end"] -= origin
    cells = MOST_CELLS // len(options)
    return Tariff(
        grid=np.array([(0, 0, 0, len(numbers), horizon, most_denominator)], GRID),
        operations=by_operation,
        options=by_option,
        price=np.empty(2 * cells * len(numbers), np.int32),
        paid=np.empty(2 * cells * len(numbers), np.int64),
        through=np.empty(cells * len(operations), np.int64),
        scratch=np.empty((3, cells), np.int64),
        least=np.empty(len(instance.jobs), np.int64),
    )

"""An instance from a pandas DataFrame."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING

from jobshop.dates import plain_datetime
from jobshop.errors import InputError
from jobshop.formats.common.notices import notice_look_alikes
from jobshop.formats.common.omissions import Omissions
from jobshop.formats.common.options import ReadOptions
from jobshop.formats.tables.cells.content import Cell, Row, trimmed
from jobshop.formats.tables.cells.table import Table
from jobshop.formats.tables.instances import from_table
from jobshop.formats.tables.xlsx.number_formats import plain_number
from jobshop.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


def from_frame(
    frame: pd.DataFrame,
    name: str = "",
    *,
    start: str | date | None = None,
    unit: str | None = None,
    ignore: Sequence[str] | None = None,
) -> Instance:
    """The instance with one row for each operation: `job`, `machine` and `duration`.

    Rows are in route order unless `operation` numbers the steps, and rows of one job and step
    are alternative machines. The other columns are `setup`, the job's `release`, `due`,
    `weight`, `quantity` and `order`, and the order's `expected`, `latest` and `penalty`.
    Dates need the `start` that is time 0 and the `unit` of time, such as "hours".
    `ignore` names the columns to leave out.
    """
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        remedy = "Pass a pandas DataFrame, or use Instance.from_lists."
        raise InputError(f"a {type(frame).__name__} is not a DataFrame", remedy)
    labels = list(frame.index)
    if levels := [n for n in frame.index.names if n is not None and n not in frame.columns]:
        frame = frame.reset_index(level=levels)
    columns = [_cells(frame.iloc[:, index]) for index in range(frame.shape[1])]
    rows: list[Row] = [
        (f"row {label}", filled)
        for label, cells in zip(labels, zip(*columns, strict=True), strict=False)
        if (filled := {index: cell for index, cell in enumerate(cells) if cell != ""})
    ]
    header = {index: trimmed(str(heading)) for index, heading in enumerate(frame.columns)}
    options = ReadOptions(start=start, unit=unit, ignore=ignore)
    table = Table(("the frame", header), rows)
    instance = from_table(table, name, options.calendar, Omissions(options.ignore))
    notice_look_alikes(instance)
    return instance


def _cells(column: pd.Series) -> list[Cell]:
    # Through the array, so that a float32 prints as it was typed.
    return ["" if gap else _cell(v) for v, gap in zip(column.array, column.isna(), strict=True)]


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return plain_datetime(value)
    if isinstance(value, timedelta) or (isinstance(value, Decimal) and value.is_finite()):
        return value
    text = trimmed(str(value))
    is_float = isinstance(value, Real) and not isinstance(value, Integral) and "/" not in text
    return plain_number(text) if is_float else text

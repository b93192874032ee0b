"""An instance from a pandas DataFrame."""

from __future__ import annotations

from numbers import Integral, Real
from typing import TYPE_CHECKING

from jobshop.errors import InputError
from jobshop.formats.instance_table import from_table
from jobshop.formats.notices import notice_look_alikes
from jobshop.formats.table import Table
from jobshop.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


def from_frame(frame: pd.DataFrame, name: str = "") -> Instance:
    """The instance with one row for each operation: `job`, `machine` and `duration`.

    Rows are in route order unless `operation` numbers the steps, and rows of one job and step
    are alternative machines. The other columns are `setup`, the job's `release`, `due`,
    `weight`, `quantity` and `order`, and the order's `expected`, `latest` and `penalty`.
    """
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        remedy = "Pass a pandas DataFrame, or use Instance.from_lists."
        raise InputError(f"a {type(frame).__name__} is not a DataFrame", remedy)
    labels = [str(label) for label in frame.index]
    if levels := [n for n in frame.index.names if n is not None and n not in frame.columns]:
        frame = frame.reset_index(level=levels)
    columns = [_cells(frame.iloc[:, index]) for index in range(frame.shape[1])]
    rows = list(zip(labels, zip(*columns, strict=True), strict=False))
    instance = from_table(Table([str(heading).strip() for heading in frame.columns], rows), name)
    notice_look_alikes(instance)
    return instance


def _cells(column: pd.Series) -> list[str]:
    # Through the array, so that a float32 prints as it was typed.
    return ["" if gap else _text(v) for v, gap in zip(column.array, column.isna(), strict=True)]


def _text(value: object) -> str:
    text = str(value).strip()
    # One empty cell turns a column of whole numbers into floats.
    is_float = isinstance(value, Real) and not isinstance(value, Integral)
    return text.removesuffix(".0") if is_float else text

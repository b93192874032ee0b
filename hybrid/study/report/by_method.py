"""The table that papers print: a row for each instance, and a column for each method."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from hybrid.study.report.tables import MISSING, TextTable, fixed, short
from hybrid.text import name_lines, printable
from jobshop.numbers import number_text

if TYPE_CHECKING:
    from hybrid.study.analysis.results import StudyResults

HEADING_WIDTH = 10
# What the text of a page in LaTeX's article class holds, in digits and in rows. Each column
# also has a gap.
_PAGE_WIDTH, _PAGE_ROWS, _GAP = 67, 36, 2.5
_FIRST_COLUMNS = ("Instance", "Known", "Bound")


def pages_of(table: TextTable) -> list[TextTable]:
    """As many tables as it takes for each to fit a page."""
    return [
        _part(table, columns, range(first, min(first + _PAGE_ROWS, len(table.rows))))
        for columns in _column_groups(table)
        for first in range(0, len(table.rows), _PAGE_ROWS)
    ]


def by_method_table(results: StudyResults) -> TextTable:
    """Median values, with a star where some run failed."""
    cells = {(row["instance"], row["method"]): row for row in results.summary.to_dict("records")}
    rows, strong = [], set[tuple[int, int]]()
    for number, case in enumerate(results.evidence):
        own = [cells.get((case.label, method)) for method in results.names]
        medians = [math.nan if cell is None else cell["median"] for cell in own]
        known = (case.reference and case.reference.value, case.bound)
        rows.append(
            [printable(case.label), *(MISSING if n is None else number_text(n) for n in known)]
        )
        for cell, median in zip(own, medians, strict=True):
            mark = "*" if cell and cell["failed"] else ""
            rows[-1].append((MISSING if math.isnan(median) else short(median)) + mark)
        if len(values := {median for median in medians if not math.isnan(median)}) > 1:
            places = enumerate(medians, len(_FIRST_COLUMNS))
            strong |= {(number, column) for column, median in places if median == min(values)}
    ranking = results.ranking.set_index("method").reindex(list(results.names))
    for title, column in (("Excess %", "excess"), ("Mean rank", "rank")):
        figures = (MISSING if math.isnan(figure) else fixed(figure) for figure in ranking[column])
        rows.append([title, "", "", *figures])
    headings = [*_FIRST_COLUMNS, *map(printable, results.names.values())]
    return TextTable(headings, rows, frozenset(range(1, len(headings))), frozenset(strong))


def _column_groups(table: TextTable) -> Iterator[list[int]]:
    widths = [
        _GAP + max(map(len, [*name_lines(heading, HEADING_WIDTH), *cells]))
        for heading, *cells in zip(table.headings, *table.rows, strict=True)
    ]
    group = first = list(range(len(_FIRST_COLUMNS)))
    for column in range(len(first), len(widths)):
        if group != first and sum(widths[each] for each in [*group, column]) > _PAGE_WIDTH:
            yield group
            group = first
        group = [*group, column]
    yield group


def _part(table: TextTable, columns: list[int], rows: range) -> TextTable:
    strong = {(row, column) for row, column in table.strong if row in rows and column in columns}
    return TextTable(
        [table.headings[column] for column in columns],
        [[table.rows[row][column] for column in columns] for row in rows],
        frozenset(range(1, len(columns))),
        frozenset((row - rows.start, columns.index(column)) for row, column in strong),
    )

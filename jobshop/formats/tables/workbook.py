"""From a workbook to the one table that is meant."""

from functools import partial

from jobshop.errors import InputError
from jobshop.formats.common.limits import MAX_OPERATIONS
from jobshop.formats.common.notices import listed, notice
from jobshop.formats.common.omissions import Omissions
from jobshop.formats.sources.parts import choose
from jobshop.formats.tables.cells.content import Row, cell_text
from jobshop.formats.tables.cells.headings import Columns
from jobshop.formats.tables.cells.table import MOST_TITLE_ROWS, OtherSheet, Table
from jobshop.formats.tables.xlsx.reader import SheetCells, SheetEntry, Workbook

# Enough for the table to see that there are too many.
_MOST_ROWS = MAX_OPERATIONS + MOST_TITLE_ROWS + 1


def to_table(data: bytes, columns: Columns, sheet_name: str | None, omissions: Omissions) -> Table:
    """The table on the named sheet, or else on the only one that has the columns."""
    book = Workbook(data)
    named = None if sheet_name is None else _named_sheet(book, sheet_name)
    kept = [s for s in book.sheets if s == named or not omissions.drops_sheet(s.name)]
    tops = ((sheet, book.grid(sheet, MOST_TITLE_ROWS)) for sheet in kept)
    distances = {sheet: _header(top, columns)[0] for sheet, top in tops if top.rows}
    sheet = named or _only_sheet(distances, columns)
    head = book.grid(sheet, MOST_TITLE_ROWS)
    if not head.rows:
        raise InputError(f"the sheet {sheet.name!r} is empty", "Name another, as FILE:SHEET.")
    book.check_size(sheet, list(head.rows).index(_header(head, columns)[1]) + 1)
    grid = book.grid(sheet, _MOST_ROWS)
    # Found again, since the merged cells are known only at the end of the sheet.
    _, top = _header(grid, columns)
    if hidden := [str(number) for number in grid.hidden if number > top]:
        notice(
            f"The sheet {sheet.name!r} has hidden or filtered rows, which are read like the "
            f"others: {listed(hidden)}. To leave them out, delete them."
        )
    rows, above = _placed(sheet, grid), list(grid.rows).index(top)
    others = [
        OtherSheet(other.name, partial(_rows, book, other), distance == 0, other.is_hidden)
        for other, distance in distances.items()
        if other != sheet
    ]
    return Table(
        rows[above], rows[above + 1 :], title=rows[:above], sheet=sheet.name, other_sheets=others
    )


def _rows(book: Workbook, sheet: SheetEntry, most: int | None) -> list[Row]:
    return _placed(sheet, book.grid(sheet, most or _MOST_ROWS))


def _placed(sheet: SheetEntry, grid: SheetCells) -> list[Row]:
    return [(f"sheet {sheet.name!r}, row {n}", cells) for n, cells in grid.rows.items()]


def _header(grid: SheetCells, columns: Columns) -> tuple[int, int]:
    """How far the likeliest row is from being the header, and its number."""
    top = list(grid.rows.items())[:MOST_TITLE_ROWS]
    return min((columns.distance(map(cell_text, row.values())), number) for number, row in top)


def _named_sheet(book: Workbook, name: str) -> SheetEntry:
    return book.sheets[choose([sheet.name.strip() for sheet in book.sheets], name.strip(), "sheet")]


def _only_sheet(distances: dict[SheetEntry, int], columns: Columns) -> SheetEntry:
    """A hidden sheet is chosen only where no visible one will do."""
    ranks = {sheet: (distance, sheet.is_hidden) for sheet, distance in distances.items()}
    if not ranks:
        remedy = f"Fill a sheet with the columns {', '.join(columns.required)}."
        raise InputError("the workbook is empty, or all its sheets are ignored", remedy)
    best = min(ranks.values())
    chosen, *rivals = [sheet for sheet, rank in ranks.items() if rank == best]
    if rivals and best[0] == 0:
        names = listed([repr(sheet.name) for sheet in (chosen, *rivals)])
        remedy = f"Add the one that you mean to the file's name, as in FILE:{chosen.name}."
        raise InputError(f"the sheets {names} all have the columns", remedy)
    return chosen

"""A table from any file that holds one, and sheets as the content of a file."""

from collections.abc import Sequence

from jobshop.formats.common.omissions import Omissions
from jobshop.formats.sources.source import Source
from jobshop.formats.tables import delimited, workbook
from jobshop.formats.tables.cells.content import Sheet
from jobshop.formats.tables.cells.headings import Columns
from jobshop.formats.tables.cells.table import Table


def table_in(source: Source, columns: Columns, omissions: Omissions) -> Table:
    if source.is_workbook:
        return workbook.to_table(source.data, columns, source.part, omissions)
    return delimited.to_table(source.text, columns)


def workbook_of(sheets: Sequence[Sheet]) -> bytes:
    # openpyxl takes longer to import than all the rest of the package.
    from jobshop.formats.tables.xlsx.writer import to_bytes

    return to_bytes(sheets)

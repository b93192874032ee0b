"""A table from any file that holds one, and sheets as the content of a file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from jobshop.errors import InputError
from jobshop.formats.common.omissions import Omissions
from jobshop.formats.sources.opening import PathLike, read_text
from jobshop.formats.sources.source import Source
from jobshop.formats.tables import delimited, workbook
from jobshop.formats.tables.cells.content import Sheet
from jobshop.formats.tables.cells.headings import Columns
from jobshop.formats.tables.cells.table import OtherSheet, Table


def table_in(source: Source, columns: Columns, omissions: Omissions) -> Table:
    if source.is_workbook:
        return workbook.to_table(source.data, columns, source.part, omissions)
    return delimited.to_table(source.text, columns)


def with_added_sheets(table: Table, files: Mapping[str, PathLike]) -> Table:
    """Each CSV file is a sheet of that name, in place of any that the workbook has."""
    added = [_sheet_in(name, os.fspath(path)) for name, path in files.items()]
    replaced = {name.casefold() for name in files}
    kept = [sheet for sheet in table.other_sheets if sheet.name.casefold() not in replaced]
    return replace(table, other_sheets=[*kept, *added])


def _sheet_in(name: str, path: str) -> OtherSheet:
    try:
        rows = delimited.to_rows(read_text(path), path)
    except InputError as error:
        raise error.at(path) from None
    if not rows:
        raise InputError("the file is empty", "Check that it is the right file.", path)
    return OtherSheet(name, lambda most: rows[:most], is_rival=False, is_hidden=False)


def workbook_of(sheets: Sequence[Sheet]) -> bytes:
    # openpyxl takes longer to import than all the rest of the package.
    from jobshop.formats.tables.xlsx.writer import to_bytes

    return to_bytes(sheets)

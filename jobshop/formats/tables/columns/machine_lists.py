"""Alternative machines listed in one cell, as M1;M2."""

import re
from collections.abc import Collection, Mapping

from jobshop.errors import InputError
from jobshop.formats.common.notices import looks_listed, notice
from jobshop.formats.tables.cells.content import Cell
from jobshop.formats.tables.cells.headings import LENGTH_COLUMNS
from jobshop.formats.tables.cells.table import Positions

# A separator inside brackets, as in "Lathe (large, old)", is part of the name.
_PART = re.compile(r"(?:\([^()]{0,80}\)|[^,;])+")
_ENCLOSED = re.compile(r"\[([^\[\]]*)\]|\{([^{}]*)\}|\(([^()]*)\)")
_NUMBERS = re.compile(r"[\[({]?[0-9.]+(?: *[,;] *[0-9.]+)+[\])}]?")


def lists_in(cells: Collection[str], is_wary: bool) -> dict[str, list[str]]:
    """The machines of each cell that is a list.

    With `is_wary`, commas separate only what looks like machines, so "Saw, large" stays a name.
    """
    lists = {cell: _parts(cell) for cell in cells if "," in cell or ";" in cell}
    lists = {cell: parts for cell, parts in lists.items() if parts and parts != [cell]}
    if is_wary and not any(";" in cell or looks_listed(p, cells) for cell, p in lists.items()):
        return {}
    if any(map(_ENCLOSED.fullmatch, lists)):
        lists |= {cell: _parts(cell) or [cell] for cell in cells if _ENCLOSED.fullmatch(cell)}
    if lists:
        cell, parts = next(iter(lists.items()))
        notice(
            f"A cell such as {cell!r} lists alternative machines: {' or '.join(map(repr, parts))}. "
            "If it is one name, take its commas and semicolons out."
        )
    return lists


def refuse_listed_times(row: Mapping[int, Cell], columns: Positions) -> None:
    """Beside "M1,M2", the duration "2,5" may be one number or two."""
    machines = row.get(columns["machine"][0])
    if not isinstance(machines, str) or not ("," in machines or ";" in machines):
        return
    for index, title in (columns[column] for column in LENGTH_COLUMNS if column in columns):
        cell = row.get(index)
        if isinstance(cell, str) and _NUMBERS.fullmatch(cell):
            is_decimal = re.fullmatch("[0-9.]+,[0-9]+", cell) and "," not in machines
            if not is_decimal and len(_parts(cell)) == len(_parts(machines)):
                raise InputError(
                    f"{title.text!r} is {cell!r}, which may be a time for each of {machines!r}",
                    "Give each machine a row of its own, with the same operation number.",
                )


def _parts(cell: str) -> list[str]:
    if enclosed := _ENCLOSED.fullmatch(cell):
        parts = [part.strip().strip("'\"") for part in _PART.findall(enclosed[0][1:-1])]
    else:
        parts = [part.strip() for part in _PART.findall(cell)]
    return list(dict.fromkeys(filter(None, parts)))

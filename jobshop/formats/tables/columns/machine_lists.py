"""Alternative machines listed in one cell, as M1;M2."""

import re
from collections.abc import Collection, Mapping

from jobshop.errors import InputError
from jobshop.formats.common.notices import notice
from jobshop.formats.tables.cells.content import Cell
from jobshop.formats.tables.cells.headings import LENGTH_COLUMNS
from jobshop.formats.tables.cells.table import Positions

# A separator inside brackets, as in "Lathe (large, old)", is part of the name.
_PART = r"(?:\([^()]{{0,80}}\)|[^{}])+"
_ENCLOSED = re.compile(r"\[([^\[\]]*)\]|\{([^{}]*)\}|\(([^()]*)\)")
_NUMBERS = re.compile(r"[\[({]?[0-9.]+(?: *[,;] *[0-9.]+)+[\])}]?")
_NUMBERED = re.compile(r"(.*?)(?:[0-9]+[a-z]?|[ _-][A-Z])")
_CODE = re.compile(r"[A-Za-z]+[_-]?[0-9]+")
_WITH_TIME = re.compile(r".+(?:[:=] ?[0-9.]+|\([0-9.]+\))")
_IN_A_NUMBER = re.compile(r"(?<![\w,])[0-9]+(?:,[0-9]+)+")
_JOINT = re.compile(r"[|+&\n\uff1b\uff0c\u3001]| (?:or|and|oder|und) ")
_OWN_ROWS = "Give each machine a row of its own, with the same operation number."


class MachineCells:
    """Tells lists from names with a comma, by the other cells of their column.

    With `prefers_names`, only a table that plainly lists machines has any lists.
    """

    def __init__(self, cells: Collection[str], prefers_names: bool) -> None:
        split = {cell: _parts(cell) for cell in cells if "," in cell or ";" in cell}
        self._split = {cell: parts for cell, parts in split.items() if parts and parts != [cell]}
        # What stands alone is a machine, and so is what both begins a list and follows in one.
        firsts = {parts[0].casefold() for parts in self._split.values()}
        later = {part.casefold() for parts in self._split.values() for part in parts[1:]}
        self._machines = {c.casefold() for c in cells if c not in self._split} | (firsts & later)
        self._plain = {cell for cell in self._split if self._is_plain_list(cell)}
        self._prefers_names = prefers_names and not self._plain
        if any(map(_ENCLOSED.fullmatch, self._plain)):
            self._split |= {c: _parts(c) or [c] for c in cells if _ENCLOSED.fullmatch(c)}
            self._plain.update(filter(_ENCLOSED.fullmatch, cells))
        self._has_noticed = False

    def read(self, cell: str) -> list[str]:
        if cell not in self._split:
            self._refuse_joined(cell)
            return [cell]
        machines = [cell] if self._prefers_names else self._listed(cell, self._split[cell])
        if machines != [cell] and not self._has_noticed:
            self._has_noticed = True
            notice(
                f"A cell such as {cell!r} lists alternative machines: "
                f"{' or '.join(map(repr, machines))}. If it is one name, take its commas and "
                "semicolons out."
            )
        return machines

    def _refuse_joined(self, cell: str) -> None:
        """As one more machine, 'M1 or M2' would take work off both."""
        parts = _JOINT.split(cell.casefold())
        if (
            parts[1:]
            and not self._prefers_names
            and self._machines.issuperset(map(str.strip, parts))
        ):
            raise InputError(
                f"{cell!r} names several machines",
                "For alternatives, write semicolons between them. One machine needs a name of its "
                "own, and an operation on several at once is not modelled.",
            )

    def _is_plain_list(self, cell: str) -> bool:
        """Its parts are machines elsewhere, or numbered alike, or quoted in brackets."""
        parts = self._split[cell]
        stems = {found[1] if (found := _NUMBERED.fullmatch(part)) else None for part in parts}
        return (
            self._machines.issuperset(map(str.casefold, parts))
            or (len(stems) == 1 and None not in stems)
            or all(map(_CODE.fullmatch, parts))
            or bool(_ENCLOSED.fullmatch(cell))
        )

    def _listed(self, cell: str, parts: list[str]) -> list[str]:
        if all(map(_WITH_TIME.fullmatch, parts)) and parts[0].casefold() not in self._machines:
            raise InputError(f"{cell!r} seems to give a time for each machine", _OWN_ROWS)
        if cell in self._plain:
            return parts
        if ";" in cell:
            return _parts(cell, ";")
        first, *others = parts
        known = [part.casefold() in self._machines for part in parts]
        is_short_list = first[-1].isdigit() and all(map(str.isdigit, others))
        # 'Saw, large' and 'Press 1,000 t' go on as no machine's name would begin.
        goes_on = "," not in _IN_A_NUMBER.sub("", cell) or (
            first[0].isupper() and not any(part[0].isupper() for part in others)
        )
        if goes_on and not is_short_list and not any(known[1:]):
            return [cell]
        if not goes_on and not is_short_list and (", " not in cell or (self._plain and any(known))):
            return parts
        raise InputError(
            f"{cell!r} may be one machine or a list of alternatives",
            "For alternatives, write their full names with semicolons between them. For one "
            "machine, take the comma out, or end the cell with a semicolon.",
        )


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
                cause = f"{title.text!r} is {cell!r}, which may be a time for each of {machines!r}"
                raise InputError(cause, _OWN_ROWS)


def _parts(cell: str, signs: str = ",;") -> list[str]:
    text, quotes = (cell[1:-1], "'\"") if _ENCLOSED.fullmatch(cell) else (cell, "")
    parts = (part.strip().strip(quotes) for part in re.findall(_PART.format(signs), text))
    return list(dict.fromkeys(filter(None, parts)))

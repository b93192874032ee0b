"""The catalogue's own tables, in `data/`. Each explains its columns in `#` lines."""

import csv
from functools import cache
from importlib.resources import files


@cache
def table(name: str) -> tuple[dict[str, str], ...]:
    text = (files(__package__) / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return tuple(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


@cache
def keyed(name: str, column: str) -> dict[str, dict[str, str]]:
    return {row[column]: row for row in table(name)}

"""The chart as one HTML page that needs no other file and no network."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from hybrid.gantt.content import Content, Spans
from hybrid.gantt.palette import (
    BAND,
    CHANGEOVER,
    CLOSED,
    INK,
    LATE,
    MUTED,
    NOW,
    RULE,
    SETUP,
    job_colours,
)
from hybrid.pages import page_environment
from hybrid.text import printable
from jobshop.date_text import date_text
from jobshop.dates import SECONDS, Calendar
from jobshop.formats.tables.cells.content import Sheet, Value
from jobshop.formats.tables.summaries import summaries
from jobshop.instance import Instance
from jobshop.numbers import Number, exact, number_text
from jobshop.schedule import Schedule

_MOST_TABLE_ROWS = 500
_COLOURS = {"ink": INK, "muted": MUTED, "rule": RULE, "band": BAND, "setup": SETUP, "late": LATE}
_COLOURS |= {"changeover": CHANGEOVER, "closed": CLOSED, "now": NOW}


def page(content: Content, instance: Instance, schedule: Schedule) -> str:
    environment = page_environment("hybrid.gantt")
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["cell"] = _cell
    sheets = summaries(instance, schedule)
    data = {
        "machines": list(map(printable, content.machines)),
        "jobs": _jobs(content, sheets[0]),
        "bars": _bars(content),
        "calendar": _calendar(content.calendar),
        "colours": _COLOURS,
        "closed": _by_owner(content.closed),
        "pauses": _by_owner(content.pauses),
        "now": _exact([content.now])[0],
    }
    return environment.get_template("page.html").render(
        content=content, sheets=sheets, most_rows=_MOST_TABLE_ROWS, data=data
    )


def _jobs(content: Content, sheet: Sheet) -> dict[str, Any]:
    def column(title: str) -> list[Any]:
        if title not in sheet.header:
            return [None] * len(sheet.rows)
        index = sheet.header.index(title)
        return [row[index] for row in sheet.rows]

    colours = (job_colours(len(sheet.rows)) * 255).round().astype(int).tolist()
    return {
        "name": list(map(printable, content.jobs.names)),
        "order": [order and printable(order) for order in column("order")],
        "colour": [f"#{bytes(colour).hex()}" for colour in colours],
        **{key: _exact(column(key)) for key in ("release", "completion", "due", "lateness")},
        "deadline": _exact(column("must finish by")),
    }


def _bars(content: Content) -> dict[str, Any]:
    bars, blocks = content.bars, content.bars.blocks
    return {
        "job": bars.job.tolist(),
        "machine": bars.machine.tolist(),
        "operation": [block.operation for block in blocks],
        "start": _exact(block.start for block in blocks),
        "end": _exact(block.end for block in blocks),
        "length": _exact(exact(block.end - block.start, "a length") for block in blocks),
        "setup": _exact(block.setup for block in blocks),
        **_preparations(content),
        "records": bars.is_record.nonzero()[0].tolist(),
        "parts": [block.parts for block in blocks],
        "areSublots": bars.parts is not None,
        "critical": bars.critical.tolist(),
    }


def _preparations(content: Content) -> dict[str, Any]:
    """Without changeovers or breaks, the setups say it all."""
    bars = content.bars
    if not (len(content.closed.owner) or any(block.changeover for block in bars.blocks)):
        return {}
    changeovers = _exact(block.changeover for block in bars.blocks)
    return {
        "changeover": changeovers,
        "begin": bars.begin.tolist(),
        "setupBegin": bars.setup_begin.tolist(),
    }


def _by_owner(spans: Spans) -> dict[int, list[tuple[float, float]]]:
    found = defaultdict(list)
    for owner, begin, end in zip(*(a.tolist() for a in vars(spans).values()), strict=True):
        found[owner].append((begin, end))
    return found


def _calendar(calendar: Calendar) -> dict[str, Any]:
    if calendar.start is None or calendar.unit is None:
        return {"unit": calendar.unit, "start": None}
    # The script works in UTC, so that the reader's time zone changes nothing.
    start = (calendar.start.replace(tzinfo=None) - datetime(1970, 1, 1)) / timedelta(milliseconds=1)
    return {"unit": calendar.unit, "start": start, "milliseconds": SECONDS[calendar.unit] * 1000}


def _exact(numbers: Iterable[Number | None]) -> list[int | str | None]:
    """Decimals go as text, since a script's numbers would not keep their digits."""
    return [number_text(number) if isinstance(number, Decimal) else number for number in numbers]


def _cell(value: Value) -> str:
    if isinstance(value, datetime):
        return date_text(value)
    return (
        printable(value) if isinstance(value, str) else "" if value is None else number_text(value)
    )

"""The sheets beside an instance's operations: each is joined by job, refused or left out."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from jobshop.formats.common.omissions import Omissions, refusal
from jobshop.formats.common.unmodelled import (
    DAYS,
    Concern,
    concern_of,
    is_amount,
    is_several,
    is_window,
    may_constrain,
    says_something,
    words_of,
)
from jobshop.formats.tables.cells.content import Row, cell_text
from jobshop.formats.tables.cells.headings import heading
from jobshop.formats.tables.cells.table import (
    MOST_TITLE_ROWS,
    OtherSheet,
    Spare,
    Table,
    at,
    may_be_meant,
)
from jobshop.formats.tables.columns.predecessors import links_jobs

_ROWS_LOOKED_AT = 2_000
_JOB_VALUES = {"release", "due", "weight", "quantity"}
_OF_MACHINES = re.compile(
    r"machine|resource|work ?cent|station|equipment|maschine|arbeitspl|anlage"
)
# The name of a sheet of jobs has no words but these, unlike 'Old jobs' and 'Job costs'.
_OF_JOBS = re.compile(
    r"jobs?|orders?|work ?list|backlog|demand|lots?|releases?|ready|arrivals?|due|deadlines?|"
    r"dates?|weights|priorities|quantities|"
    r"(?:fertigungs)?auftrae?g[es]?|(?:liefer)?termine?|freigaben?"
)
_NEUTRAL = re.compile(
    rf"(?:(?:{_OF_JOBS.pattern}|sheet|tabelle|blatt|feuil|hoja|table|liste?|data|daten|master|info|"
    r"details|headers?|attributes|parameters|inputs?|times?|work|production|customer|open|[au]nd|"
    r"[0-9]) ?)+"
)
_OF_GOODS = re.compile(r"material|stock|inventory|\bbom\b|purchas|invoic|shipp|tool|lager|rechnung")
_OF_THE_PAST = re.compile(
    r"summary|result|solution|output|report|pivot|gantt|kpi|ergebnis|auswert|archiv|histor|"
    r"\b(?:last|previous|old|log|actuals)\b"
)
_OF_PLANS = re.compile(r"schedule|plan\b")
_OF_PEOPLE = re.compile(r"contact|staff|employee|people|operator|personnel|kontakt|mitarbeiter")
_OF_DUE_DATES = re.compile(r"\b(?:due|deadlines?|liefertermine?)\b")
_ID = re.compile(r"#|id|no|nr|name|number|nummer|code|key")
_COUNT = re.compile(
    r"(?:(?:number|no|num) (?:of )?)?(?:count|qty|quantity|units|copies|instances|parallel|"
    r"identical|slots|servers|anzahl|menge)(?: available| installed)?|how many|number available"
)
_DAY = re.compile(rf"(?:{DAYS})(?: (?:to |bis )?(?:{DAYS}))?")
_FROM = re.compile(
    r"(?:from|von|ab|at|starts?|begins?|beginn|open|available|ready|free|prev\w*)\b.*|.* from"
)
_TO = re.compile(
    r"(?:to|until|till|bis|nach|ends?|ende|finish|close|stop|next)\b.*|.* (?:to|until)"
)
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}")
_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: ?[-–].*| ?[ap]m)?", re.IGNORECASE)

_CALENDAR = Concern("shifts or downtime")
_PAIRS = Concern("changeovers or moves, as a time for each pair")
_JOIN = (
    "To have it read, make it a visible sheet named 'Jobs', with a column 'job' of the operations' "
    "job names beside 'release', 'due', 'weight' or 'quantity'."
)
# The sheet of machines that we write beside a schedule.
_OUR_LOADS = {"machine", "operations", "processing", "setup", "load", "idle"}


class ShopNames(NamedTuple):
    """The names that the table of operations uses."""

    jobs: Collection[str]
    machines: Collection[str]


class SideTable:
    """A sheet as a table, under the row that is likeliest to be its header."""

    def __init__(self, sheet: OtherSheet, shop: ShopNames, omissions: Omissions) -> None:
        self.name, self._shop, self._is_hidden = sheet.name, shop, sheet.is_hidden
        self._rows = sheet.rows(_ROWS_LOOKED_AT)
        self.table = table_of(self._rows)
        if len(self._rows) >= _ROWS_LOOKED_AT and any(map(_may_matter, self.table.columns())):
            self.table = table_of(sheet.rows(None))
        self.columns = [
            column
            for column in self.table.columns()
            if not omissions.drops(column.name, is_readable=bool(heading(column.name).column))
        ]
        self._meanings = set(map(_meaning, self.columns))

    def only(self, columns: Sequence[Spare]) -> "SideTable":
        """With just those of its columns that nothing has read."""
        self.columns = list(columns)
        return self

    def job_column(self, has_constraints: bool) -> Spare | None:
        """The column of jobs, if this is plainly the sheet of the jobs or of their dates."""
        words = words_of(self.name)
        if self._is_hidden or self._is_schedule() or not _NEUTRAL.fullmatch(words[:60]):
            return None
        own = self._other_meanings()
        if _OF_JOBS.search(words) and not re.search("[0-9]", words):
            is_plain = has_constraints or bool(own & _JOB_VALUES) or own >= {"order", "expected"}
        else:
            is_plain = "release" in own or ("due" in own and None not in own)
        return self._key if is_plain else None

    def _other_meanings(self) -> set[str | None]:
        return {_meaning(column) for column in self.columns if column is not self._key}

    def refuse_links(self) -> None:
        if (key := self._key) is None or self._is_report():
            return
        for column in self.columns:
            pairs = (
                (cell_text(row.get(key.position, "")), cell_text(row.get(column.position, "")))
                for _, row in self.table.rows
            )
            if column is not key and links_jobs(column, self._shop.jobs, pairs):
                cause = Concern("precedences or changeovers between jobs").cause
                at(self.table.header[0], _refuse_column, column.name, cause)

    def refuse_constraints(self) -> None:
        if concern := next(self._concerns(), None):
            remedy = _JOIN if "release" in concern.what else concern.remedy
            raise refusal("sheet", self.name, concern.cause, remedy)

    def may_constrain(self) -> bool:
        if self._is_schedule():
            return False
        named = [
            (self.name, self._values()),
            *((c.name, c.texts) for c in self.columns if self.columns[1:]),
        ]
        return any(may_constrain(name, texts) for name, texts in named)

    def _concerns(self) -> Iterator[Concern]:
        words, texts = words_of(self.name), self._texts()
        names = {*self._shop.jobs, *self._shop.machines}
        mentions_shop = any(text in names and not text.isdigit() for text in texts)
        is_related = mentions_shop or bool(self._meanings & {"job", "order", "machine"})
        is_matrix = _is_matrix(self._rows)
        # A sheet called 'Setup' may hold a workbook's settings, and one of prose holds no data.
        has_data = is_related or is_matrix or (words != "setup" and any(map(is_amount, texts)))
        if has_data and (concern := concern_of(self.name, self._values())):
            yield concern
        if self._is_report():
            # Its waits and setups are outcomes, but a span in which a machine is down is not.
            spans = (
                c for c in self.columns if _TO.fullmatch(_name(c)) or all(map(is_window, c.texts))
            )
            found = (concern_of(column.name, column.texts) for column in spans)
            yield from (c for c in found if c and "downtime" in c.what)
            return
        if _OF_PEOPLE.search(words) and not is_related:
            return
        if self._is_schedule():
            yield Concern("operations or stops whose times are fixed")
        if self._has_pairs_of_jobs():
            yield Concern("precedences or changeovers between jobs")
        if is_matrix and any(map(is_amount, self._values())):
            yield _PAIRS
        if self._is_of_machines():
            yield from self._of_machines()
        for column in self.columns:
            # The first line of prose is no heading.
            texts = [t for t in column.texts if self.columns[1:] or t[0].isdigit() or t in names]
            concern = concern_of(column.name, texts)
            if concern and (is_related or not concern.remedy):
                yield concern._replace(what=f"{concern.what} ({column.name!r})")
        yield from self._of_times()
        has_due_dates = _OF_DUE_DATES.search(words) or (
            "due" in self._meanings and not _OF_GOODS.search(words)
        )
        releases = (c for c in self.columns if heading(c.name).column == "release")
        # Without a column of jobs, the rows may still stand for them in order.
        is_related |= self._meanings >= {"release", "due"}
        if is_related and any(is_amount(text) for column in releases for text in column.texts):
            yield Concern("release dates", _JOIN)
        elif has_due_dates and is_related and any(map(is_amount, self._values())):
            yield Concern("due dates", _JOIN)
        is_neutral = self._key and _NEUTRAL.fullmatch(words[:60]) and not self._is_hidden
        if is_neutral and set() < self._other_meanings() <= _JOB_VALUES:
            yield Concern("the jobs' quantities or weights", _JOIN)
        if (_NEUTRAL.fullmatch(words[:60]) or _OF_MACHINES.search(words)) and self._lacks_header():
            yield Concern("figures for jobs or machines under no headings", "Give it a header.")
        for _, row in self._rows:
            label, *rest = map(cell_text, row.values())
            # A setting and its value, or a row of a table that lies on its side.
            is_labelled = rest and rest[0][:1].isdigit() and label not in names
            concern = concern_of(label, rest) if is_labelled else None
            if concern and (mentions_shop or not concern.remedy):
                yield concern._replace(what=f"{concern.what} ({label!r})")

    def _of_machines(self) -> Iterator[Concern]:
        for column in self.columns:
            words = _name(column)
            if _COUNT.fullmatch(words) and any(map(is_several, column.texts)):
                yield Concern(f"identical machines ({column.name!r})")
            is_time = _FROM.fullmatch(words) or _TO.fullmatch(words) or _DAY.fullmatch(words)
            if is_time and any(map(is_amount, column.texts)):
                yield Concern(f"{_CALENDAR.what} ({column.name!r})")

    def _of_times(self) -> Iterator[Concern]:
        """Lists of windows and of pairs, whatever the sheet is called."""
        starts = [column for column in self.columns if _FROM.fullmatch(_name(column))]
        ends = [column for column in self.columns if _TO.fullmatch(_name(column))]
        texts = self._texts()
        has_days = any(_DAY.fullmatch(words_of(text)) for text in texts)
        if has_days and any(map(_CLOCK.fullmatch, texts)):
            yield _CALENDAR
        if not starts or not ends or (self._key and "job" in self._meanings):
            return
        if all(text[0].isdigit() for text in starts[0].texts):
            if has_days or any(map(_CLOCK.fullmatch, starts[0].texts)):
                yield _CALENDAR
        elif any(
            heading(c.name).column in ("duration", "setup") and any(map(is_amount, c.texts))
            for c in self.columns
        ):
            yield _PAIRS

    @cached_property
    def _key(self) -> Spare | None:
        """Numbers match by chance, so they count only under a heading that may mean the job."""
        ranked = []
        for column in self.columns:
            shared = [text for text in column.texts if text in self._shop.jobs]
            meaning = heading(column.name).column
            is_id = meaning == "order" or _ID.fullmatch(_name(column))
            may_be_job = is_id and not self._meanings & {"job", "machine"}
            is_told = meaning == "job" or not all(map(str.isdigit, shared))
            is_of_machines = _OF_MACHINES.search(words_of(self.name))
            if shared and meaning != "machine" and (is_told or (may_be_job and not is_of_machines)):
                ranked.append((meaning == "job", len(shared), -column.position, column))
        return max(ranked)[-1] if ranked else None

    def _lacks_header(self) -> bool:
        label, *rest = map(cell_text, self.table.header[1].values())
        is_named = not label.isdigit() and (
            label in self._shop.jobs or label in self._shop.machines
        )
        return is_named and bool(rest) and all(text[:1].isdigit() for text in rest)

    def _has_pairs_of_jobs(self) -> bool:
        jobs = {job for job in self._shop.jobs if not job.isdigit()}
        pair = [c.position for c in self.columns if c.texts and jobs.issuperset(c.texts)]
        return len(pair) == 2 and all(r.get(pair[0]) != r.get(pair[1]) for _, r in self.table.rows)

    def _is_report(self) -> bool:
        """Whether it tells what came of a plan. A schedule of some jobs may fix their times."""
        words = words_of(self.name)
        if _OF_THE_PAST.search(words) or _OUR_LOADS.issubset(map(_name, self.columns)):
            return True
        key = self._key
        is_whole = key is not None and set(key.texts).issuperset(self._shop.jobs)
        return self._is_schedule() and bool(is_whole or _OF_PLANS.search(words))

    def _is_of_machines(self) -> bool:
        if "job" in self._meanings and self._key:
            return False
        names = {name for name in self._shop.machines if not name.isdigit()}
        return (
            "machine" in self._meanings
            or bool(_OF_MACHINES.search(words_of(self.name)))
            or any(column.texts and names.issuperset(column.texts) for column in self.columns)
        )

    def _is_schedule(self) -> bool:
        return self._meanings >= {"job", "start"} and bool(
            self._meanings & {"operation", "machine"}
        )

    def _texts(self) -> list[str]:
        return [text for _, row in self._rows for text in map(cell_text, row.values()) if text]

    def _values(self) -> list[str]:
        """The numbers under the header, or else its words. A first column counts only for dates."""
        body = self.table.rows if len(self._rows) > 1 else self._rows
        rows = ([cell_text(row[index]) for index in sorted(row)] for _, row in body)
        texts = [text for row in rows for text in row[1:] or row if text]
        numbers = [text for text in texts if text[0].isdigit()]
        labels = (cell_text(row[min(row)]) for _, row in body)
        if dates := list(filter(_DATE.match, labels)):
            return texts + dates
        is_header = len(self._rows) == 1 and not any(
            t in self._shop.machines for t in self._texts()
        )
        if is_header or (numbers and not any(map(says_something, numbers))):
            return numbers
        return texts


def _refuse_column(name: str, cause: str) -> None:
    raise refusal("column", name, cause)


def _name(column: Spare) -> str:
    return words_of(column.name)


def _meaning(column: Spare) -> str | None:
    title = heading(column.name)
    return title.column if may_be_meant(title, column.texts) else None


def _may_matter(column: Spare) -> bool:
    return heading(column.name).column is not None or concern_of(column.name, ["2"]) is not None


def table_of(rows: Sequence[Row]) -> Table:
    """The header is the first row with two known headings, or else the first that is wide."""
    top = rows[:MOST_TITLE_ROWS]
    known = [sum(bool(heading(cell_text(c)).column) for c in row.values()) for _, row in top]
    widest = max(len(row) for _, row in top)
    wide = (
        index for index, (_, row) in enumerate(top) if len(row) >= min(widest, max(2, widest - 1))
    )
    above = next((index for index, count in enumerate(known) if count > 1), None)
    above = next(wide) if above is None else above
    return Table(rows[above], rows[above + 1 :], title=rows[:above])


def _is_matrix(rows: Sequence[Row]) -> bool:
    """Whether some row's labels are also the labels of the rows under it."""
    for index, (_, header) in enumerate(rows[:MOST_TITLE_ROWS]):
        below = [row for _, row in rows[index + 1 :] if len(row) > 1]
        if len(below) < 2:
            break
        left = min(below[0])
        labels = [cell_text(cell) for position, cell in header.items() if position > left]
        down = [cell_text(row.get(left, "")) for row in below[: len(labels)]]
        if len(set(labels)) == len(labels) > 1 and set(labels) == set(down):
            return True
    return False

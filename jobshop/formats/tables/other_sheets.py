"""The sheets beside an instance's operations: each is joined by job, refused or left out."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from jobshop.formats.common.omissions import Omissions, refusal
from jobshop.formats.common.unmodelled import (
    Concern,
    concern_of,
    is_amount,
    is_several,
    may_constrain,
    says_something,
    words_of,
)
from jobshop.formats.tables.cells.content import Row, cell_text
from jobshop.formats.tables.cells.headings import heading
from jobshop.formats.tables.cells.table import MOST_TITLE_ROWS, OtherSheet, Spare, Table

_ROWS_LOOKED_AT = 2_000
_OF_MACHINES = re.compile(
    r"machine|resource|work ?cent|station|equipment|maschine|arbeitspl|anlage"
)
_OF_STOCK = re.compile(r"material|stock|inventory|\bbom\b|component|bestand|lager|stueckliste")
_OF_RESULTS = re.compile(r"summary|result|solution|output|report|pivot|gantt|kpi|ergebnis|auswert")
_OF_PEOPLE = re.compile(r"contact|staff|employee|people|operator|personnel|kontakt|mitarbeiter")
_OF_DUE_DATES = re.compile(r"\b(?:due|deadlines?|liefertermine?)\b")
_ID = re.compile(r"#|id|no|nr|name|number|nummer|code|key")
_COUNT = re.compile(
    r"(?:(?:number|no|num) (?:of )?)?(?:count|qty|quantity|units|copies|instances|parallel|"
    r"identical|slots|servers|anzahl|menge)(?: available| installed)?|how many|number available"
)
_DAYS = (
    r"mon(?:day|tag)?|tue(?:s|sday)?|wed(?:nesday)?|thu(?:rs|rsday)?|fri(?:day)?|sat(?:urday)?|"
    r"sun(?:day)?|dienstag|mittwoch|donnerstag|freitag|samstag|sonntag|mo|di|mi|do|fr|sa|so"
)
_DAY = re.compile(rf"(?:{_DAYS})(?: (?:to |bis )?(?:{_DAYS}))?")
_FROM = re.compile(
    r"(?:from|von|ab|at|starts?|begins?|beginn|open|available|ready|free)\b.*|.* from"
)
_TO = re.compile(r"(?:to|until|till|bis|nach|ends?|ende|finish|close|stop)\b.*|.* (?:to|until)")
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}")
_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: ?[-–].*| ?[ap]m)?", re.IGNORECASE)

_CALENDAR = Concern("shifts or downtime")
_PAIRS = Concern("changeovers or moves, as a time for each pair")
_JOIN = "Give it a column 'job' with the operations' job names, beside 'release' or 'due'."


class ShopNames(NamedTuple):
    """The names that the table of operations uses."""

    jobs: Collection[str]
    machines: Collection[str]


class SideTable:
    """A sheet as a table, under the row that is likeliest to be its header."""

    def __init__(self, sheet: OtherSheet, shop: ShopNames, omissions: Omissions) -> None:
        self.name, self._shop = sheet.name, shop
        self._rows = sheet.rows(_ROWS_LOOKED_AT)
        self.table = _table(self._rows)
        if len(self._rows) >= _ROWS_LOOKED_AT and any(map(_may_matter, self.table.columns())):
            self.table = _table(sheet.rows(None))
        self.columns = [c for c in self.table.columns() if not omissions.drops(c.name)]
        self._meanings = {heading(column.name).column for column in self.columns}

    def job_column(self) -> Spare | None:
        """The column by which the sheet's values belong to jobs, if it has any such values."""
        found = self._key()
        if found is None or self._is_schedule():
            return None
        if self._meanings & {"release", "due"} or self._meanings >= {"order", "expected"}:
            return found
        # Quantities and weights may be those of materials.
        titles = [self.name, *(column.name for column in self.columns)]
        is_stock = _OF_STOCK.search(words_of(self.name)) or (
            len(found.texts) < len(self.table.rows)
            and any(_OF_STOCK.search(words_of(title)) for title in titles)
        )
        return found if self._meanings & {"weight", "quantity"} and not is_stock else None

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
        if self._is_schedule() or _OF_RESULTS.search(words) or "idle" in map(_name, self.columns):
            return
        if _OF_PEOPLE.search(words) and not is_related:
            return
        if self._links_jobs():
            yield Concern("precedences between jobs")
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
        has_due_dates = _OF_DUE_DATES.search(words) or "due" in self._meanings
        releases = (c for c in self.columns if heading(c.name).column == "release")
        # Without a column of jobs, the rows may still stand for them in order.
        is_related |= self._meanings >= {"release", "due"}
        if is_related and any(is_amount(text) for column in releases for text in column.texts):
            yield Concern("release dates", _JOIN)
        elif has_due_dates and is_related and any(map(is_amount, self._values())):
            yield Concern("due dates", _JOIN)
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
        if not starts or not ends or (self._key() and "job" in self._meanings):
            return
        if all(text[0].isdigit() for text in starts[0].texts):
            if has_days or any(map(_CLOCK.fullmatch, starts[0].texts)):
                yield _CALENDAR
        elif any(
            heading(c.name).column in ("duration", "setup") and any(map(is_amount, c.texts))
            for c in self.columns
        ):
            yield _PAIRS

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

    def _links_jobs(self) -> bool:
        """Two columns of jobs and no numbers, which would make them changeovers."""
        jobs = {job for job in self._shop.jobs if not job.isdigit()}
        pair = [c.position for c in self.columns if c.texts and jobs.issuperset(c.texts)]
        if len(pair) != 2 or any(is_amount(text) for text in self._values() if text not in jobs):
            return False
        return all(row.get(pair[0]) != row.get(pair[1]) for _, row in self.table.rows)

    def _is_of_machines(self) -> bool:
        if "job" in self._meanings and self._key():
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


def _name(column: Spare) -> str:
    return words_of(column.name)


def _may_matter(column: Spare) -> bool:
    return heading(column.name).column is not None or concern_of(column.name, ["2"]) is not None


def _table(rows: Sequence[Row]) -> Table:
    """The header is the first row with two known headings, or else the first that is wide."""
    top = rows[:MOST_TITLE_ROWS]
    known = [sum(bool(heading(cell_text(c)).column) for c in row.values()) for _, row in top]
    widest = max(len(row) for _, row in top)
    wide = (
        index for index, (_, row) in enumerate(top) if len(row) >= min(widest, max(2, widest - 1))
    )
    above = next((index for index, count in enumerate(known) if count > 1), None)
    above = next(wide) if above is None else above
    return Table(rows[above], rows[above + 1 :])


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

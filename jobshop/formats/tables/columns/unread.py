"""The columns and sheets that are not read: each is refused, or named in a notice."""

import re
from collections.abc import Iterable, Iterator, Sequence

from jobshop.formats.common.notices import listed, notice
from jobshop.formats.common.omissions import Omissions, refusal
from jobshop.formats.common.unmodelled import (
    Concern,
    concern_of,
    concern_of_setting,
    may_constrain,
    says_something,
    words_of,
)
from jobshop.formats.tables.cells.content import cell_text
from jobshop.formats.tables.cells.table import Positions, Spare, Table, at, place_text

_LABEL_AND_VALUE = re.compile(r"(\D*)(.*)", re.DOTALL)
_QUALIFIER = re.compile(r"^(?:hard|sequence dependent|sdst)\b")
# A length of time or a span of hours, but no year or date.
_LENGTH = re.compile(r"[0-9]{1,3}(?:[.,:][0-9]+)?(?:\D{1,6}[0-9]{1,2}(?::[0-9]+)?)?\D{0,30}")


def refuse_constraints(columns: Iterable[Spare]) -> None:
    for column in columns:
        if concern := concern_of(column.name, column.texts):
            raise refusal("column", column.name, concern.cause, concern.remedy)


def refuse_qualified(columns: Positions) -> None:
    """A remark in a heading may make it another thing, as in 'Due (hard)'."""
    for column, (_, title) in columns.items():
        qualifier = _QUALIFIER.search(words_of(title.unit or ""))
        if qualifier and (concern := concern_of(f"{qualifier[0]} {column}", ["1"])):
            raise refusal("column", title.text, concern.cause, concern.remedy)


def notice_soft_deadline(columns: Positions) -> None:
    if "due" in columns and "deadline" in words_of(title := columns["due"][1].text):
        notice(
            f"{title!r} is read as a due date, which may be missed at a cost. "
            "For a date that must be kept, head the column 'must finish by'."
        )


def refuse_settings(table: Table, omissions: Omissions) -> None:
    """A title or a comment may state a rule for the whole shop, as in 'Move time: 5'."""
    lone = (row for row in table.rows if len(row[1]) == 1)
    comments = [row for row in lone if cell_text(*row[1].values()).startswith("#")]
    for place, row in (*table.title, *comments):
        is_stated = len(row) > 1 or re.search(r"\D[:=]", cell_text(next(iter(row.values()), "")))
        for labels, value in _settings(map(cell_text, row.values())):
            if any(map(omissions.drops, labels)) or not says_something(value):
                continue
            is_length = _LENGTH.fullmatch(value)
            for label in labels if is_length else ():
                if concern := concern_of_setting(label, value):
                    at(place, _refuse_setting, label, concern)
            is_setting = is_length and is_stated and len(labels) == 1
            named = (label for label in labels if is_setting or may_constrain(label, [value]))
            if name := next(named, None):
                notice(f"The setting {name!r} ({place_text(place)}) is not modelled, and ignored.")
                omissions.add([name])


def _settings(cells: Iterable[str]) -> Iterator[tuple[list[str], str]]:
    """Each figure in a row with the words since the one before, and any last word likewise."""
    labels: list[str] = []
    for cell in cells:
        words, value = _LABEL_AND_VALUE.findall(cell.strip('" '))[0]
        labels += filter(None, (label.strip('#" ') for label in re.split("[:=;,]", words)))
        if value:
            yield labels, value
            labels = []
    if labels:
        yield labels[:-1], labels[-1]


def _refuse_setting(label: str, concern: Concern) -> None:
    raise refusal("setting", label, concern.cause, concern.remedy)


def leave_out(columns: Sequence[Spare], omissions: Omissions) -> None:
    doubtful = [column for column in columns if may_constrain(column.name, column.texts)]
    if columns:
        notice(f"These columns are ignored: {listed([column.shown for column in columns])}.")
    if doubtful:
        notice_not_modelled([column.shown for column in doubtful])
    omissions.add(column.name for column in columns)


def leave_out_sheets(read: Sequence[str], unread: Sequence[str], omissions: Omissions) -> None:
    if unread:
        names = listed(list(map(repr, read)))
        subject = f"sheets {names} are" if read[1:] else f"sheet {names} is"
        notice(f"Only the {subject} read, not {listed(list(map(repr, unread)))}.")
    omissions.add(unread)


def notice_not_modelled(shown: Sequence[str]) -> None:
    notice(
        f"What may be a constraint is not modelled, so a schedule may break it: {listed(shown)}."
    )

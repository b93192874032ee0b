"""The columns and sheets that are not read: each is refused, or named in a notice."""

from collections.abc import Iterable, Sequence

from jobshop.formats.common.notices import listed, notice
from jobshop.formats.common.omissions import Omissions, refusal
from jobshop.formats.common.unmodelled import Concern, concern_of, concern_of_setting, may_constrain
from jobshop.formats.tables.cells.content import Row, cell_text
from jobshop.formats.tables.cells.table import Spare, at


def refuse_constraints(columns: Iterable[Spare]) -> None:
    for column in columns:
        if concern := concern_of(column.name, column.texts):
            raise refusal("column", column.name, concern.cause, concern.remedy)


def refuse_settings(title: Iterable[Row], omissions: Omissions) -> None:
    """A row above the header may state a rule for the whole shop, as in 'Move time: 5'."""
    for place, row in title:
        label, _, value = ":".join(map(cell_text, row.values())).partition(":")
        label, value = label.strip("# "), value.strip(': "')
        if (concern := concern_of_setting(label, value)) and not omissions.drops(label):
            at(place, _refuse_setting, label, concern)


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

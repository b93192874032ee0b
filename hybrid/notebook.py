"""How answers show at a prompt and in a notebook."""

import io
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial
from html import escape
from typing import TYPE_CHECKING, NamedTuple

from hybrid.text import printable
from jobshop.numbers import number_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Card(NamedTuple):
    """A fact that is None is left out. The first row of `table` has its headings."""

    title: str
    facts: Mapping[str, object]
    table: Sequence[Sequence[str]] = ()

    def text(self) -> str:
        lines = [*_aligned(self.table), *_aligned(self._rows())]
        return "\n  ".join([printable(self.title), *lines])

    def html(self) -> str:
        table = [_row("th" if not i else "td", row) for i, row in enumerate(self.table)]
        facts = [_row("td", row) for row in self._rows()]
        tables = "".join(f"<table>{''.join(rows)}</table>" for rows in (table, facts) if rows)
        # The two classes keep a dollar sign in a name from starting a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<strong>{escape(printable(self.title))}</strong>{tables}</div>"
        )

    def _rows(self) -> list[tuple[str, str]]:
        return [
            (name, number_text(fact) if isinstance(fact, Decimal) else str(fact))
            for name, fact in self.facts.items()
            if fact is not None
        ]


class Answer:
    """Prints, and renders as HTML, the card that `_answer` gives."""

    def _answer(self) -> Card:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._answer().text()

    def _repr_html_(self) -> str:
        return self._answer().html()


def percent_text(percent: float | None) -> str:
    if percent is None:
        return "undefined"
    return f"{percent:.2f} %" if percent >= 0.005 else f"{percent:.1g} %"


def displayable(figure: "Figure") -> "Figure":
    """A notebook draws a figure by itself only once pyplot has been used."""
    figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]
    return figure


def _png(figure: "Figure") -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=110)
    return content.getvalue()


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _row(tag: str, cells: Sequence[str]) -> str:
    shown = (f'<{tag} style="text-align: left">{escape(printable(c))}</{tag}>' for c in cells)
    return f"<tr>{''.join(shown)}</tr>"

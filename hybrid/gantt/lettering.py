"""Names on a chart: never read as markup, measured before they are placed, cut if too long."""

import warnings
from collections.abc import Iterable
from functools import cache
from typing import Any
from unicodedata import east_asian_width

from matplotlib.font_manager import FontEntry, FontProperties, findfont, fontManager, get_font
from matplotlib.ft2font import LoadFlags

from hybrid.text import printable

_FAMILY = "DejaVu Sans"
_POINTS_PER_INCH = 72


class Lettering:
    """The fonts that cover one chart's text. Sizes are in points and widths in inches."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.families = _families_covering(printable("".join(texts)))

    def style(self, size: float, color: str, **more: Any) -> dict[str, Any]:
        plain = {"parse_math": False, "usetex": False}
        return {"fontfamily": self.families, "fontsize": size, "color": color, **plain, **more}


def text_width(text: str, size: float) -> float:
    return sum(map(_advance, text)) * size / _POINTS_PER_INCH


def shortened(text: str, size: float, room: float) -> str:
    """`text` to fit `room`. The middle goes, since names often differ only at their ends."""
    text = printable(text)
    if text_width(text, size) <= room:
        return text
    for kept in range(min(len(text) // 2, 100), 0, -1):
        if text_width(short := f"{text[:kept]}…{text[-kept:]}", size) <= room:
            return short
    return "…"


@cache
def _advance(letter: str) -> float:
    """A letter's width as a share of the font's size."""
    font = get_font(findfont(FontProperties(family=_FAMILY)))
    if not font.get_char_index(ord(letter)):
        return 1.15 if east_asian_width(letter) in "WF" else 0.8
    font.set_size(100, _POINTS_PER_INCH)
    return font.load_char(ord(letter), LoadFlags.NO_HINTING).linearHoriAdvance / 65536 / 100


def _families_covering(text: str) -> list[str]:
    families = [_FAMILY]
    missing = _not_in(_FAMILY, set(text))
    installed = {entry.name for entry in fontManager.ttflist if missing and _is_regular(entry)}
    for family in sorted(installed, key=lambda name: ("Sans" not in name, name)):
        # A last-resort font has a placeholder for every letter.
        if (
            missing
            and not family.startswith("Last")
            and (left := _not_in(family, missing)) < missing
        ):
            families.append(family)
            missing = left
    if missing:
        warnings.warn(
            f"no installed font has {''.join(sorted(missing)[:8])!r}, so PNG and PDF charts "
            "show boxes there. Install a font that has, or use SVG.",
            stacklevel=2,
        )
    return [*families, "sans-serif"]


def _is_regular(font: FontEntry) -> bool:
    """matplotlib logs a complaint whenever it is asked for a family without such a face."""
    return (font.weight, font.style, font.stretch) == (400, "normal", "normal")


def _not_in(family: str, letters: set[str]) -> set[str]:
    try:
        font = get_font(findfont(FontProperties(family=[family]), fallback_to_default=False))
    except (OSError, RuntimeError, ValueError):
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}

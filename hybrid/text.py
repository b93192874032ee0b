"""Text for people to read, on the terminal and in charts."""

import re
import textwrap

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: object) -> str:
    """`text` on one line, with control characters spelt out rather than obeyed."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(text))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def name_lines(name: str, width: int) -> list[str]:
    """Broken at spaces, hyphens and underscores, and inside a word only if it is too long."""
    # textwrap breaks at a tab, and `printable` has left no other.
    marked = printable(name).replace("_", "_\t")
    lines = textwrap.wrap(marked, width, expand_tabs=False, replace_whitespace=False)
    return [line.replace("\t", "") for line in lines]

"""Tables as Markdown and LaTeX, with users' text kept as text."""

import re

from hybrid.study.report.tables import TextTable
from hybrid.text import name_lines

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "×": r"$\times$", "–": "--"}
)


def to_markdown(table: TextTable) -> str:
    def line(cells: list[str], row: int = -1) -> str:
        texts = (re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", cell) for cell in cells)
        marked = (f"**{t}**" if (row, i) in table.strong else t for i, t in enumerate(texts))
        return f"| {' | '.join(marked)} |\n"

    rule = ["---:" if index in table.numeric else "---" for index in range(len(table.headings))]
    body = (line(cells, row) for row, cells in enumerate(table.rows))
    return line(table.headings) + line(rule) + "".join(body)


def to_latex(table: TextTable, heading_width: int | None = None) -> str:
    """A tabular for the booktabs package, with headings broken to `heading_width` if given."""

    def heading(text: str, side: str) -> str:
        lines = [part.translate(_LATEX) for part in name_lines(text, heading_width or 10**6)]
        stacked = " \\\\ ".join(lines)
        return rf"\shortstack[{side}]{{{stacked}}}" if lines[1:] else stacked

    def line(cells: list[str], row: int) -> str:
        texts = (cell.translate(_LATEX) for cell in cells)
        marked = (
            rf"\textbf{{{t}}}" if (row, i) in table.strong else t for i, t in enumerate(texts)
        )
        return " & ".join(marked) + " \\\\\n"

    sides = "".join("r" if index in table.numeric else "l" for index in range(len(table.headings)))
    body = "".join(line(cells, row) for row, cells in enumerate(table.rows))
    head = " & ".join(map(heading, table.headings, sides))
    return (
        f"\\begin{{tabular}}{{{sides}}}\n\\toprule\n{head} \\\\\n\\midrule\n"
        f"{body}\\bottomrule\n\\end{{tabular}}\n"
    )

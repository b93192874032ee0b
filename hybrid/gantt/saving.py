"""From a schedule to a figure or a file."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from jobshop.errors import InputError
from jobshop.instance import Instance
from jobshop.schedule import MachineOrders, Schedule
from jobshop.storage import atomic_path, write_text
from validation import Report, validate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hybrid.gantt.content import Content

# Without dates, the same schedule gives the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def gantt_figure(
    instance: Instance,
    schedule: Schedule | MachineOrders,
    objective: str | None = None,
    *,
    report: Report | None = None,
) -> "Figure":
    """A row for each machine and, where there are due dates, a row for each job.

    The schedule is validated first, unless its `report` is given. pyplot is not involved.
    """
    from hybrid.gantt.figure import draw

    return draw(_checked(instance, schedule, objective, report)[0])


def save_gantt(
    instance: Instance,
    schedule: Schedule | MachineOrders,
    path: str | os.PathLike[str],
    objective: str | None = None,
    *,
    report: Report | None = None,
) -> None:
    """Write `gantt_figure` as PNG, SVG or PDF, or an interactive HTML page, by the extension."""
    kind = chart_format(path)
    if kind == "html":
        from hybrid.gantt.page import page

        content, complete = _checked(instance, schedule, objective, report)
        write_text(path, page(content, instance, complete))
    else:
        save_figure(gantt_figure(instance, schedule, objective, report=report), path, kind)


def _checked(
    instance: Instance,
    schedule: Schedule | MachineOrders,
    objective: str | None,
    report: Report | None,
) -> tuple["Content", Schedule]:
    from hybrid.gantt.content import chart_content

    if report is None:
        report = validate(instance, schedule, objective)
    if report.schedule is None:
        raise InputError(
            f"the schedule to draw is not valid: {report.violations[0].message}",
            "Mend it first (jobshop validate lists every fault).",
        )
    return chart_content(instance, report.schedule, report, schedule.claims), report.schedule


def save_figure(figure: "Figure", path: str | os.PathLike[str], kind: str) -> None:
    from matplotlib import rc_context

    text_stays_text = rc_context(
        {"svg.fonttype": "none", "svg.hashsalt": "gantt", "pdf.fonttype": 42}
    )
    with text_stays_text, warnings.catch_warnings(), atomic_path(path) as scratch:
        # Lettering has warned once for the whole chart.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(scratch, format=kind, dpi=figure.dpi, metadata=_METADATA[kind])


def chart_format(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind in ("html", "htm"):
        return "html"
    if kind not in _METADATA:
        remedy = "End the name with .html, .png, .svg or .pdf."
        raise InputError("the extension names no format for a chart", remedy, str(path))
    return kind

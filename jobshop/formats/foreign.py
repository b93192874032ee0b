"""Other tools' layouts that are known but not read, so that each is refused by name."""

import re
from collections.abc import Callable

from jobshop.errors import UnsupportedError
from jobshop.formats import fjs
from jobshop.formats.job_lines import count_in
from jobshop.formats.source import Source


def _has_keys(*keys: str) -> Callable[[Source], bool]:
    def test(source: Source) -> bool:
        document = source.json or {}
        return "format" not in document and all(key in document for key in keys)

    return test


def _has_line(pattern: str) -> Callable[[Source], bool]:
    expression = re.compile(rf"(?im)^[ \t]*{pattern}[ \t]*$")
    return lambda source: source.json is None and bool(expression.search(source.text))


def _is_scheduleopt(source: Source) -> bool:
    return {"instance", "family"} <= (source.json or {}).keys()


def _is_early_tardy(source: Source) -> bool:
    lines = source.job_lines
    if lines is None or len(lines.header.words) != 3 or not lines.rows:
        return False
    return all(
        len(words) > 4 and len(words) == 4 + 2 * (count_in(words[3]) or 0)
        for _, words in lines.rows
    ) and not all(fjs.fits(row, lines.machine_count) for row in lines.rows)


def _is_order_matrix(source: Source) -> bool:
    if not re.fullmatch(r"[0-9\s]+", source.text):
        return False
    rows = [words for line in source.text.split("\n") if (words := line.split())]
    jobs = {str(job) for job in range(len(rows[0]))}
    return len(jobs) > 3 and all(len(row) == len(jobs) and set(row) == jobs for row in rows)


_LAYOUTS: dict[str, Callable[[Source], bool]] = {
    "a JobShopLib instance": _has_keys("duration_matrix"),
    "a JobShopLib schedule": _has_keys("job_sequences"),
    "a PyJobShop instance": _has_keys("tasks", "modes"),
    "a ScheduleOpt JSON instance": _is_scheduleopt,
    "a PyJobShop solution": _has_line("task,mode,start,end"),
    "a file in Taillard's layout, with 'Times' and 'Machines'": _has_line("times"),
    "an OR-Library collection of instances": _has_line(r"\+{10,}"),
    "an OR-Tools instance with release dates, due dates and weights": _is_early_tardy,
    "a schedule given as one row of job numbers for each machine": _is_order_matrix,
}


def refuse_known_layout(source: Source, remedy: str) -> None:
    if layout := next((name for name, test in _LAYOUTS.items() if test(source)), None):
        raise UnsupportedError(f"this is {layout}, a layout that cannot be read", remedy) from None

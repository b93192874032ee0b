"""Progress on standard error: one live line on a terminal, a few plain lines elsewhere."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from hybrid.cli.output.wording import gap_text, number_or_dash
from hybrid.cli.terminal import console, notice
from hybrid.result import gap_percent
from hybrid.text import printable
from jobshop.solver.run import Progress

if TYPE_CHECKING:
    from rich.text import Text

COMPILING = "Compiling the solvers. This happens once, and is not counted in the time limit."
_BAR_WIDTH = 12
_SHORTEST_PAUSE = 1.0


class ProgressDisplay:
    """What is known of a running search. Give `update` and `phase` to it as callbacks."""

    def __init__(self, time_limit: float | None) -> None:
        self._time_limit = time_limit
        self._phase = "preparing"
        self._started = time.monotonic()
        self._latest: Progress | None = None
        self._printed: Progress | None = None
        self._first_distance = 0.0

    def update(self, progress: Progress) -> None:
        """Only remembers, since the solvers call it with their lock held."""
        self._latest = progress
        self._first_distance = self._first_distance or _distance(progress)

    def phase(self, name: str) -> None:
        if name == "compiling":
            notice(COMPILING)
        if name in ("compiling", "searching"):
            self._started = time.monotonic()
        self._phase = name

    def print_news(self) -> None:
        latest = self._latest
        if latest is not None and latest is not self._printed:
            self._printed = latest
            notice(f"{latest.seconds:7.1f} s  {_figures(latest)}  ({latest.source})")

    def print_until(self, done: threading.Event) -> None:
        """The first news at once, then ever more rarely, so that long runs keep short logs."""
        pause = 0.05
        while not done.wait(pause):
            self.print_news()
            seconds = time.monotonic() - self._started
            is_proving = re.search(r" \d\d? %", self._phase) and seconds >= _SHORTEST_PAUSE
            if is_proving:
                notice(f"{seconds:7.1f} s  {self._phase}")
            if self._printed is not None or is_proving:
                pause = min(60, max(_SHORTEST_PAUSE, seconds / 10))

    def live_line(self) -> "Text":
        from rich.text import Text

        clock = f"{time.monotonic() - self._started:.1f}"
        if self._phase == "searching" and self._time_limit is not None:
            clock += f"/{self._time_limit:g}"
        line = Text(no_wrap=True, overflow="crop")
        line.append(f"{self._phase}{',' * self._phase.endswith('%')} {clock} s  ", "dim")
        if (latest := self._latest) is not None:
            line.append(f"bound {number_or_dash(latest.bound)} ", "cyan")
            line.append_text(self._bar(latest))
            line.append(f" value {number_or_dash(latest.value)}", "green")
            line.append(_gap(latest), "bold")
            line.append(f"  {printable(latest.source)}", "dim")
        return line

    def _bar(self, latest: Progress) -> "Text":
        """Two ends that move inwards, and touch only when the optimum is proved."""
        from rich.text import Text

        share = _distance(latest) / self._first_distance if self._first_distance else 1.0
        apart = 0 if latest.value == latest.bound else max(1, round(share * _BAR_WIDTH))
        left = (_BAR_WIDTH - apart) // 2
        right = _BAR_WIDTH - apart - left
        return Text.assemble(
            ("=" * left + ">", "cyan"), ("." * apart, "dim"), ("<" + "=" * right, "green")
        )


@contextmanager
def showing_progress(
    time_limit: float | None = None, quiet: bool = False
) -> Iterator[ProgressDisplay]:
    """Show the display for as long as the block runs."""
    display = ProgressDisplay(time_limit)
    screen = console(stderr=True)
    if quiet:
        display.phase = lambda _: None  # type: ignore[method-assign, assignment]
        yield display
    elif screen.is_terminal and not screen.is_dumb_terminal:
        from rich.live import Live

        with Live(
            console=screen,
            get_renderable=display.live_line,
            transient=True,
            refresh_per_second=8,
            redirect_stdout=console().is_terminal,
        ):
            yield display
    else:
        done = threading.Event()
        printer = threading.Thread(target=display.print_until, args=(done,), daemon=True)
        printer.start()
        try:
            yield display
        finally:
            done.set()
            printer.join()
        display.print_news()


def _distance(progress: Progress) -> float:
    if progress.value is None or progress.bound is None:
        return 0.0
    return max(0.0, float(progress.value - progress.bound))


def _gap(progress: Progress) -> str:
    if progress.value is None or progress.bound is None:
        return ""
    return f"  gap {gap_text(gap_percent(progress.value, progress.bound))}"


def _figures(progress: Progress) -> str:
    value, bound = number_or_dash(progress.value), number_or_dash(progress.bound)
    return f"value {value}  bound {bound}{_gap(progress)}"

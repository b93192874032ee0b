"""A study's progress on standard error: a bar on a terminal, a line for each run elsewhere."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hybrid.cli.output.wording import number_or_dash
from hybrid.cli.terminal import console, notice
from hybrid.text import printable

if TYPE_CHECKING:
    from hybrid.study.running.runner import StudyProgress


class StudyDisplay:
    def __init__(self, quiet: bool) -> None:
        from rich import progress
        from rich.table import Column

        self.folder: Path | None = None
        self._quiet = quiet
        self._screen = console(stderr=True)
        self._is_live = self._screen.is_terminal and not self._screen.is_dumb_terminal
        self._has_counted = False
        # Long names get the room that is left, and do not push the bar off the screen.
        rest = Column(no_wrap=True, ratio=1)
        self.bar = progress.Progress(
            progress.BarColumn(20),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("{task.description}", markup=False, table_column=rest),
            expand=True,
            console=self._screen,
            transient=True,
            refresh_per_second=2,
            speed_estimate_period=3600,
        )
        self._task = self.bar.add_task("starting", total=None)

    def begin(self, folder: Path) -> None:
        self.folder = folder
        self._line(f"Results go to {folder}")
        if self._is_live and not self._quiet:
            self.bar.start()

    def update(self, progress: StudyProgress) -> None:
        from hybrid.study.storage.records import FAILED, VOID

        done, total, key, outcome = progress
        if key is None or outcome is None:
            if done and not self._has_counted:
                self._line(f"Resuming: {done} of {total} runs are already finished.")
            self._has_counted = True
            self.bar.reset(self._task, total=total, completed=done)
            return
        figures = f"value {number_or_dash(outcome.value)}, bound {number_or_dash(outcome.bound)}"
        text = f"{key}: {outcome.status}, {outcome.reason or figures}"
        self.bar.update(self._task, completed=done, description=printable(text))
        has_failed = outcome.status in (*FAILED, *VOID)
        if has_failed or not self._is_live:
            self._line(f"[{done}/{total}] {text}", "red" if has_failed else None)

    def _line(self, text: str, style: str | None = None) -> None:
        if not self._quiet:
            self._screen.print(printable(text), style=style, soft_wrap=True)


@contextmanager
def showing_study_progress(quiet: bool, fresh: bool) -> Iterator[StudyDisplay]:
    display = StudyDisplay(quiet)
    try:
        try:
            yield display
        finally:
            display.bar.live.stop()
    except KeyboardInterrupt:
        if display.folder is not None:
            command = "The same command without --fresh" if fresh else "The same command"
            notice(f"The finished runs are kept in {display.folder}. {command} resumes.")
        raise

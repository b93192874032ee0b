"""Output that keeps users' text as text, and survives closed pipes and narrow encodings."""

import errno
import io
import os
import stat
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, cast

from hybrid.text import printable
from jobshop.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

_IS_WINDOWS = sys.platform == "win32"
_LABEL_WIDTH = 12
_WIDEST_COLUMN = 40
_FACT_STYLES = {"Value": "bold", "Status": "bold", "Verdict": "bold"}
_FACT_STYLES |= {"Conflict": "yellow", "Ignored": "yellow", "Fault": "red", "Violation": "red"}
_ASCII_STAND_INS = str.maketrans({"×": "x", "−": "-", "–": "-", "…": "...", "≤": "<=", "→": "->"})


@dataclass
class _Streams:
    owns_process: bool = False
    reserved: IO[str] | None = None


_state = _Streams()


def console(stderr: bool = False) -> "Console":
    """A rich console that reads no markup. Pass users' text through `printable` first."""
    from rich.console import Console

    stream = _ForgivingStream(sys.stderr if stderr else sys.stdout, essential=not stderr)
    return Console(
        file=cast(IO[str], stream),
        markup=False,
        emoji=False,
        highlight=False,
        width=None if stream.isatty() else 10_000,
    )


def say(text: object = "", style: str | None = None) -> None:
    """One line of the answer, on standard output."""
    console().print(printable(text), style=style, soft_wrap=True)


def notice(text: object, style: str | None = None) -> None:
    """One line about the work, on standard error."""
    console(stderr=True).print(printable(text), style=style, soft_wrap=True)


def print_facts(facts: Iterable[tuple[str, str]]) -> None:
    """A summary, one labelled fact to a line. On a terminal, long ones wrap under themselves."""
    from rich.text import Text

    screen = console()
    for label, fact in facts:
        margin = f"{label:<{_LABEL_WIDTH - 1}} "
        for line in textwrap.wrap(printable(fact), max(20, screen.width - _LABEL_WIDTH)):
            style = _FACT_STYLES.get(label, "")
            screen.print(Text.assemble((margin, "dim"), (line, style)), soft_wrap=True)
            margin = " " * _LABEL_WIDTH


def print_table(
    rows: Iterable[Sequence[object]],
    headings: Sequence[str] = (),
    right: Sequence[str] = (),
    widest: int | None = _WIDEST_COLUMN,
) -> None:
    """Aligned columns; those whose headings are in `right` are set flush right.

    A long name runs on over several lines, since a cut one could be mistaken for another.
    """
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, show_header=bool(headings))
    for heading in headings:
        table.add_column(printable(heading), justify="right" if heading in right else "left")
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else printable(cell) for cell in row))
    for column in table.columns:
        column.overflow, column.max_width = "fold", widest
    screen = console()
    with screen.capture() as captured:
        screen.print(table)
    screen.file.write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))


def print_json(document: object) -> None:
    """The one document of `--json`, with decimals exact."""
    from jobshop.formats.common.exact_json import dumps

    print_document(dumps(document))


def print_document(text: str) -> None:
    """A file's text on the real standard output, as UTF-8 whatever the terminal's encoding."""
    stream = _state.reserved or sys.stdout
    if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
        stream.reconfigure(encoding="utf-8")
    _ForgivingStream(stream, essential=True).write(text.rstrip("\n") + "\n")


def own_process() -> None:
    """Say that the process ends with the command, so its streams need not be handed back."""
    _state.owns_process = True
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def owns_process() -> bool:
    return _state.owns_process


@contextmanager
def reserving_stdout() -> Iterator[None]:
    """Send all output but `print_document`'s to standard error."""
    stream = sys.stdout
    if _state.owns_process and stream is not None and sys.stderr is not None:
        # For good, and by descriptor: C libraries, child processes and exit hooks print too.
        stream.flush()
        stream = os.fdopen(os.dup(1), "w", encoding="utf-8", errors="backslashreplace")
        os.dup2(2, 1)
    _state.reserved = stream
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _state.reserved = None


class _ForgivingStream:
    """A reader that has left, or a character it cannot show, must not cost the result."""

    def __init__(self, stream: IO[str] | None, essential: bool) -> None:
        self._stream = stream or io.StringIO()
        self._essential = essential
        self.encoding: str = getattr(stream, "encoding", None) or "utf-8"

    def write(self, text: str) -> None:
        try:
            text.encode(self.encoding)
        except UnicodeEncodeError:
            text = text.translate(_ASCII_STAND_INS)
            text = text.encode(self.encoding, "backslashreplace").decode(self.encoding)
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            has_left = self._reader_has_left(error)
            self._discard_the_rest()
            if self._essential and not has_left:
                cause = f"cannot write to standard output ({error.strerror or error})"
                raise InputError(cause, "Send it somewhere else.") from None

    def flush(self) -> None:
        """Every write is flushed already."""

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()

    def _reader_has_left(self, error: OSError) -> bool:
        if error.errno == errno.EIO:
            # From a terminal that was closed. From a file, it is a failing disk.
            return stat.S_ISCHR(os.fstat(self.fileno()).st_mode)
        # Windows reports a closed pipe as an invalid argument.
        return isinstance(error, BrokenPipeError) or (_IS_WINDOWS and error.errno == errno.EINVAL)

    def _discard_the_rest(self) -> None:
        # Python flushes the stream once more as it exits.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), self.fileno())

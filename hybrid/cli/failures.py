"""Turn whatever a command raises into one message and an exit status."""

import functools
import os
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import typer

from hybrid import solving
from hybrid.cli.interrupts import terminating_as_ctrl_c
from hybrid.cli.terminal import notice, reserving_stdout
from hybrid.contradictions import ContradictionError
from hybrid.no_schedule import NoScheduleError
from hybrid.registry import BUILT_IN
from hybrid.verifying import MethodError
from jobshop.errors import InputError, InternalError, UnsupportedError

ANSWER_IS_NO = 1
BAD_INPUT = 2
INTERNAL_FAULT = 3
INTERRUPTED = 130

T = TypeVar("T")


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """`command` with the exit statuses; with `as_json`, stray output goes to standard error."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            stdout = reserving_stdout() if options.get("as_json") else nullcontext()
            with terminating_as_ctrl_c(), stdout, warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: notice(f"Note: {message}")
                command(**options)
        except (typer.Exit, typer.Abort, typer.BadParameter):
            raise
        except (Exception, KeyboardInterrupt) as error:
            status, message = _explain(error)
            if os.environ.get("JOBSHOP_TRACEBACK"):
                traceback.print_exc()
            notice(message, "red")
            raise typer.Exit(status) from None

    return run


def outcome_of(work: Callable[[], T]) -> tuple[T, ContradictionError | None]:
    """What `work` gives, even after a contradiction. Raise that once the result is delivered."""
    try:
        return work(), None
    except ContradictionError as error:
        return error.result, error


@contextmanager
def blaming_users_method(name: str) -> Iterator[None]:
    """Report what a user's method raises at its own file and line, as no fault of ours."""
    try:
        yield
    except (MethodError, NoScheduleError, InternalError, UnsupportedError):
        raise
    except (Exception, SystemExit) as error:
        frame = None if name in BUILT_IN else _users_frame(error)
        if frame is None:
            raise
        what = f"{type(error).__name__}: {error}".removesuffix(": ")
        place = f"{frame.filename}, line {frame.lineno}"
        raise MethodError("crashed", f"{place}: method {name!r} raised {what}") from error


def _users_frame(error: BaseException) -> traceback.FrameSummary | None:
    """The deepest frame in the folder of the code that `solve` called, if that is not ours."""
    frames = traceback.extract_tb(error.__traceback__)
    for caller, called in pairwise(frames):
        folder = Path(called.filename).parent
        if caller.filename == solving.__file__ and not _is_ours_or_pythons(folder):
            return [frame for frame in frames if Path(frame.filename).parent == folder][-1]
    return None


def _is_ours_or_pythons(folder: Path) -> bool:
    root = Path(solving.__file__).parent.parent
    packages = ("jobshop", "cpmodels", "metaheuristics", "validation", "hybrid")
    is_ours = any(folder.is_relative_to(root / package) for package in packages)
    return is_ours or folder == Path(traceback.__file__).parent or not folder.is_absolute()


def _explain(error: BaseException) -> tuple[int, str]:
    # Extension modules turn an interrupt during their import into an ImportError.
    if isinstance(error, KeyboardInterrupt) or isinstance(error.__context__, KeyboardInterrupt):
        return INTERRUPTED, "Interrupted."
    if isinstance(error, InputError):
        return BAD_INPUT, f"Error: {error}"
    if isinstance(error, MethodError | NoScheduleError):
        return ANSWER_IS_NO, f"Error: {error}"
    what = str(error) if isinstance(error, InternalError) else f"{type(error).__name__}: {error}"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return INTERNAL_FAULT, (
        f"Internal fault: {what.rstrip('.')} ({frame.filename}, line {frame.lineno}). "
        "Please report it with the input; JOBSHOP_TRACEBACK=1 shows the whole traceback."
    )

"""Turn whatever a command raises into one message and an exit status."""

import functools
import os
import traceback
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import typer

from hybrid.cli.terminal import notice, reserving_stdout
from hybrid.solving import MethodError
from jobshop.errors import InputError, InternalError

ANSWER_IS_NO = 1
BAD_INPUT = 2
INTERNAL_FAULT = 3
INTERRUPTED = 130


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """`command` with the exit statuses; with `as_json`, stray output goes to standard error."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            with reserving_stdout() if options.get("as_json") else nullcontext():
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


def _explain(error: BaseException) -> tuple[int, str]:
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "Interrupted."
    if isinstance(error, InputError):
        return BAD_INPUT, f"Error: {error}"
    if isinstance(error, MethodError):
        return ANSWER_IS_NO, f"Error: {error}"
    what = str(error) if isinstance(error, InternalError) else f"{type(error).__name__}: {error}"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return INTERNAL_FAULT, (
        f"Internal fault: {what.rstrip('.')} ({frame.filename}, line {frame.lineno}). "
        "Please report it with the input; JOBSHOP_TRACEBACK=1 shows the whole traceback."
    )

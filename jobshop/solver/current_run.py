"""The run whose method is searching, for tools that a method makes from its instance alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from jobshop.instance import Instance
from jobshop.solver.run import Run

CURRENT_RUN: ContextVar[Run | None] = ContextVar("run", default=None)

# A thread that the method starts has no context of its own.
_searching: list[Run] = []


class BudgetUsedUp(BaseException):
    """Ends a method that asks for more than its run has left. `except Exception` lets it pass."""


@contextmanager
def in_charge(run: Run) -> Iterator[None]:
    token = CURRENT_RUN.set(run)
    _searching.append(run)
    try:
        yield
    finally:
        _searching.remove(run)
        CURRENT_RUN.reset(token)


def run_on_another_thread(instance: Instance) -> Run | None:
    """The one run that has given its method this very object."""
    if not _searching:
        return None
    runs = [run for run in tuple(_searching) if run.instance is instance]
    return runs[0] if len(runs) == 1 else None

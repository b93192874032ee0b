"""Telling a failure of a run's surroundings from one of its method."""

import re
from dataclasses import replace

from hybrid.study.storage.records import Outcome, Status

# Stored runs are judged by the same words as new ones, so `ProcessGroup` must keep to them.
# A shell or a JVM reports SIGHUP, SIGINT and SIGTERM as 128 plus the signal's number.
_SIGNALLED = re.compile(
    r"the (process|program) (was ended by signal (1|2|15)|exited with status (129|130|143))\b"
)
_DISK_FULL = re.compile(
    r"No space left on device|Dis[ck] quota exceeded|No usable temporary directory", re.I
)
_KERNEL_CACHE = "numba/core/caching.py"


def with_fair_blame(outcome: Outcome) -> Outcome:
    """A crash that says nothing about the method becomes an interruption."""
    if outcome.status != Status.CRASH:
        return outcome
    if _DISK_FULL.search(outcome.reason):
        cause = "a disk was full"
    elif _KERNEL_CACHE in outcome.traceback:
        cause = "the cache of compiled code could not be used"
    elif _SIGNALLED.match(outcome.reason):
        cause = "a signal stopped the run"
    else:
        return outcome
    return replace(outcome, status=Status.INTERRUPTED, reason=f"{cause}: {outcome.reason}")

"""A child process that can be ended with all its descendants, and never outlives its parent."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import psutil

from jobshop.errors import UnsupportedError

# The pipe closes however the parent dies, and a separate process needs no GIL to notice.
# It must outlast a signal that is sent to every process of a batch job.
_GUARD = """
import os, signal
for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
    signal.signal(number, signal.SIG_IGN)
os.read(0, 1)
os.killpg(0, signal.SIGKILL)
"""
_TAIL_BYTES = 2000


def require_process_groups() -> None:
    if not hasattr(os, "killpg"):
        raise UnsupportedError("studies need POSIX process groups", "On Windows, use WSL.")


class ProcessGroup:
    """Runs `command` with no shell and no input. What it prints goes to a scratch file."""

    def __init__(self, command: Sequence[str], **options: Any) -> None:
        require_process_groups()
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        options = {"stdin": subprocess.DEVNULL, "stdout": self._log, "stderr": self._log, **options}
        try:
            self.process = subprocess.Popen(command, process_group=self._guard.pid, **options)
        except BaseException:
            self._end_group()
            raise

    def forget_output(self) -> None:
        self._log.truncate(0)

    def describe_exit(self) -> str:
        """How the process ended, with the last line that it printed."""
        code = self.process.wait()
        how = f"exited with status {code}"
        if code < 0:
            how = f"was ended by signal {-code} ({signal.strsignal(-code)})"
        size = os.fstat(self._log.fileno()).st_size
        tail = os.pread(self._log.fileno(), _TAIL_BYTES, max(0, size - _TAIL_BYTES))
        lines = tail.decode(errors="replace").strip().splitlines()
        return f"{how}: {lines[-1].strip()[:300]}" if lines else how

    def close(self) -> None:
        descendants = []
        if self.process.poll() is None:
            with suppress(psutil.Error):
                descendants = psutil.Process(self.process.pid).children(recursive=True)
        self._end_group()
        # Some may have started groups of their own.
        for descendant in descendants:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(descendant.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()

    def _end_group(self) -> None:
        if self._guard.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            self._guard.communicate()
            self._log.close()

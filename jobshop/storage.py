"""Where the product keeps its own files, and how it writes any file."""

import os
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import platformdirs

from jobshop.errors import InputError

_SCRATCH_NAME = re.compile(r"\.[0-9a-f]{12}\.partial")


def cache_folder() -> Path:
    """The user's cache for downloads and compiled kernels; `JOBSHOP_CACHE` moves it."""
    return Path(os.environ.get("JOBSHOP_CACHE") or platformdirs.user_cache_dir("hybrid-jobshop"))


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch file that replaces `path` once the block has written it without error."""
    with _scratch_beside(path) as (held, target):
        yield (scratch := Path(held.name))
        os.fsync(held.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        if sys.platform == "win32":
            held.close()  # An open file cannot be renamed there.
        scratch.replace(target)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the error that writing `path` would raise later."""
    with _scratch_beside(path):
        pass


@contextmanager
def _scratch_beside(path: str | os.PathLike[str]) -> Iterator[tuple[IO[bytes], Path]]:
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError("this is not an ordinary file", "Name a file to write.", str(path))
        if not target.parent.is_dir():
            raise InputError("its folder does not exist", "Create the folder first.", str(path))
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("the file is read-only", "Choose another path.", str(path))
        remove_abandoned(target.parent)
        held = _new_scratch(target.parent)
        try:
            yield held, target
        finally:
            held.close()
            Path(held.name).unlink(missing_ok=True)
    except OSError as error:
        cause = f"cannot write the file ({error.strerror or error})"
        raise InputError(cause, "Choose another path.", str(path)) from None


def remove_abandoned(folder: Path) -> None:
    """Remove the scratch files of writers that were killed. A live writer holds a lock on its."""
    with suppress(OSError):
        for name in filter(_SCRATCH_NAME.fullmatch, os.listdir(folder)):  # noqa: PTH208
            with suppress(OSError):
                if sys.platform == "win32":
                    (folder / name).unlink()  # Refused while the writer has it open.
                else:
                    with (folder / name).open("rb+") as scratch:
                        _lock(scratch, wait=False)
                        (folder / name).unlink()


def _new_scratch(folder: Path) -> IO[bytes]:
    while True:
        held = (folder / f".{secrets.token_hex(6)}.partial").open("xb")
        # Some network disks have no locks, and then nothing is taken for abandoned either.
        with suppress(OSError):
            _lock(held, wait=True)
        # Until it was locked, another writer could have removed it.
        if Path(held.name).exists():
            return held
        held.close()


def _lock(file: IO[bytes], wait: bool) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))

"""Where the product keeps its own files, and how it writes any file."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from jobshop.errors import InputError


def cache_folder() -> Path:
    """The user's cache for downloads and compiled kernels; `JOBSHOP_CACHE` moves it."""
    return Path(os.environ.get("JOBSHOP_CACHE") or platformdirs.user_cache_dir("hybrid-jobshop"))


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch file that replaces `path` once the block has written it without error."""
    with _scratch_beside(path) as (scratch, target):
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the error that writing `path` would raise later."""
    with _scratch_beside(path):
        pass


@contextmanager
def _scratch_beside(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise InputError("this is not an ordinary file", "Name a file to write.", str(path))
        if not target.parent.is_dir():
            raise InputError("its folder does not exist", "Create the folder first.", str(path))
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("the file is read-only", "Choose another path.", str(path))
        scratch = target.with_name(f".{secrets.token_hex(6)}.partial")
        scratch.touch(exist_ok=False)
        try:
            yield scratch, target
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        cause = f"cannot write the file ({error.strerror or error})"
        raise InputError(cause, "Choose another path.", str(path)) from None

"""Compiled kernels on disk. Whatever is wrong with the cache costs only a compilation.

Each source file with kernels has a folder, named by a digest of it and of every file of ours
that it imports, since a kernel holds their code too.
"""

import hashlib
import json
import os
import re
import shutil
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from jobshop.errors import InputError
from jobshop.storage import atomic_path, cache_folder, check_writable, write_text

ROOT = Path(__file__).parents[2]
# Left by another version of Python or numba, or on another kind of processor.
UNUSED_DAYS = 60

_OWN_IMPORT = re.compile(
    r"^from ((?:jobshop|cpmodels|metaheuristics|validation)[\w.]*) import (\([^)]*|.*)",
    re.MULTILINE,
)
_KEY = re.compile(r"(.+-)?[0-9a-f]{16}")
_ORIGIN = "origin.json"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_DAY = 24 * 3600


def kernels_folder() -> Path:
    return cache_folder() / "kernels"


def is_writable() -> bool:
    try:
        kernels_folder().mkdir(parents=True, exist_ok=True)
        check_writable(kernels_folder() / "kernel")
    except (OSError, InputError):
        return False
    return True


def key_folders() -> list[Path]:
    try:
        return [path for path in kernels_folder().iterdir() if _KEY.fullmatch(path.name)]
    except OSError:
        return []


class KernelFiles:
    """The files of one source's kernels. Each is written whole, and begins with its checksum."""

    def __init__(self, source: Path) -> None:
        self._source = source
        self._folder = kernels_folder() / _key(source, ROOT)

    def load(self, name: str) -> bytes | None:
        path = self._folder / name
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        with suppress(OSError):
            os.utime(path)
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return content if checksum == hashlib.sha256(content).digest() else None

    def save(self, name: str, content: bytes) -> None:
        _remove_stale_once()
        with suppress(OSError, InputError):
            self._folder.mkdir(parents=True, exist_ok=True)
            if not (self._folder / _ORIGIN).exists():
                write_text(self._folder / _ORIGIN, json.dumps([str(self._source), str(ROOT)]))
            with atomic_path(self._folder / name) as scratch:
                scratch.write_bytes(hashlib.sha256(content).digest() + content)


def is_stale(folder: Path) -> bool:
    """Whether the sources that these kernels came from have since been changed or removed."""
    try:
        source, root = map(Path, json.loads((folder / _ORIGIN).read_bytes()))
        return _key(source, root) != folder.name
    except (OSError, ValueError, TypeError):
        return True


def remove_stale() -> None:
    for folder in key_folders():
        if is_stale(folder):
            shutil.rmtree(folder, ignore_errors=True)
            continue
        with suppress(OSError):
            for path in folder.iterdir():
                if path.name != _ORIGIN and time.time() - path.stat().st_mtime > UNUSED_DAYS * _DAY:
                    path.unlink()


_remove_stale_once = cache(remove_stale)


def imported_sources(source: Path, root: Path = ROOT) -> set[Path]:
    """`source`, and every file under `root` that it imports, however indirectly."""
    found, waiting = {source}, [source]
    while waiting:
        news = set(_read(waiting.pop(), root)[1]) - found
        found |= news
        waiting += news
    return found


def _key(source: Path, root: Path) -> str:
    digests = sorted(_read(path, root)[0] for path in imported_sources(source, root))
    return f"{source.stem}-{hashlib.sha256(b''.join(digests)).hexdigest()[:16]}"


@cache
def _read(source: Path, root: Path) -> tuple[bytes, list[Path]]:
    """A file's digest, and the files that it imports."""
    content = source.read_bytes()
    imports = _OWN_IMPORT.findall(content.decode(errors="replace"))
    modules = [module for module, _ in imports]
    # What is imported from a package may be a module too.
    modules += [
        f"{at}.{name}" for at, names in imports for name in re.findall(r"\b[a-z]\w*", names)
    ]
    paths = (root.joinpath(*module.split(".")).with_suffix(".py") for module in modules)
    return hashlib.sha256(content).digest(), [path for path in paths if path.is_file()]

"""`jobshop cache`."""

import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from hybrid.cli import options
from hybrid.cli.terminal import notice, print_facts, print_json
from hybrid.text import counted
from jobshop.errors import InputError, suggest
from jobshop.solver import kernel_cache
from jobshop.storage import cache_folder

ACTIONS = ("show", "warm", "clear")

ActionArgument = Annotated[
    str,
    typer.Argument(
        metavar="[show|warm|clear]",
        help="warm compiles the solvers now; clear removes them. Downloaded instances stay.",
    ),
]


def cache(action: ActionArgument = "show", as_json: options.JsonOption = False) -> None:
    """Show, fill or clear the cache of compiled solvers.

    JOBSHOP_CACHE moves it.
    """
    if action not in ACTIONS:
        raise InputError(f"jobshop cache cannot {action!r}", suggest(action, ACTIONS))
    if action == "warm":
        _warm()
    elif action == "clear":
        _clear()
    folders = kernel_cache.key_folders()
    stale = [folder for folder in folders if kernel_cache.is_stale(folder)]
    sizes = {
        "kernels": _size([folder for folder in folders if folder not in stale]),
        "stale": _size(stale),
        "instances": _size([cache_folder() / "instances"]),
    }
    if as_json:
        print_json({"folder": str(cache_folder()), **sizes})
        return
    print_facts([("Folder", str(cache_folder()))])
    for name, size in sizes.items():
        text = f"{counted(size['files'], 'file')}, {size['bytes'] / 1e6:.1f} MB"
        print_facts([(name.capitalize(), text)])


def _warm() -> None:
    from hybrid.warming import warm

    if not kernel_cache.is_writable():
        remedy = "Set JOBSHOP_CACHE to a folder that can."
        raise InputError("the cache cannot be written", remedy, str(kernel_cache.kernels_folder()))
    kernel_cache.remove_stale()
    began = time.monotonic()
    warm(lambda what: notice(f"{time.monotonic() - began:5.0f} s  {what}"))


def _clear() -> None:
    for folder in kernel_cache.key_folders():
        try:
            shutil.rmtree(folder)
        except OSError as error:
            cause = f"cannot remove the folder ({error.strerror or error})"
            raise InputError(cause, "Remove it by hand.", str(folder)) from None


def _size(folders: list[Path]) -> dict[str, int]:
    sizes = []
    for folder in folders:
        with suppress(OSError):
            sizes += [path.stat().st_size for path in folder.rglob("*") if path.is_file()]
    return {"files": len(sizes), "bytes": sum(sizes)}

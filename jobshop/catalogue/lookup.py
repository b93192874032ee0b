"""From a path or a name to an instance."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from jobshop.catalogue.download import fetch
from jobshop.catalogue.tables import keyed
from jobshop.catalogue.taillard import taillard_instance
from jobshop.catalogue.zhao import zhao_instance
from jobshop.errors import InputError, suggest
from jobshop.formats.common.options import ReadOptions
from jobshop.formats.files import (
    INSTANCE_FORMATS,
    INSTANCE_WRITERS,
    named_format,
    read_instance_file,
)
from jobshop.formats.sources.opening import PathLike, locate, names_a_file
from jobshop.instance import Instance
from jobshop.numbers import NumberLike
from jobshop.storage import cache_folder


def read(
    source: PathLike,
    *,
    format: str | None = None,
    encoding: str | None = None,
    start: str | date | None = None,
    unit: str | None = None,
    ignore: Sequence[str] | None = None,
    sheets: Mapping[str, PathLike] | None = None,
    now: NumberLike | date | None = None,
) -> Instance:
    """The instance in a file, in any known format, or the one with a name such as `ta41`.

    A file comes before a name. Names are looked for under the folders in `JOBSHOP_DATA`, then
    in the user's cache, and are then downloaded; ta01 to ta80 and the zhao shops need no file.

    `FILE:NAME` chooses among the instances or files that a file holds, and `-` is standard input.
    `format` and `encoding` override what the file's content suggests.
    `start` is the date of time 0, and `unit` that of all times, such as "hours".
    `ignore` names the columns and sheets to leave out. `sheets` gives a table more sheets, each
    a CSV file under its name, and `now` is the time from which its remaining times count.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a {type(source).__name__} cannot be read",
            "Give a path or a name. For a DataFrame, use from_frame.",
        )
    options = ReadOptions(format, encoding, start, unit, ignore, sheets, now)
    if format is not None:
        named_format(format, INSTANCE_FORMATS)
    return options.dated(_found(os.fspath(source), options))


def _found(text: str, options: ReadOptions) -> Instance:
    if names_a_file(locate(text)[0]) or Path(text).name != text:
        return read_instance_file(text, options)
    if options.sheets:
        raise InputError("there is no such table to add sheets to", "Check the path.", text)
    name = text.lower()
    if name in keyed("taillard", "name"):
        return taillard_instance(name)
    if name in keyed("zhao-lots", "name"):
        return zhao_instance(name)
    if name in keyed("instances", "name"):
        return _catalogued(name)
    is_folder = os.path.isdir(text)  # noqa: PTH112
    return read_instance_file(text) if is_folder else _uncatalogued(text, options)


def stored_names() -> set[str]:
    """The names under which the data folders and the cache hold a file, whatever is in it."""
    return {path.stem.lower() for path in _stored_files()}


def _catalogued(name: str) -> Instance:
    """Only the published instance may go by its name, whatever a file is called."""
    fingerprint = keyed("instances", "name")[name]["fingerprint"]
    passed_over = ""
    for path in _stored_files():
        if path.stem.lower() != name:
            continue
        try:
            instance = read_instance_file(path)
        except InputError as error:
            passed_over = f" A file of that name cannot be read: {error}"
            continue
        if instance.fingerprint.startswith(fingerprint):
            return instance if instance.name == name else replace(instance, name=name)
        passed_over = f" {path} differs from the published {name}; to use it, give its path."
    try:
        return read_instance_file(fetch(name))
    except InputError as error:
        raise InputError(error.cause, error.remedy + passed_over, error.file) from None


def _uncatalogued(text: str, options: ReadOptions) -> Instance:
    local_names = []
    for folder in _data_folders():
        paths = list(_files([folder]))
        matches = [path for path in paths if text.lower() in (path.stem.lower(), path.name.lower())]
        if len(matches) > 1:
            cause = f"{text!r} could be {matches[0]} or {matches[1]}"
            raise InputError(cause, "Give the path of the one that you mean.")
        if matches:
            return read_instance_file(matches[0], options)
        local_names += [path.stem for path in paths]
    nearby = next(os.walk("."), ("", [], []))[2]
    remedy = _nearest(text, [*keyed("instances", "name"), *local_names, *nearby])
    raise InputError(f"there is no such file or named instance as {text!r}", remedy)


def _nearest(text: str, known: list[str]) -> str:
    for name in known:
        if _loosely(name) == _loosely(text):
            return f"Did you mean {name!r}?"
    remedy = suggest(text, known)
    if remedy.startswith("Did you mean"):
        return remedy
    return "Check the path, or see `jobshop list` for the names."


def _loosely(name: str) -> str:
    """What `ta1`, `ta-01`, `taOl` and `ta01.txt` have in common with `ta01`."""
    plain = Path(name).stem.lower().translate(str.maketrans("lo", "10", "-_ "))
    return re.sub(r"(?<=[a-z])0+", "", plain)


def _data_folders() -> list[Path]:
    folders = os.environ.get("JOBSHOP_DATA", "").split(os.pathsep)
    return [Path(os.path.expanduser(folder)) for folder in folders if folder]  # noqa: PTH111


def _stored_files() -> Iterator[Path]:
    return _files([*_data_folders(), cache_folder() / "instances"])


def _files(folders: list[Path]) -> Iterator[Path]:
    """The files that may be instances, in an order that is the same on every system."""
    for folder in folders:
        for parent, children, names in os.walk(folder):
            children[:] = sorted(child for child in children if not child.startswith("."))
            paths = (Path(parent, name) for name in sorted(names))
            yield from (path for path in paths if path.suffix.lower() in ("", *INSTANCE_WRITERS))

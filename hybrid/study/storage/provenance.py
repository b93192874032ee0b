"""Hashes of the code that makes a run, by which a folder notices an edit."""

import ast
import hashlib
import inspect
import os
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import pairwise, product
from pathlib import Path

from hybrid.registry import find_method
from hybrid.study.design.study import Contender
from hybrid.study.programs.external import Program
from hybrid.study.storage.environment import describe_environment

# What a run depends on, under the name that a notice gives it, with its hash or version.
Code = Mapping[str, str]

_ROOT = Path(__file__).parents[3]
_PACKAGES = ("jobshop", "cpmodels", "metaheuristics", "validation", "hybrid")


def product_code() -> Code:
    sources = (path for package in _PACKAGES for path in sorted((_ROOT / package).rglob("*.py")))
    return {**describe_environment()["versions"], "hybrid-jobshop": _digest(sources)}


def method_code(contender: Contender) -> Code:
    """The files that a method, its command or its parameters name, and what those import."""
    method = find_method(contender.method)
    if isinstance(method.search, Program):
        files = list(_command_files(method.search))
        searched = _python_path(method.search.folder)
    else:
        files = [] if method.is_built_in else list(_object_files(method.search))
        searched = _python_path(Path())
    for value in contender.params.values():
        files += _object_files(value)
    # Without their folders, so that a project may move.
    by_name: dict[str, list[Path]] = {}
    for file in _with_imports(files, searched):
        by_name.setdefault(file.name, []).append(file)
    return {f"the file {name}": _digest(paths) for name, paths in by_name.items()}


def changes(before: Code, now: Code) -> list[str]:
    return [name for name in {**before, **now} if before.get(name) != now.get(name)]


def _command_files(program: Program) -> Iterator[Path]:
    words = list(program.words)
    for word in program.words:
        with suppress(ValueError):  # As in sh -c 'python solver.py'.
            parts = shlex.shlex(word, posix=True, punctuation_chars=True)
            parts.whitespace_split = True
            words += parts
    # Any word may be a program, as in timeout 60 solver.
    yield from (Path(found) for w in words if os.sep not in w and (found := shutil.which(w)))
    # As in --config=FILE, @FILE and a class path.
    names = [
        *words,
        *(n for w in words for n in w.rpartition("=")[2].lstrip("@").split(os.pathsep)),
    ]
    # A file may be named from any folder that the command names, as after cd or env -C.
    folders = [program.folder]
    for name in dict.fromkeys(names):
        inner = (folder / name for folder in (folders[0], folders[-1]))
        folders += [path for path in inner if os.path.isdir(path)]  # noqa: PTH112
    for folder, name in product(dict.fromkeys(folders), names):
        yield from (folder / name, folder / name / "__main__.py")
    searched = [*folders, *_python_path(program.folder)]
    for folder, (option, module) in product(searched, pairwise(words)):
        if option == "-m":
            yield from _module_files(folder, f"{module}.__main__")


def _python_path(folder: Path) -> list[Path]:
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    return [folder / path for path in paths if path]


def _object_files(value: object) -> Iterator[Path]:
    """A parameter may be a function, a path, or `MODULE:NAME` or `FILE.py:NAME`."""
    if isinstance(value, str | os.PathLike):
        module = str(value).rpartition(":")[0]
        yield from (Path(value), Path(module))
        for folder in (".", *sys.path) if module else ():
            yield from _module_files(Path(folder), module)
    elif callable(value):
        function = getattr(value, "func", value)  # A partial.
        if file := getattr(inspect.getmodule(function), "__file__", None):
            yield Path(file)


def _with_imports(files: Iterable[Path], searched: Iterable[Path]) -> list[Path]:
    found: dict[str, Path] = {}
    waiting = list(files)
    projects = [folder for folder in searched if not folder.name.endswith("-packages")]
    while waiting:
        file = waiting.pop()
        # /dev/stdout is an ordinary file whenever the output is redirected to one.
        is_file = os.path.isfile(file) and not file.is_relative_to("/dev")  # noqa: PTH113
        if is_file and (real := os.path.realpath(file)) not in found:
            found[real] = file
            if file.suffix == ".py":
                waiting += _imported_files(Path(real), projects)
    return list(found.values())


def _imported_files(source: Path, projects: list[Path]) -> Iterator[Path]:
    """The modules beside `source` or its package, or in `projects`. Libraries are not followed."""
    try:
        tree = ast.parse(source.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return
    root = next((f for f in source.parents if not (f / "__init__.py").exists()), source.parent)
    is_library = str(root) in map(sysconfig.get_path, ("purelib", "platlib", "stdlib"))
    own = source.relative_to(root).parts[0]
    for node in ast.walk(tree):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        prefix, level = getattr(node, "module", None), getattr(node, "level", 0)
        for alias in node.names:
            module = f"{prefix}.{alias.name}" if prefix else alias.name
            package = module.partition(".")[0]
            if 0 < level <= len(source.parents):
                yield from _module_files(source.parents[level - 1], module)
            elif package not in _PACKAGES and (package == own or not is_library):
                for folder in (root, *projects):
                    yield from _module_files(folder, module)
                # A package needs no __init__.py.
                if package == root.name:
                    yield from _module_files(root.parent, module)


def _module_files(folder: Path, module: str) -> Iterator[Path]:
    """The files that importing `module` from `folder` would run, if they exist."""
    for part in module.split("."):
        yield folder / f"{part}.py"
        folder /= part
        yield folder / "__init__.py"


def _digest(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with suppress(OSError), path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]

"""A contender as it travels to a worker, and as a folder recognises it again."""

import ast
import dataclasses
import hashlib
import inspect
import json
import re
import sys
import sysconfig
import textwrap
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from hybrid.registry import find_method
from hybrid.study.design.study import Contender
from hybrid.study.programs.external import Program
from hybrid.study.storage.environment import describe_environment
from jobshop.errors import InputError
from jobshop.solver.method import Method


def pack(contender: Contender, grace: float, *, remote: bool) -> bytes:
    """The method and its parameters, pickled. To another machine, users' modules go whole."""
    method = find_method(contender.method)
    sent: str | Method = method
    with ExitStack() as stack:
        if method.is_built_in:
            sent = method.name
        elif isinstance(method.search, Program):
            if not remote:
                method.search.check_installed(contender.label)
            sent = replace(method, search=replace(method.search, grace=grace))
        elif remote and (module := _uninstalled_module(method)):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        elif isinstance(contender.method, str):
            sent = contender.method
        try:
            return bytes(cloudpickle.dumps((sent, dict(contender.params))))
        except Exception as error:
            raise InputError(
                f"method {contender.label!r} cannot be sent to a worker process ({error})",
                "Put it in a module of its own, and name it as MODULE:NAME.",
            ) from error


def describe(contender: Contender) -> dict[str, Any]:
    """Everything about a contender that could change its results, as plain JSON."""
    method = find_method(contender.method)
    parameters = method.read_parameters(contender.params)
    values = {f.name: getattr(parameters, f.name) for f in dataclasses.fields(parameters)}
    description: dict[str, Any] = {
        "parameters": json.loads(json.dumps(values, default=_stable_text), parse_constant=str),
        "time_of": contender.time_of,
    }
    if method.is_built_in:
        version = describe_environment()["versions"].get("hybrid-jobshop")
        return {"built_in": method.name, "version": version, **description}
    if isinstance(method.search, Program):
        program = method.search
        return {"command": list(program.words), "format": program.instance_format, **description}
    return {"function": _stable_text(method.search), "code": _code_digest(method), **description}


def _stable_text(value: object) -> str:
    if inspect.isroutine(value) or inspect.isclass(value):
        return f"{value.__module__}:{value.__qualname__}"
    shown = sorted(map(repr, value)) if isinstance(value, set | frozenset) else value
    return re.sub(r" at 0x[0-9a-f]+", "", repr(shown))


def _code_digest(method: Method) -> str | None:
    """A hash of the method's module, or in a script or notebook of its function alone."""
    module = inspect.getmodule(method.search)
    owner = method.search if module is None or module.__name__ == "__main__" else module
    try:
        code = ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(owner))))
    except (OSError, TypeError, SyntaxError):
        return None
    return hashlib.sha256(code.encode()).hexdigest()[:16]


def _uninstalled_module(method: Method) -> ModuleType | None:
    module = sys.modules.get(getattr(method.search, "__module__", ""))
    file = getattr(module, "__file__", None)
    libraries = (sysconfig.get_path(name) for name in ("purelib", "platlib", "stdlib"))
    if file is None or any(Path(file).is_relative_to(library) for library in libraries):
        return None
    return module

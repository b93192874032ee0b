"""Any program as a method: it reads an instance file and writes a schedule file."""

import errno
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import cast

import jobshop
from hybrid.solving import DEFAULT_TIME_LIMIT
from hybrid.study.programs.numbering import numbered, with_names
from hybrid.study.programs.process_group import ProcessGroup
from hybrid.verifying import CALLED_INFEASIBLE, MethodError
from jobshop.errors import InputError, UnsupportedError, suggest
from jobshop.features import Feature
from jobshop.formats import instance_to_json
from jobshop.formats.classic.standard import to_text as instance_to_standard
from jobshop.formats.native.schedule_json import InfeasibleInFileError, NoScheduleInFileError
from jobshop.instance import Instance
from jobshop.schedule import MachineOrders, Schedule
from jobshop.solver.arrays import flatten
from jobshop.solver.method import Method
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Run

DEFAULT_GRACE = 3.0
"""The seconds by which a method may overrun its limit before it is ended."""

_FILE_NAMES = {"json": "instance.json", "standard": "instance.txt"}
_PLACEHOLDERS = ("instance", "output", "time_limit", "seed", "workers", "objective")
_BRACES = re.compile(r"\{([\w-]+)\}")


def external_method(
    name: str,
    command: str | Sequence[str],
    *,
    instance_format: str = "json",
    folder: str | os.PathLike[str] = ".",
) -> Method:
    """A method that runs `command` in `folder`, with no shell.

    `{instance}`, `{output}`, `{time_limit}`, `{seed}`, `{workers}` and `{objective}` are filled
    in. A command without `{output}` prints its schedule. `instance_format` is "json" or
    "standard", in which jobs and machines are numbered from 0.
    """
    program = program_for(name, command, instance_format, folder)
    # The program gets the whole instance, and its schedule is validated like any other.
    return Method(name, program, features=tuple(Feature))


def program_for(
    name: str,
    command: str | Sequence[str],
    instance_format: str = "json",
    folder: str | os.PathLike[str] = ".",
) -> "Program":
    if instance_format not in _FILE_NAMES:
        cause = f"there is no instance format {instance_format!r}"
        raise InputError(cause, suggest(instance_format, _FILE_NAMES))
    return Program(_words(name, command), instance_format, Path(folder).absolute())


@dataclass(frozen=True)
class Program:
    """The search of an external method."""

    words: tuple[str, ...]
    instance_format: str
    folder: Path
    grace: float = DEFAULT_GRACE

    def __call__(self, instance: Instance, objective: Objective, _: object, run: Run) -> Schedule:
        limit = DEFAULT_TIME_LIMIT if run.time_limit is None else run.time_limit
        # `solve` also takes machine orders, and gives them their times.
        return cast(Schedule, self.answer(instance, objective.name, limit, run.seed, run.workers))

    def answer(
        self, instance: Instance, objective: str, limit: float, seed: int, workers: int
    ) -> Schedule | MachineOrders:
        """What the program writes, or a `MethodError`."""
        if instance.objective is not None:
            # The objective in the user's file may have been overridden.
            instance = replace(instance, objective=objective)
        # The standard text refuses a shop with constraints, whatever its names.
        is_numbered = self.instance_format == "standard" and not instance.has_constraints
        given = numbered(instance) if is_numbered else instance
        with tempfile.TemporaryDirectory(prefix="jobshop-", ignore_cleanup_errors=True) as scratch:
            source = Path(scratch, _FILE_NAMES[self.instance_format])
            output = Path(scratch, "schedule.json")
            source.write_text(self._text_of(given), encoding="utf-8")
            seconds = f"{limit:f}".rstrip("0").rstrip(".")
            values = (source, output, seconds, seed, workers, objective)
            try:
                self._run(dict(zip(_PLACEHOLDERS, map(str, values), strict=True)), limit)
                answer = _read_answer(output, given)
            except MethodError:
                # Then the program could write neither its schedule nor why it failed.
                if Path(scratch).is_dir() and not shutil.disk_usage(scratch).free:
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), scratch) from None
                raise
        return answer if given is instance else with_names(answer, instance)

    def check_installed(self, name: str) -> None:
        program = self.words[0]
        if not shutil.which(self.folder / program if os.sep in program else program):
            raise InputError(
                f"the program {program!r} of method {name!r} is not there, or is not executable",
                "Give its path. A script may need its interpreter in front.",
            )

    def _text_of(self, instance: Instance) -> str:
        if self.instance_format == "json":
            return instance_to_json(instance)
        try:
            return instance_to_standard(instance)
        except InputError as error:
            raise UnsupportedError(error.cause, "Give the program JSON instead.") from None

    def _run(self, values: dict[str, str], limit: float) -> None:
        command = [_BRACES.sub(lambda m: values.get(m[1], m[0]), word) for word in self.words]
        prints = not any("{output}" in word for word in self.words)
        printed = Path(values["output"] if prints else os.devnull)
        with printed.open("wb") as stdout:
            try:
                # On another machine the folder may not exist.
                folder = self.folder if self.folder.is_dir() else None
                group = ProcessGroup(command, cwd=folder, stdout=stdout)
            except OSError as error:
                raise MethodError("crash", f"the program could not start: {error}") from None
        with closing(group):
            try:
                if group.process.wait(limit + self.grace) != 0:
                    raise MethodError("crash", f"the program {group.describe_exit()}")
            except subprocess.TimeoutExpired:
                reason = f"the program was still running {self.grace:g} s after its time limit"
                raise MethodError("hang", reason) from None


def _read_answer(output: Path, instance: Instance) -> Schedule | MachineOrders:
    if not output.is_file() or not output.stat().st_size:
        raise MethodError("no-schedule", "the program ended without writing a schedule")
    try:
        return jobshop.read_schedule(output, instance)
    except InfeasibleInFileError:
        raise MethodError("no-schedule", CALLED_INFEASIBLE) from None
    except NoScheduleInFileError:
        kind = "unknown" if flatten(instance).has_hard_limits else "no-schedule"
        raise MethodError(kind, "the program says that it found no schedule") from None
    except InputError as error:
        raise MethodError("invalid", f"the program's output is unreadable: {error.cause}") from None


def _words(name: str, command: str | Sequence[str]) -> tuple[str, ...]:
    try:
        words = tuple(shlex.split(command) if isinstance(command, str) else map(str, command))
    except ValueError as error:
        raise InputError(
            f"the command of {name!r} is broken: {error}", "Check its quotes."
        ) from None
    if not words:
        raise InputError(f"the command of {name!r} is empty", "Name the program to run.")
    # Other braces may be the program's own, so only near misses count as mistakes.
    for key in _BRACES.findall(" ".join(words)):
        if key not in _PLACEHOLDERS and get_close_matches(key, _PLACEHOLDERS, cutoff=0.85):
            cause = f"the command of {name!r} has the unknown placeholder {{{key}}}"
            raise InputError(cause, suggest(key, _PLACEHOLDERS))
    return words

import json
import sys
from decimal import Decimal
from typing import NamedTuple

import pytest

import jobshop
from hybrid.cli import main
from jobshop import Instance


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_float=Decimal)

    @property
    def facts(self):
        return {line[:12].strip(): line[12:] for line in self.out.splitlines()}

    def refused(self, *words, status=2):
        """One message that holds all of `words`, and no answer."""
        assert (self.status, self.out) == (status, ""), self
        assert len(self.err.splitlines()) == 1, self.err
        return all(word in self.err for word in words)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JOBSHOP_MIRROR", "off")
    monkeypatch.setattr(sys, "path", [*sys.path])
    for name in ("JOBSHOP_TRACEBACK", "FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    yield
    sys.modules.pop("mine", None)


@pytest.fixture
def cli(capsys):
    """Run `jobshop WORDS EXTRA...` in this process."""

    def run(words, *extra):
        status = main([*words.split(), *map(str, extra)])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def shop():
    """Write shop.json from lists; the default one has an optimal makespan of 6."""

    def write(routes=([(0, 3), (1, 2)], [(1, 4), (0, 1)]), **more):
        instance = Instance.from_lists(routes, **more)
        jobshop.write(instance, "shop.json")
        return instance

    write()
    return write


@pytest.fixture
def plan(tmp_path):
    """Write plan.json from each job's start times, with any claims."""

    def write(starts, **claims):
        rows = [
            {"job": str(job), "operation": step, "start": start}
            for job, times in enumerate(starts)
            for step, start in enumerate(times)
            if start is not None
        ]
        document = {"format": "jobshop-schedule", "version": 1, **claims, "operations": rows}
        (tmp_path / "plan.json").write_text(json.dumps(document))

    return write


@pytest.fixture
def my_method(tmp_path):
    """Write mine.py, whose `search` has these lines from line 5 on."""

    def write(*lines):
        head = "import os, sys\nfrom jobshop import *\n\n"
        head += "def search(instance, objective, parameters, run):\n"
        (tmp_path / "mine.py").write_text(head + "".join(f"    {line}\n" for line in lines))

    return write

"""A run in which our own parts disagree keeps what was verified."""

import pandas as pd
import pytest

from cpmodels.bounds.quick import quick_bounds
from hybrid.cli import main
from hybrid.portfolio import bound_table
from hybrid.study import Comparison
from hybrid.study.running.execution import execute
from jobshop import Instance, Method, read_schedule, write
from metaheuristics.dispatching import rule
from tests.hybrid.study.support import InstantPool
from validation import validate

# A machine's load proves 10, and the optimum is 11.
SHOP = Instance.from_lists([[(0, 3), (1, 2), (2, 2)], [(0, 2), (2, 1), (1, 4)], [(1, 4), (2, 3)]])
COMMAND = ["compare", "shop.json", "--method", "hybrid", "--seeds", "1", "--charts", "1", "-q"]


class PoolInThisProcess(InstantPool):
    """So that the runs meet the planted faults."""

    def collect(self):
        key = self._running.pop()
        return [(key, execute(self.tasks[key], lambda _: None))]


def lie(instance, objective, parameters, run):
    run.prove(99, "liar")


def lie_about_the_bound(run):
    rule.dispatch_start(run)
    quick_bounds(run)
    run.prove(99, "liar")
    return []


@pytest.fixture(autouse=True)
def _with_faults(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(SHOP, "shop.json")
    monkeypatch.setattr("hybrid.study.run_study._pool", lambda *_: PoolInThisProcess())
    monkeypatch.setattr("hybrid.portfolio.method.METHOD", Method("hybrid", lie, needs_start=True))
    monkeypatch.setattr(bound_table, "work_on_sources", lie_about_the_bound)


def test_the_schedule_and_the_certified_bound_are_kept(capsys):
    assert main([*COMMAND, "--out", "out"]) == 3
    assert "the liar bound 99 contradicts" in capsys.readouterr().out
    run = pd.read_csv("out/runs.csv").iloc[0]
    assert (run["status"], run["bound"], run["best_bound"]) == ("internal-error", 10, 10)
    report = validate(SHOP, read_schedule("out/runs/hybrid/shop/seed-0.schedule.json"))
    assert (report.valid, report.value) == (True, run["value"])
    study = Comparison("out")
    assert study.schedule("shop", "hybrid").claims.bound == 10
    bounding = study.evidence[0].bounding.outcome
    assert (bounding.status, bounding.bound, bounding.value) == ("internal-error", 10, None)


def test_a_baseline_does_not_hide_the_fault_behind_status_1():
    assert main([*COMMAND, "--out", "before"]) == 3
    assert main([*COMMAND, "--out", "out", "--baseline", "before"]) == 3
    assert not Comparison("out", "before").regression.passed

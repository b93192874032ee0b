import gc
import os
import sys

import pytest

from hybrid.cli import overhead
from validation import CertificateReport, Violation, ViolationKind

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

SOLVE = "solve ft06 --method rule --json -q"


@pytest.fixture
def forks(monkeypatch):
    """As in a process of its own with two cores, to which every shop is large."""
    made = []
    monkeypatch.setattr(overhead, "owns_process", lambda: True)
    monkeypatch.setattr(overhead, "available_cores", lambda: 2)
    monkeypatch.setattr(overhead, "LEAST_OPERATIONS_TO_FORK", 0)
    monkeypatch.setattr(os, "fork", lambda fork=os.fork: made.append(None) or fork())
    yield made
    gc.unfreeze()


def test_checks_side_by_side_give_the_same_result(cli, forks):
    alone = cli(f"{SOLVE} --workers 1").json
    assert not forks
    together = cli(SOLVE).json
    assert len(forks) == 2
    assert together | {"seconds": 0} == alone | {"seconds": 0}


def test_a_replay_that_rejects_is_heard(cli, forks, monkeypatch):
    monkeypatch.setattr("validation.replay.replay", lambda *_: None)
    assert cli(SOLVE).refused("only the replay finds the schedule infeasible", status=3)
    assert forks


def test_a_rejected_certificate_is_heard(cli, forks, monkeypatch):
    rejection = CertificateReport(None, (Violation(ViolationKind.BOUND, "too high"),))
    monkeypatch.setattr("hybrid.contradictions.check_certificate", lambda *_: rejection)
    outcome = cli(SOLVE)
    assert (outcome.status, outcome.json["certified"], len(forks)) == (3, False, 2)
    assert "too high" in outcome.err


def test_a_users_method_has_the_collector_and_no_fork(cli, forks, my_method):
    my_method(
        "import gc, hybrid",
        "assert gc.isenabled()",
        "return hybrid.solve(instance, method='rule').schedule",
    )
    assert cli("solve ft06 --method mine:search -q").status == 0
    assert not forks
    assert gc.isenabled()


def test_the_process_of_another_program_is_left_alone(cli, forks, monkeypatch):
    monkeypatch.setattr(overhead, "owns_process", lambda: False)
    assert cli(SOLVE).status == 0
    assert not forks
    assert not gc.get_freeze_count()

"""When two of our parts disagree, the user gets what was verified, beside exit status 3."""

import pickle
import re
from dataclasses import replace
from pathlib import Path

import pytest

import hybrid
import jobshop
from cpmodels.bounds import quick as bounds
from cpmodels.engine.propagation import Propagation
from hybrid.portfolio import bound_table
from jobshop import InternalError, Method
from metaheuristics.dispatching import rule
from validation import validate

# A machine's load proves 10, and the optimum is 11.
ROUTES = [[(0, 3), (1, 2), (2, 2)], [(0, 2), (2, 1), (1, 4)], [(1, 4), (2, 3)]]
CERTIFIED = 10


def false_bound(run):
    run.prove(99, "liar")


def forged_certificate(run):
    run.prove(CERTIFIED + 1, "forger", replace(run.bound.certificate, bound=CERTIFIED + 1))


def invalid_schedule(run):
    run.offer_plan(run.incumbent.plan._replace(starts=run.incumbent.plan.starts // 2), "cheat")


def failure(run):
    run.prove(CERTIFIED + 1, "unchecked")
    raise InternalError("CP-SAT calls a shop infeasible that has a schedule")


FAULTS = [false_bound, forged_certificate, invalid_schedule, failure]


@pytest.fixture(params=FAULTS)
def faulty(request, shop, monkeypatch):
    """The shop, with a planted fault in the default method and in `bound`."""

    def work_on_sources(run):
        bounds.quick_bounds(run)
        rule.dispatch_start(run)
        request.param(run)
        return []

    method = Method("hybrid", lambda *given: request.param(given[3]), needs_start=True)
    monkeypatch.setattr("hybrid.portfolio.method.METHOD", method)
    monkeypatch.setattr(bound_table, "work_on_sources", work_on_sources)
    return shop(ROUTES)


def test_solve_shows_and_saves_the_schedule_with_a_certified_bound(cli, faulty):
    outcome = cli("solve shop.json -q --json -o out.json --gantt out.svg")
    document = outcome.json
    assert (outcome.status, document["bound"], document["certified"]) == (3, CERTIFIED, True)
    assert document["status"] == "feasible"
    assert f"Internal fault: {document['fault']}" in outcome.err
    assert validate(faulty, jobshop.read_schedule("out.json")).value == document["value"]
    assert Path("out.svg").exists()
    assert "checked certificate" in cli("solve shop.json -q").facts["Fault"]


def test_python_gets_the_result_with_the_error(faulty):
    with pytest.raises(hybrid.ContradictionError) as caught:
        hybrid.solve(faulty)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert validate(faulty, result.schedule).valid
    assert result.bound == result.certificate.bound == CERTIFIED


def test_bound_keeps_only_certified_bounds(cli, faulty):
    outcome = cli("bound shop.json -q --json -o proof.json")
    assert (outcome.status, outcome.json["bound"], outcome.json["optimal"]) == (3, CERTIFIED, False)
    assert all(source["certified"] for source in outcome.json["sources"])
    assert cli("validate shop.json proof.json --json").json["bound"] == CERTIFIED


def test_validate_still_judges_the_schedule(cli, faulty, plan):
    plan([[0, 20, 30], [3, 5, 6], [0, 6]])
    outcome = cli("validate shop.json plan.json --time-limit 1 -q --json -o better.json")
    assert (outcome.status, outcome.json["valid"], outcome.json["bound"]) == (3, True, CERTIFIED)
    assert validate(faulty, jobshop.read_schedule("better.json")).value == outcome.json["best"] < 32


def test_arcs_that_rule_out_a_schedule_give_way_to_it(cli, shop, monkeypatch, tmp_path):
    instance, reset = shop(ROUTES), Propagation.reset

    def too_tight(state, cap):
        reset(state, cap - 1)

    solved = hybrid.solve(instance)
    monkeypatch.setattr("hybrid.arc_fixing.fixing.solve", lambda *_, **__: solved)
    monkeypatch.setattr(Propagation, "reset", too_tight)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    outcome = cli("arcs shop.json -q --level shaving")
    assert (outcome.status, outcome.out) == (3, "")
    rescued = jobshop.read_schedule(re.search("it is in (.*)", outcome.err)[1])
    assert (validate(instance, rescued).value, rescued.claims.bound) == (11, CERTIFIED)

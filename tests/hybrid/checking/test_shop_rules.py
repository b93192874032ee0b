"""Rules over the whole shop, their reasons, dominance rules and branching heuristics."""

import json
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cpmodels import machine as on_machine
from cpmodels.shop import (
    because_before,
    because_ends,
    because_starts,
    fail,
    fix_arc,
    job_cost,
    lower_end,
    raise_start,
    shop_rule,
)
from examples import queue_cost as example
from hybrid import arcs, check_propagator, solve
from hybrid.cli import main
from jobshop import InputError, Instance, UnsupportedError
from jobshop.generators import generate
from tests.oracles import OBJECTIVES, brute_force, random_shop
from validation import validate

BUSY = generate("random", 8, 2, seed=1).with_due_dates(1.3)
SMALL = generate("random", 5, 4, seed=1).with_due_dates(1.3)
SOURCE = Path(example.__file__).read_text("utf-8").replace("@numba.njit\n", "")


def queue_cost(right="", wrong=""):
    """The example in plain Python, perhaps with one mistake."""
    assert not right or SOURCE.count(right) == 1
    space = {}
    exec(SOURCE.replace(right, wrong), space)
    return space["queue_cost"]


def search(shop, objective=None, **params):
    params = {"ladder_share": 0, **params}
    return solve(shop, objective, method="branch-and-bound", params=params, time_limit=60)


@shop_rule(dominance=True)
def no_needless_waiting(shop):
    """An operation whose predecessors are all fixed starts as soon as they let it."""
    ends, is_fixed = shop.earliest + shop.length, shop.earliest + shop.length == shop.latest
    for i in range(len(ends)):
        others = np.flatnonzero((shop.machine == shop.machine[i]) & ~shop.before[i])
        waits_for = [j for j in others if j != i]
        if (
            i not in shop.first
            and all(shop.before[waits_for, i])
            and all(is_fixed[[*waits_for, i - 1]])
        ):
            lower_end(shop, i, max(ends[[*waits_for, i - 1]]) + shop.length[i])


def test_a_rule_sees_the_jobs_the_costs_and_the_cap():
    seen = []
    shop = Instance.from_lists(
        [[("a", 1.5), [("a", 2), ("b", 3)]], [("a", 1)]], due_dates=[2, None], weights=[3, 1]
    )
    arcs(shop, upper_bound=9, level="pairs", propagators=[shop_rule(seen.append)])
    state = seen[-1]
    assert (state.cap, state.is_sum, job_cost(state, 0, 35), job_cost(state, 1, 99)) == (
        90,
        True,
        45,
        0,
    )
    listed = {name: getattr(state, name).tolist() for name in state._fields[:12]}
    assert (
        listed.items()
        >= {
            "earliest": [0, 15, 0],
            "length": [15, 20, 10],
            "job": [0, 0, 1],
            "machine": [0, -1, 0],
            "first": [0, 2],
            "last": [1, 2],
            "due": [20, 0],
            "weight": [3, 0],
            "counted": [True, False],
        }.items()
    )
    assert listed["latest"][:2] == [30, 50]


@pytest.mark.parametrize("rule", [example.queue_cost, queue_cost()], ids=["compiled", "plain"])
def test_the_example_is_sound_and_makes_deductions(rule):
    check = check_propagator(rule, trials=150, instances=[])
    assert (check.sound, check.complete) == (True, True)
    assert check.deductions > 100


@pytest.mark.parametrize(
    ("right", "wrong", "fault"),
    [
        ("if spare < 0:", "if spare <= 0:", "unknown-reason"),
        ("        queue = queue[np.diff(np.append(-1, shop.job[queue])) > 0]\n", "", None),
        ("because_before(shop, j, i)", "pass", "reason"),
        ("because_starts(shop, last, shop.earliest[last])", "pass", "reason"),
        ("excess -= swap_cost(shop, i, j)", "pass", "reason"),
        ("start - excess //", "start - 1 - excess //", "reason"),
        ("because_before(shop, j, i)", "because_before(shop, i, j)", "unknown-reason"),
    ],
)
def test_a_mistake_in_the_example_or_its_reasons_is_caught_and_shrunk(right, wrong, fault):
    found = check_propagator(queue_cost(right, wrong), instances=[]).counterexample
    assert fault in (found.fault, None)
    assert validate(found.instance, found.schedule, found.objective).value <= found.upper_bound
    assert found.instance.operation_count <= 6


@shop_rule
def forgets_uncounted_jobs(shop):
    for job, last in enumerate(shop.last if not shop.is_sum else ()):
        lower_end(shop, last, shop.due[job] + shop.cap)


@shop_rule
def takes_no_machine_for_one(shop):
    for i, j in np.argwhere(np.triu(shop.machine[:, None] == shop.machine, 1)):
        span = max(shop.latest[[i, j]]) - min(shop.earliest[[i, j]])
        if span < shop.length[i] + shop.length[j]:
            fail(shop)


@shop_rule(dominance=True)
def orders_jobs_that_only_look_alike(shop):
    for a, b in np.argwhere(np.triu(np.ones((len(shop.due),) * 2), 1)):
        one, other = (slice(shop.first[job], shop.last[job] + 1) for job in (a, b))
        is_alike = all(np.array_equal(x[one], x[other]) for x in (shop.machine, shop.length))
        if is_alike and one.stop - one.start > 1 and shop.length[one.start]:
            fix_arc(shop, one.start, other.start)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rule", [forgets_uncounted_jobs, takes_no_machine_for_one, orders_jobs_that_only_look_alike]
)
def test_the_cases_hold_odd_jobs_and_twins(rule, seed):
    assert not check_propagator(rule, seed=seed, trials=400, instances=[]).sound


def test_a_deduction_without_a_reason_is_held_against_what_was_shown():
    @shop_rule
    def hasty(shop):
        for job, last in enumerate(shop.last):
            if shop.is_sum and job_cost(shop, job, shop.latest[last]) == shop.cap > 0:
                lower_end(shop, last, shop.latest[last] - 1)

    found = check_propagator(hasty, instances=[]).counterexample
    assert (found.fault, found.reason, found.rule) == ("deduction", (), "hasty")
    assert found.instance.operation_count == len(found.shown) == 1


@pytest.mark.parametrize("seed", range(25))
def test_branch_and_bound_with_users_rules_agrees_with_brute_force(seed):
    shop, objective = (
        random_shop(seed, jobs=4, steps=2, machines=2, flexible=False),
        OBJECTIVES[seed % 5],
    )
    silent = queue_cost(
        "def explain(shop, queue, start, alone, excess):",
        "def explain(shop, queue, start, alone, excess):\n    return",
    )
    for rules in ([example.queue_cost], [silent], [no_needless_waiting, "edge_finding"]):
        result = search(shop, objective, propagator=rules)
        assert (
            result.value
            == brute_force(shop, objective)
            == max(result.bound, result.claimed_bound or result.bound)
        )


def test_reasons_shrink_the_search_and_its_end_is_only_a_claim():
    plain = search(BUSY, "weighted-flow-time")
    explained = search(BUSY, "weighted-flow-time", propagator=example.queue_cost)
    assert (explained.value, explained.claimed_bound) == (plain.bound, plain.bound)
    assert explained.status == "feasible"
    assert explained.nodes < plain.nodes / 2


def test_under_a_proof_a_shop_rule_is_left_out_and_that_is_said():
    params = {"propagator": shop_rule(fail)}
    result = solve(SMALL, method="branch-and-bound", params=params, proof=True)
    assert (result.status, result.certified) == ("optimal", True)
    assert "went unused" in result.proof_note
    assert not arcs(
        SMALL, upper_bound=result.value, propagators=[shop_rule(fail)], proof=True
    ).infeasible


@pytest.mark.parametrize("level", ["pairs", "shaving"])
def test_it_runs_in_arc_fixing_and_shaving_without_losing_a_schedule(level):
    best = solve(BUSY, "weighted-flow-time").value
    terms = {"objective": "weighted-flow-time", "upper_bound": best}
    plain, ours = (
        arcs(BUSY, level=level, propagators=p, **terms) for p in ([], [example.queue_cost])
    )
    assert set(plain.fixed) <= set(ours.fixed) <= set(arcs(BUSY, level="exact", **terms).fixed)
    assert (ours.proved, ours.certified) == (False, False)
    assert arcs(BUSY, level=level, propagators=[shop_rule(fail)], **terms).infeasible


def test_shaving_assumes_bounds_before_it_asks_the_rule():
    @shop_rule
    def never_at_once(shop):
        if shop.latest[0] <= shop.length[0]:
            fail(shop)

    terms = {"upper_bound": 9, "propagators": [never_at_once]}
    shop = Instance.from_lists([[("a", 2)], [("a", 3)]])
    assert [arcs(shop, level=n, **terms).windows["0", 0][0] for n in ("pairs", "shaving")] == [0, 3]


def test_a_dominance_rule_passes_only_as_one():
    check = check_propagator(no_needless_waiting, trials=150, instances=[SMALL])
    assert check.sound
    assert check.deductions
    assert (check.strength[-1].arcs, check.strength[-1].complete) == (None, True)
    assert not check_propagator(shop_rule(no_needless_waiting.function), instances=[]).sound


def test_a_dominance_rule_that_loses_the_optimum_is_caught():
    @shop_rule(dominance=True)
    def shortest_first(shop):
        for i, j in np.argwhere(shop.machine[:, None] == shop.machine):
            if shop.length[i] < shop.length[j] and not shop.before[j, i]:
                fix_arc(shop, i, j)

    found = check_propagator(shortest_first, instances=[]).counterexample
    assert found.fault == "dominance"
    assert found.instance.operation_count <= 3
    assert found.upper_bound == brute_force(found.instance, found.objective)


def test_dominance_rules_are_checked_together():
    def placing(deduce):
        @shop_rule(dominance=True)
        def rule(shop):
            """A one-step job with a machine to itself, and time to spare, may start anywhere."""
            is_alone = shop.last[0] == 0 and (shop.machine == shop.machine[0]).sum() == 1
            if shop.is_sum and is_alone and shop.weight[0] and shop.earliest[0] == 0:
                deduce(shop, shop.due[0] - shop.length[0])

        return rule

    early = placing(lambda shop, spare: lower_end(shop, 0, shop.length[0]))
    late = placing(lambda shop, spare: raise_start(shop, 0, spare))
    assert all(check_propagator(rule, instances=[], trials=300).sound for rule in (early, late))
    assert check_propagator([early, late], instances=[]).counterexample.fault == "dominance"


def test_a_dominance_rule_never_fixes_arcs_or_meets_constraints():
    with pytest.raises(InputError, match="dominance rule, which arc fixing cannot use"):
        arcs(SMALL, upper_bound=999, propagators=[no_needless_waiting])
    assert arcs(SMALL, upper_bound=999, propagators=["overload,not_first"]).proved
    with pytest.raises(InputError, match="dominance rule"):
        solve(SMALL, method="doasa", params={"propagator": no_needless_waiting})
    shop = replace(SMALL, jobs=[replace(job, deadline=999) for job in SMALL.jobs])
    with pytest.raises(UnsupportedError, match="dominance rule does not handle deadlines"):
        search(shop, propagator=no_needless_waiting)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (
            lambda shop: raise_start(shop, -1, 999),
            r"raise_start\(shop, -1, 999\), but operations run",
        ),
        (lambda shop: lower_end(shop, 20, 0), "operations run from 0 to 19"),
        (lambda shop: fix_arc(shop, 0, 1), "not two operations of one machine"),
        (lambda shop: because_ends(shop, 0, -1) or fail(shop), "not known to hold"),
        (lambda shop: because_before(shop, 3, 3) or fail(shop), "not two operations"),
        (lambda shop: shop.earliest.fill(0), "read-only.*cpmodels.shop"),
        (lambda shop: on_machine.fail(shop), "helpers are in cpmodels.shop"),
        (lambda shop: 3, "returned a int"),
    ],
)
def test_misuse_is_explained(rule, words):
    with pytest.raises(InputError, match=words):
        arcs(SMALL, upper_bound=999, propagators=[shop_rule(rule)])


def test_an_unmarked_shop_rule_is_told_of_the_mark():
    with pytest.raises(InputError, match="@shop_rule"):
        check_propagator(lambda shop: shop.cap, instances=[])


def test_long_reasons_and_many_deductions_find_room():
    @shop_rule
    def wordy(shop):
        if np.argwhere(shop.before).size > 30:
            for i, start in [*enumerate(shop.earliest)] * 100:
                because_starts(shop, i, start)
            for i, j in np.argwhere(shop.before):
                because_before(shop, i, j)
        example.queue_cost(shop)

    small = BUSY.first_jobs(6)
    assert search(small, propagator=wordy).value == solve(small).value


def test_a_branching_heuristic_decides_every_node_and_keeps_the_proof():
    asked = []

    def first_open(shop):
        is_open = (shop.machine[:, None] == shop.machine) & ~shop.before & ~shop.before.T
        asked.append(tuple(np.argwhere(np.triu(is_open, 1))[0]))
        return asked[-1]

    plain, ours = search(SMALL), search(SMALL, branching=first_open)
    assert (ours.value, ours.status, ours.certified) == (plain.value, "optimal", True)
    assert len(asked) >= ours.nodes != plain.nodes
    assert search(SMALL, branching=lambda shop: None).value == plain.value


@pytest.mark.parametrize(
    ("answer", "words"),
    [((0, 1), "not two operations of one machine"), (7, "no pair"), ((0, 99), "run from 0 to 19")],
)
def test_a_wrong_branch_is_explained(answer, words):
    with pytest.raises(InputError, match=words):
        search(SMALL, branching=lambda shop: answer)


def test_the_verdict_comes_before_the_measuring_and_survives_ctrl_c(capsys, monkeypatch):
    from hybrid.checking import propagator_check

    table, printed = propagator_check.strength_table, []

    def interrupted(*arguments):
        printed.append(capsys.readouterr().out)
        signal.raise_signal(signal.SIGINT)
        return table(*arguments)

    monkeypatch.setattr(propagator_check, "strength_table", interrupted)
    assert main(["check-propagator", "edge_finding", "--trials", "3", "--instance", "ta21"]) == 0
    assert "sound on every trial" in printed[0]
    assert "Not measured" in capsys.readouterr().out


def test_the_time_limit_leaves_a_verdict_and_marks_what_is_unfinished(capsys):
    assert main(["check-propagator", "edge_finding", "--time-limit", "0", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert (document["sound"], document["trials"], document["complete"]) == (True, 1, False)
    # A machine settles this shop's optimum, which the pairwise test alone would never prove.
    shop = Instance.from_lists([[("a", 7 + job)] for job in range(18)])
    check = check_propagator("edge_finding", trials=1, instances=[shop], time_limit=1)
    assert (check.complete, check.strength[0].complete) == (False, False)

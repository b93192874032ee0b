"""An outside method is scored on its own sublots and quotes, however poor they are."""

import sys
from dataclasses import replace

import pytest

from hybrid import solve
from hybrid.study import external_method
from jobshop import (
    Feature,
    Instance,
    Job,
    Method,
    Operation,
    Option,
    Order,
    Schedule,
    ScheduledOperation,
    write,
)

ROUTE = [Operation([Option("saw", 1, setup=1)]), Operation([Option("mill", 2)])]
SHOP = Instance(
    [Job("axle", ROUTE, weight=3, quantity=4, order="spring")],
    orders=[Order("spring", expected=8, latest=30, penalty=0.5)],
    sublots=2,
)
# The last part ends at 13, where 10 is possible.
ROWS = [
    ScheduledOperation("axle", 0, 1),
    ScheduledOperation("axle", 1, 4, quantity=3),
    ScheduledOperation("axle", 1, 11, quantity=1),
]


def returning(schedule, _):
    return Method("mine", lambda *_: schedule, features=tuple(Feature))


def offering(schedule, _):
    return Method("mine", lambda *given: given[3].offer(schedule) and None, features=tuple(Feature))


def program(schedule, folder):
    write(schedule, folder / "answer.json")
    code = "print(open('answer.json').read())"
    return external_method("mine", [sys.executable, "-c", code], folder=folder)


@pytest.mark.parametrize("kind", [returning, offering, program])
@pytest.mark.parametrize(("quote", "cost"), [(30, 0.5 * 22**2), (2, 3 * 11)])
def test_the_value_is_that_of_its_own_sublots_and_quotes(kind, quote, cost, tmp_path):
    method = kind(Schedule(ROWS, {"spring": quote}), tmp_path)
    result = solve(SHOP, method=method)
    assert (result.value, result.status) == (cost, "feasible")
    assert [row.quantity for row in result.schedule.operations] == [4, 3, 1]
    assert result.schedule.quotes == {"spring": quote}
    by_makespan = solve(SHOP, "makespan", method=method)
    assert (by_makespan.value, by_makespan.schedule.quotes) == (13, {"spring": quote})


def test_an_offer_without_quotes_gets_the_best_ones():
    result = solve(SHOP, method=offering(Schedule(ROWS), None))
    assert result.value == min(0.5 * delay**2 + 3 * (5 - delay) for delay in range(6))


def test_a_program_reads_the_objective_of_the_run_and_not_that_of_the_users_file(tmp_path):
    write(Schedule(ROWS, {"spring": 9}), tmp_path / "answer.json")
    code = "import shutil, sys; shutil.copy(sys.argv[1], 'seen'); print(open('answer.json').read())"
    method = external_method("mine", [sys.executable, "-c", code, "{instance}"], folder=tmp_path)
    solve(replace(SHOP, objective="weighted-flow-time"), "makespan", method=method)
    assert '"objective": "makespan"' in (tmp_path / "seen").read_text()

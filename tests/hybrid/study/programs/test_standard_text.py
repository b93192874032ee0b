"""A program that reads standard text sees numbers from 0, whatever the shop's own names."""

import json
import sys

import pytest

from hybrid import MethodError, solve
from hybrid.study import external_method
from jobshop import Instance, UnsupportedError

PROGRAM = "import shutil, sys; shutil.copy(sys.argv[1], 'seen.txt'); print(sys.argv[2])"
ROWS = [
    {"job": 0, "operation": 0, "machine": 0, "start": 0},
    {"job": 0, "operation": 1, "start": 4},
    {"job": 1, "operation": 0, "machine": 1, "start": 0},
]


def shop(first, second, **more):
    return Instance.from_lists([[(first, 3), (second, 2)], [(second, 4)]], **more)


def answering(answer, folder):
    command = [sys.executable, "-c", PROGRAM, "{instance}", json.dumps(answer)]
    return external_method("theirs", command, instance_format="standard", folder=folder)


@pytest.mark.parametrize("answer", [{"operations": ROWS}, {"machine_orders": {0: [0], 1: [1, 0]}}])
@pytest.mark.parametrize(
    ("jobs", "machines"), [(["gear", "axle"], ["saw", "mill"]), (["1", "0"], ["1", "2"])]
)
def test_the_answer_gets_the_shops_own_names(tmp_path, jobs, machines, answer):
    result = solve(shop(*machines, names=jobs), method=answering(answer, tmp_path))
    assert (tmp_path / "seen.txt").read_text() == "2 2\n0 3 1 2\n1 4\n"
    assert [(row.job, row.machine, row.start) for row in result.schedule.operations] == [
        (jobs[0], machines[0], 0),
        (jobs[0], machines[1], 4),
        (jobs[1], machines[1], 0),
    ]


def test_a_number_that_was_not_given_out_is_invalid(tmp_path):
    answer = {"operations": [*ROWS[:2], ROWS[2] | {"machine": 2}]}
    with pytest.raises(MethodError, match="machine 'number 2'"):
        solve(shop(1, 2), method=answering(answer, tmp_path))


def test_what_the_text_cannot_hold_is_still_refused(tmp_path):
    with pytest.raises(UnsupportedError, match="release dates"):
        solve(shop("saw", "mill", releases=[0, 1]), method=answering({}, tmp_path))

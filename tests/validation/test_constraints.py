"""Under constraints, the graph, the replay and a tick-by-tick checker give one verdict."""

import random
from collections import Counter
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from itertools import islice

import pytest

from jobshop import (
    InputError,
    Instance,
    InternalError,
    Job,
    MachineOrders,
    Operation,
    Option,
    Resource,
    Schedule,
    ScheduledOperation,
    Shifts,
)
from jobshop.dates import Calendar
from tests import constraint_oracle as oracle
from validation import validate

DAYS = Resource("a", shifts=Shifts(10, [(0, 6)]))


def some_orders(shop, rng, count):
    orders = list(islice(oracle.all_orders(shop), 300))
    return rng.sample(orders, min(count, len(orders)))


def damaged(schedule, rng):
    rows = list(schedule.operations)
    row = rows.pop(rng.randrange(len(rows)))
    moved = replace(row, start=row.start + rng.choice([-3, -2, -1, -1, 1, 1, 2, 5, 9]), end=None)
    edits = [
        *[moved] * 8,
        replace(row, end=row.end and row.end + 1),
        replace(row, machine=rng.choice(["a", "b", "a/1", "a/2", "b/2", None]), end=None),
    ]
    return Schedule([*rows, rng.choice(edits)])


def test_random_machine_orders_and_damage():
    kinds = Counter()
    for seed in range(150):
        rng, shop = random.Random(seed), oracle.constrained_shop(seed)
        for tasks, orders in some_orders(shop, rng, 3):
            report = validate(shop, oracle.as_machine_orders(orders))
            starts = oracle.earliest_starts(tasks, orders)
            assert report.valid == (starts is not None), seed
            if starts is None:
                kinds["no times"] += 1
                continue
            schedule = oracle.as_schedule(starts)
            assert set(report.schedule.operations) == set(schedule.operations), seed
            assert report.left_shifted, seed
            for _ in range(4):
                edited = damaged(schedule, rng)
                report, ends = validate(shop, edited), oracle.obvious_completions(shop, edited)
                assert list(report.completions.values()) == (ends or []), seed
                kinds[report.violations[0].kind if report.violations else "valid"] += 1
                schedule = edited if report.valid else schedule
    new = ["fixed-start", "changeover", "calendar", "now", "min-wait", "max-wait", "deadline"]
    assert all(kinds[kind] for kind in [*new, "valid", "no times", "machine", "duration"]), kinds


def one_job(*steps, resources=(DAYS,), **more):
    return Instance([Job("j", steps)], resources=resources, **more)


def at(*starts):
    return Schedule([ScheduledOperation("j", k, start) for k, start in enumerate(starts)])


def test_work_may_end_as_a_break_begins_and_may_not_start_then():
    shop = one_job(Operation([Option("a", 2, setup=1)]))
    assert [validate(shop, at(start)).value for start in (4, 5, 6, 10)] == [6, 11, None, 12]
    assert validate(shop, at(Decimal("4.5"))).value == Decimal("10.5")
    assert "closed until 10" in str(validate(shop, at(6)).violations[0])


def test_rigid_work_keeps_its_setup_in_the_same_stretch():
    shop = one_job(Operation([Option("a", 2, setup=1)], pausable=False))
    (violation,) = validate(shop, at(10)).violations
    assert (violation.kind, violation.times) == ("calendar", (10, 11))
    assert "closes during its setup of 1, at 6" in violation.message


def test_a_record_is_judged_by_its_own_times_alone():
    record = Operation([Option("a", 5, setup=3)], fixed_start=7, fixed_end=8)
    shop = Instance([Job("j", [record, Operation([Option("b", 1)])], release=9)], resources=[DAYS])
    assert validate(shop, at(7, 8)).value == 9
    assert validate(shop, at(6, 8)).violations[0].kind == "fixed-start"
    with pytest.raises(InputError, match="no flow time"):
        validate(
            replace(shop, jobs=[replace(shop.jobs[0], release=10)]), at(7, 8), "weighted-flow-time"
        )


def test_orders_wait_on_purpose_or_name_their_cycle():
    def job(name, first, second):
        return Job(
            name, [Operation([Option("a", first)]), Operation([Option("b", second)], max_wait=0)]
        )

    shop = Instance([job("j", 1, 5), job("k", 2, 1)])
    in_turn = MachineOrders({"a": [("j", 0), ("k", 0)], "b": [("j", 1), ("k", 1)]})
    report = validate(shop, in_turn)
    assert [row.start for row in report.schedule.operations] == [0, 4, 1, 6]
    assert report.critical_path == (("j", 0), ("j", 1), ("k", 1))
    crossed = MachineOrders({"a": [("j", 0), ("k", 0)], "b": [("k", 1), ("j", 1)]})
    (violation,) = validate(shop, crossed).violations
    assert (violation.kind, len(violation.operations)) == ("max-wait", 4)
    assert "maximum wait of job 'j' operation 1" in violation.message


def test_messages_show_dates():
    dated = Calendar(datetime(2027, 1, 4), "hours")
    shop = one_job(Operation([Option("a", 2)]), calendar=dated)
    assert "closed until 2027-01-04 10:00" in validate(shop, at(7)).violations[0].message


@pytest.mark.parametrize(
    ("target", "fake", "message"),
    [
        ("graph.verdict.broken_time_rules", lambda *_: [], "only the replay"),
        ("replay.rules_hold", lambda *_: True, "only the graph finds calendar"),
    ],
)
def test_neither_verdict_can_pass_a_broken_rule_alone(monkeypatch, target, fake, message):
    monkeypatch.setattr(f"validation.{target}", fake)
    with pytest.raises(InternalError, match=message):
        validate(one_job(Operation([Option("a", 2)])), at(7))

"""Cases small enough to work out on paper."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from jobshop import (
    Claims,
    InputError,
    Instance,
    Job,
    MachineOrders,
    Operation,
    Option,
    Order,
    Schedule,
)
from jobshop import ScheduledOperation as Row
from validation import validate

shop = Instance.from_lists
TWO_JOBS = shop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]], due_dates=[9, 2], weights=[1, 3])


def starting(*starts, **claims):
    rows = [Row(j, k, start) for j, job in enumerate(starts) for k, start in enumerate(job)]
    return Schedule(rows, claims=Claims(**claims))


def kinds(instance, schedule, objective=None):
    return [violation.kind for violation in validate(instance, schedule, objective).violations]


def job(name, *steps, **fields):
    """A step is one (machine, duration, setup), or a list of them."""
    lists = [step if isinstance(step, list) else [step] for step in steps]
    return Job(name, [Operation([Option(*o) for o in options]) for options in lists], **fields)


@pytest.mark.parametrize(
    ("instance", "starts", "makespan"),
    [
        (shop([[(0, 10)], [(1, 3), (0, 0), (2, 3)]]), [[3], [0, 3, 3]], 13),
        (shop([[(0, 10)], [(1, 3), (0, 0), (2, 3)]]), [[0], [0, 10, 10]], 13),
        (shop([[(1, 3), (2, 2)], [(2, 4), (1, 1)]]), [[0, 4], [0, 4]], 6),
        (shop([[(0, 4), (1, 2)], [(1, 3)], [(2, 1), (0, 2), (1, 1)]]), [[0, 4], [0], [0, 4, 6]], 7),
        (shop([[(0, 1), (1, 2)], [(1, 3), (0, 1)], [(0, 2), (1, 2)]]), [[0, 3], [0, 3], [1, 5]], 7),
        (shop([[(0, 2), (1, 3), (0, 2)], [(0, 3), (0, 1)]]), [[0, 2, 5], [2, 7]], 8),
        (shop([[(0, 1.5), (1, 2.5)]]), [[0, 1.5]], 4),
        (shop([[(0, 3)]], releases=[10]), [[10]], 13),
    ],
)
def test_awkward_shops(instance, starts, makespan):
    report = validate(instance, starting(*starts))
    assert (report.valid, report.objective, report.value) == (True, "makespan", makespan)
    assert report.left_shifted


@pytest.mark.parametrize(
    ("objective", "value", "path"),
    [
        ("makespan", 6, (("1", 0), ("0", 1))),
        ("max-lateness", 3, (("1", 0), ("1", 1))),
        ("weighted-tardiness", 9, (("1", 0), ("1", 1))),
        ("tardy-jobs", 1, (("1", 0), ("1", 1))),
        ("weighted-flow-time", 21, (("1", 0), ("1", 1))),
        ("quote-cost", 9, (("1", 0), ("1", 1))),
    ],
)
def test_each_objective_and_the_path_that_explains_it(objective, value, path):
    report = validate(TWO_JOBS, starting([0, 4], [0, 4]), objective)
    assert (report.value, report.critical_path) == (value, path)
    assert report.completions == {"0": 6, "1": 5}
    assert report.schedule.operations[1] == Row("0", 1, 4, "1", 6)


def test_everything_early_is_negative_lateness():
    assert validate(shop([[(0, 3)]], due_dates=[10]), starting([0]), "max-lateness").value == -7


def test_a_needless_wait_begins_the_path():
    report = validate(TWO_JOBS, starting([0, 5], [1, 5]), "makespan")
    assert (report.left_shifted, report.critical_path) == (False, (("1", 0), ("0", 1)))


def test_of_two_last_jobs_the_path_explains_the_one_that_could_not_be_earlier():
    assert validate(shop([[(0, 1)], [(1, 5)]]), starting([4], [0])).critical_path == (("1", 0),)
    assert validate(shop([[(1, 5)], [(0, 1)]]), starting([0], [4])).critical_path == (("0", 0),)


def test_job_order_broken_with_no_overlap():
    report = validate(shop([[(0, 3), (1, 2)]]), starting([0, 2]))
    (fault,) = report.violations
    assert (fault.kind, fault.jobs, fault.machine, fault.times) == (
        "precedence",
        ("0",),
        "1",
        (2, 3),
    )
    assert (report.feasible, report.value, report.schedule, bool(report)) == (
        False,
        None,
        None,
        False,
    )


def test_a_long_operation_overlaps_all_that_it_covers():
    report = validate(shop([[(0, 10)], [(0, 1)], [(0, 0)]]), starting([0], [2], [5]))
    assert [(v.kind, v.jobs) for v in report.violations] == [
        ("overlap", ("0", "1")),
        ("overlap", ("0", "2")),
    ]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([], ["missing"]),
        ([Row("0", 0, 1)] * 2, ["repeated"]),
        ([Row("0", 0, 1, "1")], ["machine"]),
        ([Row("0", 0, 1, end=3)], ["duration"]),
        ([Row("0", 0, 1, quantity=2)], ["quantity"]),
        ([Row("0", 0, 0)], ["release"]),
        ([Row("0", 0, -5)], ["release"]),
        ([Row("0", 0, "1.000001")], ["precedence"]),
        ([Row("0", 0, 2, end=4)], ["duration", "precedence"]),
        ([Row("0", 2, 1)], ["unknown-operation", "missing"]),
        ([Row("00", 0, 1)], ["unknown-operation", "missing"]),
    ],
)
def test_the_cause_comes_first(rows, expected):
    instance = shop([[(0, 3), (1, 2)]], releases=[1])
    assert kinds(instance, Schedule([Row("0", 1, 4), *rows])) == expected


def test_a_choice_of_machines_must_be_made():
    assert kinds(shop([[[(0, 1), (1, 1)]]]), starting([0])) == ["machine"]


def test_machine_orders_get_their_earliest_times():
    orders = MachineOrders({0: [(0, 0), (1, 1)], 1: [(0, 1), (1, 0)], "unused": []})
    report = validate(TWO_JOBS, orders, "makespan")
    assert [row.start for row in report.schedule.operations] == [0, 9, 3, 5]
    assert report.critical_path == (("0", 0), ("0", 1), ("1", 0), ("1", 1))


@pytest.mark.parametrize("length", [0, 1])
def test_a_deadlock_is_named(length):
    instance = shop([[(0, length), (1, length)], [(1, length), (0, length)]])
    (fault,) = validate(
        instance, MachineOrders({0: [(1, 1), (0, 0)], 1: [(0, 1), (1, 0)]})
    ).violations
    assert (fault.kind, fault.operations) == ("deadlock", (("1", 1), ("0", 0), ("0", 1), ("1", 0)))
    assert "job '0' operation 1 (machine '1')" in fault.message


def test_faulty_machine_orders():
    assert kinds(shop([[(0, 1), (1, 1)]]), MachineOrders({0: [(0, 0)]})) == ["missing"]
    assert kinds(shop([[(0, 1)]]), MachineOrders({0: [(0, 0), (0, 0)]})) == ["repeated"]
    assert kinds(shop([[(0, 1)]]), MachineOrders({1: [(0, 0)]})) == ["machine"]


@pytest.mark.parametrize(
    ("claims", "expected"),
    [
        ({"value": 9, "bound": 9, "status": "optimal"}, []),
        ({"value": 9, "bound": 8, "status": "feasible"}, []),
        ({"status": "optimal"}, []),
        ({"value": 8}, ["value"]),
        ({"value": "9.000000001"}, ["value"]),
        ({"bound": 10}, ["bound"]),
        ({"value": 10, "bound": 10, "status": "optimal"}, ["value", "bound"]),
        ({"bound": 8, "status": "optimal"}, ["status"]),
        ({"bound": 9, "status": "feasible"}, ["status"]),
        ({"status": "perfect"}, ["status"]),
        ({"bound": 8, "gap": 100 / 9}, []),
        ({"bound": 8, "gap": 11.1}, []),
        ({"bound": 9, "gap": 0}, []),
        ({"gap": 5}, []),
        ({"bound": 8, "gap": 11.2}, ["gap"]),
        ({"bound": 8.99, "gap": 0}, ["gap"]),
        ({"bound": 9, "gap": 0.1}, ["gap"]),
        ({"gap": -1}, ["gap"]),
        ({"bound": 10, "gap": 0}, ["bound"]),
        ({"objective": "makespan", "value": 6}, []),
        ({"objective": "makespan", "value": 9}, ["value"]),
        ({"objective": "makespun", "value": 6}, ["objective"]),
    ],
)
@pytest.mark.parametrize("objective", [None, "weighted-tardiness"])
def test_claims(claims, expected, objective):
    report = validate(TWO_JOBS, starting([0, 4], [0, 4], **claims), objective)
    assert [violation.kind for violation in report.violations] == expected
    assert (report.feasible, report.valid) == (True, not expected)


def test_no_gap_is_true_at_a_value_of_zero():
    on_time = starting([7], objective="max-lateness", bound=-7, gap=100)
    assert kinds(shop([[(0, 3)]], due_dates=[10]), on_time) == ["gap"]


def test_bad_questions_are_input_errors():
    instance = shop([[(0, 1)]])
    with pytest.raises(InputError, match="Did you mean 'makespan'"):
        validate(instance, starting([0]), "makespun")
    with pytest.raises(InputError, match="--due-factor"):
        validate(instance, starting([0], objective="tardy-jobs"))
    with pytest.raises(InputError, match="Instance first"):
        validate(starting([0]), instance)
    with pytest.raises(InputError, match="not list"):
        validate(instance, [0])


def test_the_largest_and_finest_times_are_exact():
    instance = shop([[(0, 2)], [(0, 2)]], due_dates=[0, 0], weights=["0.000001", 0])
    last = "9" * 30 + ".000001"
    report = validate(instance, starting([last], ["9" * 29 + "7.000001"]))
    assert report.value == Decimal("1" + "0" * 24 + ".000001000001")
    assert kinds(instance, starting([last], ["9" * 29 + "7.000002"])) == ["overlap"]


@pytest.mark.parametrize(
    ("starts", "expected"),
    [
        ([[2, 5], [7]], []),
        ([[1, 5], [7]], ["setup"]),
        ([[2, 5], [6.5]], ["setup"]),
        ([[2, 5], [5.5]], ["overlap"]),
    ],
)
def test_a_setup_needs_the_machine_but_not_the_parts(starts, expected):
    instance = Instance([job("0", ("a", 3, 2), ("b", 1, 4)), job("1", ("b", 1, 1))])
    assert kinds(instance, starting(*starts)) == expected


def test_zero_durations_may_order_a_machine_against_the_job():
    instance = Instance([job("0", ("a", 0), ("a", 0, 2))])
    assert validate(instance, starting([2, 2])).value == 2


LOT = Instance([job("j", ("a", 2, 1), ("b", 1, 1), quantity=4), job("z", ("b", 0))], sublots=2)


@pytest.mark.parametrize(
    ("sublots", "other", "expected"),
    [
        ([(7, 3), (10, 1)], 0, []),
        ([(3, 1), (9, 3)], 0, []),
        ([(6.5, 3), (10, 1)], 0, ["precedence"]),
        ([(3, 1), (8, 3)], 0, ["precedence"]),
        ([(7, 2), (10, 1)], 0, ["quantity"]),
        ([(3, 1), (5, 1), (9, 2)], 0, ["sublots"]),
        ([(7, 3), (10, 1)], 10, ["setup"]),
        ([(7, 3), (11, 1)], 10, []),
        ([(7, 3), (9, 1)], 0, ["overlap"]),
    ],
)
def test_sublots(sublots, other, expected):
    rows = [Row("j", 1, start, quantity=size) for start, size in sublots]
    assert kinds(LOT, Schedule([Row("j", 0, 1), Row("z", 0, other), *rows])) == expected


@pytest.mark.parametrize(("early", "expected"), [(0, []), (Decimal("0.5"), ["precedence"])])
def test_parts_are_not_visited_one_by_one(early, expected):
    n = 10**14
    instance = Instance([job("j", [("a", 1), ("b", 2)], ("c", 1), quantity=6 * n)], sublots=2)
    rows = [
        Row("j", 0, 0, "a", quantity=4 * n),
        Row("j", 0, 0, "b", quantity=2 * n),
        Row("j", 1, 2 * n - early, quantity=3 * n),
        Row("j", 1, 5 * n, quantity=3 * n),
    ]
    assert kinds(instance, Schedule(rows)) == expected


def test_more_parts_than_64_bits_can_count():
    n = 10**25
    instance = Instance([job("j", ("a", 0), ("b", 0), quantity=2 * n)], sublots=2)
    first = [Row("j", 0, 0, quantity=n), Row("j", 0, 5, quantity=n), Row("j", 1, 0, quantity=n)]
    assert kinds(instance, Schedule([*first, Row("j", 1, 5, quantity=n)])) == []
    assert kinds(instance, Schedule([*first, Row("j", 1, 4, quantity=n)])) == ["precedence"]


BOOK = Instance(
    [job("0", ("a", 5), order="o", weight=2), job("1", ("a", 3), order="o")],
    orders=[Order("o", expected=4, latest=7, penalty=0.25)],
)


@pytest.mark.parametrize(("quote", "cost"), [(3, 9), (4, 6), (5, 3.5), (7, 5.5)])
def test_quote_cost(quote, cost):
    assert validate(BOOK, replace(starting([0], [5]), quotes={"o": quote})).value == cost


@pytest.mark.parametrize("quotes", [{}, {"o": 8}, {"o": 4.5}, {"o": 4, "p": 4}])
def test_bad_quotes(quotes):
    assert kinds(BOOK, replace(starting([0], [5]), quotes=quotes)) == ["quote"]


def test_objectives_that_orders_cannot_have():
    schedule = replace(starting([0], [5]), quotes={"o": 7})
    with pytest.raises(InputError, match="Use quote-cost"):
        validate(BOOK, schedule, "max-lateness")
    with pytest.raises(InputError, match="penalty_exponent"):
        validate(replace(BOOK, penalty_exponent=10**9), schedule)
    assert validate(replace(BOOK, penalty_exponent=100), schedule).value == (3**100 + 2) / Fraction(
        2
    )


def test_one_overlap_among_thousands():
    instance = shop([[(0, 2)]] * 2500)
    starts = [[2 * index] for index in range(2500)]
    assert len(validate(instance, starting(*starts)).critical_path) == 2500
    starts[1000] = [1999]
    assert kinds(instance, starting(*starts)) == ["overlap"]

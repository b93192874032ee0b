import json
from decimal import Decimal
from pathlib import Path

import pytest

from jobshop import Claims, InputError, Instance, Option, Order, ScheduledOperation, read
from jobshop.formats import instance_from_json, schedule_from_json, schedule_to_json
from jobshop.formats.common import exact_json

HEAD = '"format": "jobshop-instance", "version": 1'
STEP = '{"machine": "saw", "duration": 3}'


def shop(step=STEP, job="", top=""):
    return f'{{{HEAD}, {top}"jobs": [{{"name": "a", {job}"operations": [{STEP}, {step}]}}]}}'


def test_a_version_may_be_written_with_a_decimal_point():
    text = shop().replace('"version": 1', '"version": 1.0')
    assert instance_from_json(text) == instance_from_json(shop())
    assert schedule_from_json('{"version": 1.0, "operations": []}').operations == ()


def test_every_field_is_read():
    instance = instance_from_json(
        shop(
            '{"options": [{"machine": "m", "duration": 0.1, "setup": 1}, '
            '{"machine": 7, "duration": 2e1}]}',
            '"release": 2, "weight": 1.5, "quantity": 4, "order": "spring", ',
            '"name": "x", "sublots": "machines", "penalty_exponent": 3, '
            '"orders": [{"name": "spring", "expected": 20, "latest": 40, "penalty": 0.5}], ',
        )
    )
    (job,) = instance.jobs
    assert job.operations[1].options == (Option("m", Decimal("0.1"), 1), Option("7", 20))
    assert (job.release, job.weight, job.quantity, job.order) == (2, Decimal("1.5"), 4, "spring")
    assert instance.orders == (Order("spring", 20, 40, Decimal("0.5")),)
    assert (instance.name, instance.sublots, instance.penalty_exponent) == ("x", "machines", 3)


def test_the_example_is_read():
    instance = read(Path(__file__).parents[3] / "examples" / "pumps.json")
    assert (instance.name, instance.operation_count) == ("pumps", 16)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (shop('{"machine": "m", "duraton": 1}'), r"jobs\[0\].operations\[1\]: .*mean 'duration'"),
        (shop('{"machine": "m"}'), "'duration' is missing"),
        (shop('{"machine": "m", "duration": -1}'), "negative, in job 'a'"),
        (shop('{"machine": "m", "duration": "3"}'), "'duration' is text"),
        (shop('{"machine": "m", "duration": true}'), "not a number"),
        (shop('{"machine": "m", "duration": NaN}'), "NaN is not a number"),
        (shop('{"machine": "m", "duration": 1e999999999}'), "digits"),
        (shop('{"machine": "m", "duration": 1e9999999999999999999999}'), "digits"),
        (shop('{"machine": "m", "duration": ' + "9" * 5000 + "}"), "digits"),
        (shop('{"machine": "m", "duration": 1.0000000000000000001}'), "decimals"),
        (shop('{"machine": "m", "machine": "n"}'), r"twice in jobs\[0\].operations\[1\]"),
        (shop(f'{{"setup": 1, "options": [{STEP}]}}'), "'options' beside"),
        (shop('{"options": []}'), "no machine"),
        (shop('{"options": [3]}'), r"options\[0\]: found a number"),
        (shop(job='"weigth": 2, '), "Did you mean 'weight'"),
        (shop(job='"order": "may", '), "unknown order 'may'"),
        (shop(top='"orders": [{"name": "o"}], '), r"orders\[0\]: the key 'expected' is missing"),
        (f'{{{HEAD}, "jobs": [{{"name": "a", "operations": []}}]}}', "job 'a' has no operations"),
        (f'{{{HEAD}, "jobs": {{}}}}', "'jobs' is an object"),
        ('{"format": "jobshop-instance", "version": 3, "new": 1}', "version 3.*Upgrade"),
        ('{"format": "jobshop-instance", "version": true}', "'version' is not"),
        ('{"format": "jobshop-instance", "version": 1.5}', "'version' is not"),
        ('{"format": "jobshop-instance", "version": 3.0}', "version 3.*Upgrade"),
        ('{"format": "jobshop-schedule", "version": 1}', "format is 'jobshop-schedule'"),
        ('{"jobs": []}', "'format' is missing"),
        ('{\n"jobs": [,]}', "line 2: this is not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "found a list"),
    ],
    ids=lambda value: value[-40:],
)
def test_instance_faults_are_placed(text, words):
    with pytest.raises(InputError, match=words):
        instance_from_json(text)


def test_decimals_pass_through_exactly():
    document = {"a": [Decimal("123456789012345.000001"), Decimal("1e-6"), None, True], "ä": {}}
    assert exact_json.loads(exact_json.dumps(document)) == document
    assert "0.000001" in exact_json.dumps(document)


def test_a_schedule_needs_only_its_rows():
    schedule = schedule_from_json('{"operations": [{"job": 0, "operation": 1, "start": 2.5}]}')
    assert schedule.operations == (ScheduledOperation("0", 1, Decimal("2.5")),)
    assert schedule.claims == Claims()


def test_what_solve_prints_is_read_back():
    schedule = schedule_from_json(
        '{"objective": "makespan", "value": 3, "bound": 2.5, "status": "feasible", "seed": 0,'
        ' "verified": true, "seconds": 0.04, "quotes": {"o": 1}, "operations": []}'
    )
    assert (schedule.claims.value, schedule.claims.seconds) == (3, 0.04)
    extra = {"gap": None, "bound_source": "x", "certified": False, "interrupted": False}
    text = schedule_to_json(schedule, extra | {"best_known": {"value": 3}})
    assert json.loads(text)["best_known"] == {"value": 3}
    assert schedule_from_json(text) == schedule


def test_machine_orders_name_operations_or_just_jobs():
    instance = Instance.from_lists([[("m", 1), ("n", 1), ("m", 1)], [("m", 2)]])
    expected = {"m": (("0", 0), ("1", 0), ("0", 2))}
    for order in ('[["0", 0], {"job": 1, "operation": 0}, [0, 2]]', '[0, "1", 0]', "[[0,0], 1, 0]"):
        orders = schedule_from_json(f'{{"machine_orders": {{"m": {order}}}}}', instance)
        assert orders.orders == expected
    assert schedule_from_json(schedule_to_json(orders)) == orders


def test_a_job_alone_is_refused_where_it_could_be_either_operation():
    instance = Instance.from_lists([[[("m", 1), ("n", 1)], ("m", 1)]])
    with pytest.raises(InputError, match="not clear which operation"):
        schedule_from_json('{"machine_orders": {"m": [0]}}', instance)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{}", "either 'operations' or 'machine_orders'"),
        ('{"operations": [], "machine_orders": {}}', "exactly one"),
        ('{"operations": [], "valeu": 3}', "Did you mean 'value'"),
        ('{"operations": [], "value": "3"}', "'value' is text"),
        ('{"operations": [], "status": 1}', "'status' is a number"),
        ('{"operations": [], "quotes": []}', "'quotes' is a list"),
        ('{"operations": [{"job": "a", "operation": 0}]}', r"operations\[0\].*'start' is missing"),
        ('{"operations": [{"job": "a", "operation": 0.5, "start": 0}]}', "whole number"),
        ('{"machine_orders": {"m": [["a"]]}}', r"machine_orders.m\[0\]"),
        ('{"machine_orders": {"m": ["a"]}}', r"Write \[job, operation\]"),
        ('{"version": 3, "operations": []}', "version 3"),
        (shop(), "format is 'jobshop-instance'"),
    ],
)
def test_schedule_faults_are_placed(text, words):
    with pytest.raises(InputError, match=words):
        schedule_from_json(text)

"""Our own instance format, which holds everything that an instance can."""

from collections.abc import Collection
from dataclasses import asdict
from dataclasses import fields as dataclass_fields
from functools import partial
from typing import Any

from jobshop.constraints.resources import Resource
from jobshop.errors import InputError
from jobshop.formats.common import exact_json
from jobshop.formats.common.json_fields import (
    check_format,
    check_numbers,
    fields,
    items,
    list_in,
    number_in,
    parse_document,
    text_in,
    within,
)
from jobshop.formats.native import schedule_json
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option, Order
from jobshop.solver.objectives import objective_for

FORMAT = "jobshop-instance"
VERSION = 2
"""A shop that needs none of the keys that this version added is written as version 1."""

_JOB_NUMBERS = ("release", "due", "weight", "quantity")
_ORDER_NUMBERS = ("expected", "latest", "penalty")
_SETTINGS = ("name", "objective", "sublots", "penalty_exponent")
_OPTION_KEYS = ("machine", "duration", "setup")
# Version 2 added these.
_SHOP_CONSTRAINTS = ("now", "machines")
_JOB_CONSTRAINTS = ("family", "deadline")
_STEP_TIMES = ("min_wait", "max_wait", "fixed_start", "fixed_end")
_STEP_CONSTRAINTS = ("family", "pausable", *_STEP_TIMES)
_RESOURCE_KEYS = ("count", "state", "changeovers", "shifts", "downtime")
_STEP_KEYS = (*_OPTION_KEYS, "options", *_STEP_CONSTRAINTS)
_JOB_KEYS = (*_JOB_NUMBERS, "order", *_JOB_CONSTRAINTS)


def recognises(source: Source) -> bool:
    """Also a file that lacks its `format`, so that the error can say so."""
    document = source.json or {}
    if "format" in document:
        return bool(document["format"] != schedule_json.FORMAT)
    return "jobs" in document


def parse(source: Source) -> Instance:
    return parse_document(_instance, source.document, source.name)


def from_text(text: str) -> Instance:
    """The instance in a `jobshop-instance` document."""
    return parse_document(_instance, exact_json.loads(text), "")


def to_text(instance: Instance) -> str:
    """The instance as a `jobshop-instance` document, leaving out what is default."""
    version = VERSION if instance.has_constraints else 1
    document = {"format": FORMAT, "version": version, **_given(instance, (*_SETTINGS, "now"))}
    if instance.resources:
        document["machines"] = list(map(_resource_fields, instance.resources))
    if instance.orders:
        document["orders"] = [asdict(order) for order in instance.orders]
    document["jobs"] = [
        {
            **_given(job, ("name", *_JOB_KEYS)),
            "operations": [_operation_fields(operation) for operation in job.operations],
        }
        for job in instance.jobs
    ]
    return exact_json.dumps(document) + "\n"


def _given(item: Instance | Job | Operation | Resource, names: tuple[str, ...]) -> dict[str, Any]:
    defaults = {field.name: field.default for field in dataclass_fields(item)}
    return {name: getattr(item, name) for name in names if getattr(item, name) != defaults[name]}


def _resource_fields(resource: Resource) -> dict[str, Any]:
    shifts = {} if resource.shifts is None else {"shifts": asdict(resource.shifts)}
    return _given(resource, ("name", *_RESOURCE_KEYS)) | shifts


def _operation_fields(operation: Operation) -> dict[str, Any]:
    options = [
        {"machine": o.machine, "duration": o.duration, **({"setup": o.setup} if o.setup else {})}
        for o in operation.options
    ]
    own: dict[str, Any] = options[0] if len(options) == 1 else {"options": options}
    return own if operation.is_plain else own | _given(operation, _STEP_CONSTRAINTS)


def _instance(value: object, default_name: str) -> Instance:
    check_format(value, FORMAT, VERSION)
    known = (*_SETTINGS, "orders", *_SHOP_CONSTRAINTS)
    document = fields(value, ("format", "version", "jobs"), known)
    version = int(document["version"])
    _check_version(version, document, _SHOP_CONSTRAINTS)
    check_numbers(document, ["penalty_exponent", "now"])
    settings = {"name": default_name}
    settings |= {key: document[key] for key in (*_SETTINGS, "now") if key in document}
    instance = Instance(
        items(document, "jobs", partial(_job, version)),
        orders=items(document, "orders", _order),
        resources=items(document, "machines", _resource),
        **settings,  # type: ignore[arg-type]
    )
    if instance.objective is not None:
        objective_for(instance, text_in(instance.objective, "'objective'"))
    return instance


def _check_version(version: int, part: dict[str, Any], added: Collection[str]) -> None:
    if version == 1 and not part.keys().isdisjoint(added):
        key = next(key for key in part if key in added)
        raise InputError(f"the key {key!r} is unknown in version 1", "Set 'version' to 2.")


def _resource(value: object) -> Resource:
    machine = fields(value, ("name",), _RESOURCE_KEYS)
    check_numbers(machine, ["count"])
    if machine.get("shifts") is not None:
        shifts = within(".shifts", fields, machine["shifts"], ("period", "open"), ())
        within(".shifts", check_numbers, shifts, ["period"])
        within(".shifts", items, shifts, "open", _check_window)
    items(machine, "downtime", _check_window)
    if isinstance(matrix := machine.get("changeovers"), dict):
        for family, row in matrix.items():
            if isinstance(row, dict):
                within(f".changeovers.{family}", check_numbers, row, row)
    return Resource(**machine)


def _check_window(value: object) -> None:
    for time in list_in(value, "a window"):
        number_in(time, "a time of the window")


def _order(value: object) -> Order:
    order = fields(value, ("name", *_ORDER_NUMBERS), ())
    check_numbers(order, _ORDER_NUMBERS)
    return Order(**order)


def _job(version: int, value: object) -> Job:
    job = fields(value, ("name", "operations"), _JOB_KEYS)
    _check_version(version, job, _JOB_CONSTRAINTS)
    check_numbers(job, (*_JOB_NUMBERS, "deadline"))
    try:
        operations = items(job, "operations", partial(_operation, version))
    except InputError as error:
        error.cause = f"{error.cause}, in job {job['name']!r}"
        raise
    return Job(**{**job, "operations": operations})


def _operation(version: int, value: object) -> Operation:
    operation = fields(value, (), _STEP_KEYS)
    if operation.keys().isdisjoint(_STEP_CONSTRAINTS):
        return Operation(_options(operation))
    _check_version(version, operation, _STEP_CONSTRAINTS)
    check_numbers(operation, _STEP_TIMES)
    constraints = {key: operation[key] for key in _STEP_CONSTRAINTS if key in operation}
    rest = {key: item for key, item in operation.items() if key not in constraints}
    return Operation(_options(rest), **constraints)


def _options(operation: dict[str, Any]) -> tuple[Option, ...]:
    if "options" not in operation:
        return (_option(operation),)
    if len(operation) > 1:
        raise InputError(
            "the operation has 'options' beside a machine, duration or setup of its own",
            "Move them into the options.",
        )
    return items(operation, "options", _option)


def _option(value: object) -> Option:
    option = fields(value, ("machine", "duration"), ("setup",))
    check_numbers(option, ("duration", "setup"))
    return Option(**option)

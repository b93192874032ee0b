"""Our own instance format, which holds everything that an instance can."""

from dataclasses import asdict
from dataclasses import fields as dataclass_fields
from typing import Any

from jobshop.errors import InputError
from jobshop.formats.common import exact_json
from jobshop.formats.common.json_fields import (
    check_format,
    check_numbers,
    fields,
    items,
    parse_document,
    text_in,
)
from jobshop.formats.native import schedule_json
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option, Order
from jobshop.solver.objectives import objective_for

FORMAT = "jobshop-instance"
VERSION = 1

_JOB_NUMBERS = ("release", "due", "weight", "quantity")
_ORDER_NUMBERS = ("expected", "latest", "penalty")
_SETTINGS = ("name", "objective", "sublots", "penalty_exponent")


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
    document = {"format": FORMAT, "version": VERSION, **_given(instance, _SETTINGS)}
    if instance.orders:
        document["orders"] = [asdict(order) for order in instance.orders]
    document["jobs"] = [
        {
            **_given(job, ("name", *_JOB_NUMBERS, "order")),
            "operations": [_operation_fields(operation) for operation in job.operations],
        }
        for job in instance.jobs
    ]
    return exact_json.dumps(document) + "\n"


def _given(item: Instance | Job, names: tuple[str, ...]) -> dict[str, Any]:
    defaults = {field.name: field.default for field in dataclass_fields(item)}
    return {name: getattr(item, name) for name in names if getattr(item, name) != defaults[name]}


def _operation_fields(operation: Operation) -> dict[str, Any]:
    options = [
        {"machine": o.machine, "duration": o.duration, **({"setup": o.setup} if o.setup else {})}
        for o in operation.options
    ]
    return options[0] if len(options) == 1 else {"options": options}


def _instance(value: object, default_name: str) -> Instance:
    check_format(value, FORMAT, VERSION)
    document = fields(value, ("format", "version", "jobs"), (*_SETTINGS, "orders"))
    check_numbers(document, ["penalty_exponent"])
    settings = {"name": default_name} | {key: document[key] for key in _SETTINGS if key in document}
    jobs, orders = items(document, "jobs", _job), items(document, "orders", _order)
    instance = Instance(jobs, orders=orders, **settings)  # type: ignore[arg-type]
    if instance.objective is not None:
        objective_for(instance, text_in(instance.objective, "'objective'"))
    return instance


def _order(value: object) -> Order:
    order = fields(value, ("name", *_ORDER_NUMBERS), ())
    check_numbers(order, _ORDER_NUMBERS)
    return Order(**order)


def _job(value: object) -> Job:
    job = fields(value, ("name", "operations"), (*_JOB_NUMBERS, "order"))
    check_numbers(job, _JOB_NUMBERS)
    try:
        operations = items(job, "operations", _operation)
    except InputError as error:
        error.cause = f"{error.cause}, in job {job['name']!r}"
        raise
    return Job(**{**job, "operations": operations})


def _operation(value: object) -> Operation:
    operation = fields(value, (), ("machine", "duration", "setup", "options"))
    if "options" not in operation:
        return Operation((_option(operation),))
    if len(operation) > 1:
        raise InputError(
            "the operation has 'options' beside a machine, duration or setup of its own",
            "Move them into the options.",
        )
    return Operation(items(operation, "options", _option))


def _option(value: object) -> Option:
    option = fields(value, ("machine", "duration"), ("setup",))
    check_numbers(option, ("duration", "setup"))
    return Option(**option)

"""Our own schedule format: rows with times, or the order of work on each machine."""

from collections.abc import Mapping
from dataclasses import asdict
from decimal import Decimal
from functools import partial
from typing import Any

from jobshop.errors import InputError
from jobshop.formats.common import exact_json
from jobshop.formats.common.json_fields import (
    check_format,
    check_numbers,
    fields,
    items,
    kind_of,
    parse_document,
    within,
)
from jobshop.formats.common.limits import check_operations
from jobshop.formats.common.visits import Visits
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.jobs import name_text
from jobshop.numbers import MAX_DECIMALS, MAX_DIGITS, exact, whole
from jobshop.schedule import Claims, MachineOrders, OrderOutcome, Schedule, ScheduledOperation

FORMAT = "jobshop-schedule"
VERSION = 1

ROW_KEYS = ("job", "operation", "machine", "start", "end", "quantity")
_NUMBER = ((int, Decimal), "a number")
_TEXT = ((str,), "text")
_CLAIM_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "instance": _TEXT,
    "objective": _TEXT,
    "value": _NUMBER,
    "bound": _NUMBER,
    "status": _TEXT,
    "verified": ((bool,), "true or false"),
    "method": _TEXT,
    "seed": ((int,), "a whole number"),
    "seconds": _NUMBER,
    "gap": _NUMBER,
    "orders": ((list,), "a list, in [ ]"),
    "coordination_index": _NUMBER,
    "ignored": ((list,), "a list, in [ ]"),
}
_OUTCOME_FIGURES = ("quote", "completion", "tardiness", "cost")
# What `solve --json` adds. These describe the run, and no verdict rests on them.
_RUN_KEYS = (
    *("bound_source", "certified", "best_known", "interrupted", "fault", "proof_note"),
    *("moved", "tick", "own_value", "claimed_bound", "evaluations", "nodes", "conflicts"),
)
_KEYS = ("format", "version", *_CLAIM_KINDS, *_RUN_KEYS, "quotes", "operations", "machine_orders")
# These mark the instances of other tools.
_FOREIGN_KEYS = ("duration_matrix", "modes", "data", "precedences")


class NoScheduleInFileError(InputError):
    """The file says that its solver found no schedule."""


class InfeasibleInFileError(NoScheduleInFileError):
    """The file says that there is none."""


def recognises(source: Source) -> bool:
    document = source.json
    return document is not None and document.keys().isdisjoint(_FOREIGN_KEYS)


def parse(source: Source, instance: Instance | None) -> Schedule | MachineOrders:
    return parse_document(_schedule, source.document, instance)


def from_text(text: str, instance: Instance | None = None) -> Schedule | MachineOrders:
    """The schedule in a `jobshop-schedule` document."""
    return parse_document(_schedule, exact_json.loads(text), instance)


def to_text(schedule: Schedule | MachineOrders, extra: Mapping[str, object] | None = None) -> str:
    """The schedule as a `jobshop-schedule` document, with `extra` keys after its claims."""
    claims = {key: value for key, value in asdict(schedule.claims).items() if value is not None}
    document = {"format": FORMAT, "version": VERSION, **claims, **(extra or {})}
    if schedule.quotes:
        document["quotes"] = schedule.quotes
    if isinstance(schedule, MachineOrders):
        document["machine_orders"] = schedule.orders
    else:
        document["operations"] = [
            {key: value for key in ROW_KEYS if (value := getattr(row, key)) is not None}
            for row in schedule.operations
        ]
    return exact_json.dumps(document) + "\n"


def _schedule(value: object, instance: Instance | None) -> Schedule | MachineOrders:
    check_format(value, FORMAT, VERSION)
    if isinstance(value, dict) and value.keys().isdisjoint(("operations", "machine_orders")):
        _refuse_answer_no(value.get("status"))
    document = fields(value, (), _KEYS)
    if ("operations" in document) == ("machine_orders" in document):
        raise InputError(
            "a schedule needs either 'operations' or 'machine_orders'", "Give exactly one of them."
        )
    claims, quotes = _claims(document), _mapping(document, "quotes")
    within(".quotes", check_numbers, quotes, quotes)
    if "operations" in document:
        return Schedule(items(document, "operations", _row), quotes, claims)
    orders = within(".machine_orders", _orders, _mapping(document, "machine_orders"), instance)
    return MachineOrders(orders, quotes, claims)


def _refuse_answer_no(status: object) -> None:
    if status in ("infeasible", "unknown"):
        cause = f"this is the answer of a run that ended as {status!r}, and holds no schedule"
        error = InfeasibleInFileError if status == "infeasible" else NoScheduleInFileError
        raise error(cause, "Give the file of a run that found one.")


def _claims(document: dict[str, Any]) -> Claims:
    claims = {key: document[key] for key in _CLAIM_KINDS if document.get(key) is not None}
    for key, value in claims.items():
        types, kind = _CLAIM_KINDS[key]
        if type(value) not in types:
            raise InputError(f"{key!r} is {kind_of(value)}", f"Write {kind}, or leave it out.")
    if "seconds" in claims:
        claims["seconds"] = float(Decimal(claims["seconds"]))
    if "orders" in claims:
        claims["orders"] = items(document, "orders", _outcome)
    if "ignored" in claims:
        claims["ignored"] = items(document, "ignored", partial(name_text, what="the name"))
    return Claims(**claims)


def _outcome(value: object) -> OrderOutcome:
    row = fields(value, ("name", *_OUTCOME_FIGURES), ())
    check_numbers(row, _OUTCOME_FIGURES)
    figures = (exact(row[key], f"the {key}", MAX_DIGITS + MAX_DECIMALS) for key in _OUTCOME_FIGURES)
    return OrderOutcome(name_text(row["name"], "an order's name"), *figures)


def _mapping(document: dict[str, Any], key: str) -> dict[str, Any]:
    value = document.get(key)
    if value is not None and not isinstance(value, dict):
        raise InputError(f"{key!r} is {kind_of(value)}", "Write an object with names as its keys.")
    return value or {}


def _row(value: object) -> ScheduledOperation:
    row = fields(value, ("job", "operation", "start"), ("machine", "end", "quantity"))
    check_numbers(row, ("operation", "start", "end", "quantity"))
    return ScheduledOperation(**row)


def _orders(
    orders: dict[str, Any], instance: Instance | None
) -> dict[str, tuple[tuple[str, int], ...]]:
    check_operations(sum(len(order) for order in orders.values() if isinstance(order, list)))
    visits = Visits(instance)
    return {machine: items(orders, machine, partial(_step, visits, machine)) for machine in orders}


def _step(visits: Visits, machine: str, value: object) -> tuple[str, int]:
    """Reads `[job, operation]`, or a job alone, which stands for its next visit."""
    if isinstance(value, dict):
        value = [fields(value, ("job", "operation"), ())["job"], value["operation"]]
    if not isinstance(value, list):
        return visits.next(name_text(value, "a job's name"), machine)
    if len(value) != 2:
        raise InputError(f"found a list of {len(value)}", "Write [job, operation].")
    job = name_text(value[0], "a job's name")
    visits.count(job, machine)
    return job, whole(value[1], "the operation's number")

"""PyJobShop's `ProblemData.to_json`, as far as it describes a shop that we model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from jobshop.constraints.resources import Resource
from jobshop.errors import InputError, UnsupportedError
from jobshop.formats.common.json_fields import (
    fields,
    index_in,
    items,
    list_in,
    number_in,
    parse_document,
    text_in,
    within,
)
from jobshop.formats.common.notices import notice
from jobshop.formats.foreign.pyjobshop_links import Links, family_of, links_in
from jobshop.formats.foreign.pyjobshop_rules import (
    MACHINE_LIMITS,
    NO_LIMIT,
    TASK_LIMITS,
    unconstrained,
    with_objective,
)
from jobshop.formats.foreign.routes import beyond_us, chain, release_of
from jobshop.formats.sources.source import Source
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option

Item = dict[str, Any]


def recognises(source: Source) -> bool:
    return source.json is not None and {"tasks", "modes"} <= source.json.keys()


def parse(source: Source) -> Instance:
    return parse_document(_instance, source.document, source.name)


def _instance(value: object, name: str) -> Instance:
    document = fields(value, ("jobs", "resources", "tasks", "modes"), ("constraints", "objective"))
    given = items(document, "resources", _machine)
    machines = _names(given, "machines")
    jobs = items(document, "jobs", _job)
    tasks = items(document, "tasks", partial(_task, len(jobs)))
    modes = items(document, "modes", partial(_mode, len(tasks), machines))
    links = within(".constraints", links_in, document.get("constraints", {}), tasks, len(machines))
    resources = [
        within(f".resources[{k}]", _resource, machines[k], machine, links.changeovers.get(k, {}))
        for k, machine in enumerate(given)
    ]
    operations = _operations(modes, len(tasks))
    routes = [chain(members, links.successors, "task") for members in _members(jobs, tasks)]
    _add_constraints(operations, routes, tasks, links, resources)
    built = tuple(
        within(f".jobs[{index}]", _built_job, name, jobs[index], routes[index], tasks, operations)
        for index, name in enumerate(_names(jobs, "jobs"))
    )
    objective = document.get("objective", {})
    instance = within(
        ".objective", with_objective, objective, Instance(built, name, resources=tuple(resources))
    )
    if any(item.get("name") for item in (*tasks, *document["modes"])):
        notice("The names of tasks and modes are not kept: operations are numbered in each job.")
    in_order = [task for route in routes for task in route] == list(range(len(tasks)))
    if not in_order or sorted(modes, key=lambda mode: mode[0]) != list(modes):
        notice(
            "The tasks or modes are not listed job by job in route order, "
            "so the numbers in a PyJobShop solution will not match this instance."
        )
    return instance


def _machine(value: object) -> Item:
    if isinstance(value, dict) and (kind := value.get("type", "machine")) != "machine":
        raise beyond_us(f"a resource of the type {text_in(kind, 'the type')!r}")
    return unconstrained(value, (), ("type", "name", "breaks"), MACHINE_LIMITS)


def _resource(name: str, machine: Item, changeovers: dict[str, dict[str, Any]]) -> Resource:
    breaks = [
        [number_in(time, "a time of a break") for time in list_in(span, "a break")]
        for span in list_in(machine.get("breaks", []), "'breaks'")
    ]
    if breaks and changeovers:
        raise beyond_us("setup times that may run during a machine's breaks")
    return Resource(name, changeovers=changeovers, downtime=breaks)  # type: ignore[arg-type]


def _job(value: object) -> Item:
    return fields(value, ["tasks"], ("name", "weight", "release_date", "due_date", "deadline"))


def _task(job_count: int, value: object) -> Item:
    task = unconstrained(value, (), ("job", "name", "earliest_start", "allow_breaks"), TASK_LIMITS)
    if task.get("job") is None:
        raise beyond_us("a task that belongs to no job")
    return {**task, "job": index_in(task["job"], "the job", job_count)}


def _mode(task_count: int, machines: list[str], value: object) -> tuple[int, Option]:
    mode = fields(value, ("task", "resources", "duration"), ("demands", "name"))
    resources = list_in(mode["resources"], "'resources'")
    if len(resources) != 1:
        raise beyond_us(f"a task that needs {len(resources)} resources at once")
    if any(demand != 0 for demand in list_in(mode.get("demands", []), "'demands'")):
        raise beyond_us("a demand for capacity ('demands')")
    machine = machines[index_in(resources[0], "the resource", len(machines))]
    option = Option(machine, number_in(mode["duration"], "the duration"))
    return index_in(mode["task"], "the task", task_count), option


def _names(listed: Sequence[Item], kind: str) -> list[str]:
    """Their own names where those tell them apart, and otherwise their numbers."""
    names = [text_in(item.get("name", ""), f"a name among the {kind}") for item in listed]
    if all(map(str.strip, names)) and len(set(names)) == len(names):
        return names
    if any(names):
        notice(f"Some {kind} have no name or share one, so all are numbered from 0 instead.")
    return [str(index) for index in range(len(names))]


def _add_constraints(
    operations: list[Operation],
    routes: Sequence[list[int]],
    tasks: Sequence[Item],
    links: Links,
    resources: Sequence[Resource],
) -> None:
    """Only where they matter, so that a plain shop stays one."""
    pairs = {pair for route in routes for pair in pairwise(route)}
    links.check_waits(pairs)
    for pair in pairs:
        waits = {"min_wait": links.least.get(pair, 0), "max_wait": links.most.get(pair)}
        operations[pair[1]] = replace(operations[pair[1]], **waits)  # type: ignore[arg-type]
    closing = {resource.name for resource in resources if resource.downtime}
    for task, step in enumerate(operations):
        if links.changeovers:
            step = replace(step, family=family_of(task))
        if own := [option for option in step.options if option.machine in closing]:
            if not all(option.duration for option in own):
                raise beyond_us("a task of no duration on a machine with breaks")
            step = replace(step, pausable=tasks[task].get("allow_breaks", False))
        operations[task] = step


def _operations(modes: Sequence[tuple[int, Option]], task_count: int) -> list[Operation]:
    options: list[list[Option]] = [[] for _ in range(task_count)]
    for task, option in modes:
        options[task].append(option)
    for task, choices in enumerate(options):
        if not choices:
            raise InputError(f"task {task} has no mode", "Give it at least one.")
        if len({option.machine for option in choices}) < len(choices):
            raise beyond_us(f"two modes of task {task} on one machine")
    return [Operation(tuple(choices)) for choices in options]


def _members(jobs: Sequence[Item], tasks: Sequence[Item]) -> list[list[int]]:
    members: list[list[int]] = [[] for _ in jobs]
    for index, task in enumerate(tasks):
        members[task["job"]].append(index)
    for index, job in enumerate(jobs):
        what = f"a task of job {index}"
        listed = [index_in(task, what) for task in list_in(job["tasks"], f"job {index}'s 'tasks'")]
        if sorted(listed) != members[index]:
            cause = f"job {index} lists other tasks than those that name it as their job"
            raise InputError(cause, "Make them agree.")
    return members


def _built_job(
    name: str, job: Item, route: list[int], tasks: Sequence[Item], operations: list[Operation]
) -> Job:
    steps = tuple(operations[task] for task in route)
    release = number_in(job.get("release_date", 0), "the release date")
    starts = [number_in(tasks[t].get("earliest_start", 0), "'earliest_start'") for t in route]
    # Flow time counts from the job's release, so a later earliest start cannot stand in for it.
    if release_of(steps, [max(release, start) for start in starts]) > release:
        raise UnsupportedError(
            "a task's 'earliest_start' after its job's release cannot be modelled",
            "Make it the job's 'release_date'.",
        )
    due = None if job.get("due_date") is None else number_in(job["due_date"], "the due date")
    weight = number_in(job.get("weight", 1), "the weight")
    deadline = number_in(job.get("deadline", NO_LIMIT), "the deadline")
    return Job(
        name, steps, release, due, weight, deadline=None if deadline >= NO_LIMIT else deadline
    )

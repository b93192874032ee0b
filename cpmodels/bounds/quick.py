"""The bounds that every solve starts with: near-linear, certified, and with nothing to compile."""

from collections.abc import Iterator
from importlib import import_module
from itertools import product

import numpy as np

from cpmodels.bounds.bottlenecks import Group, machine_sets, most_crowded, single_machines
from cpmodels.bounds.open_time import open_time_bounds
from cpmodels.bounds.order_bounds import trial_dates, with_free_quotes
from cpmodels.bounds.overlap import overlap_of
from cpmodels.bounds.relaxations import Tasks, largest_lateness, queue_bounds
from cpmodels.bounds.workload import Workloads
from jobshop.certificate import Bottleneck, Certificate, Evidence, JobChains, Workload
from jobshop.features import CONSTRAINTS, Feature
from jobshop.solver.arrays import Shop
from jobshop.solver.objectives import Costs
from jobshop.solver.run import Run
from jobshop.solver.subsolver import Subsolver

# Sublots overlap along a route, and would beat the bounds of whole lots.
WHOLE_LOT_BOUNDS = Subsolver(
    "one-machine",
    models=(Feature.RELEASE_DATES,),
    relaxes=(Feature.ALTERNATIVE_MACHINES, Feature.SETUPS, Feature.ORDERS, *CONSTRAINTS),
)
WORKLOAD_BOUNDS = Subsolver(
    "workload",
    models=(Feature.RELEASE_DATES,),
    relaxes=(*WHOLE_LOT_BOUNDS.relaxes, Feature.SUBLOTS),
)

_MACHINE_SETS, _MACHINE_SETS_WITH_CALENDARS = 6, 60
_MACHINES_FOR_SUMS = 20
_MACHINES_FOR_MAXIMA = 1000


def prepare_quick_bounds(run: Run) -> None:
    """Hash the instance for the certificates and load the LP solver, before the clock starts."""
    _ = run.instance.fingerprint
    if run.shop.is_flexible and (run.shop.has_setups or run.shop.has_sublots):
        import_module("cpmodels.bounds.machine_weights")


def quick_bounds(run: Run) -> None:
    """Prove the bounds of each job alone, of each machine, and of crowded sets of machines."""
    shop, costs = run.shop, run.costs
    wanted = costs.counted[shop.job_of]
    machines = single_machines(shop, wanted)
    if costs.is_sum:
        machines = most_crowded(shop, machines, _MACHINES_FOR_SUMS)
    elif len(machines) > _MACHINES_FOR_MAXIMA:
        machines = _most_promising(shop, costs, machines)
    sets = machine_sets(shop, wanted, _MACHINE_SETS)
    if WHOLE_LOT_BOUNDS.takes(run.features):
        _of_whole_lots(run, {"one-machine": machines, "machine-set": sets})
    if shop.rules is not None and shop.rules.calendars and not costs.is_sum:
        # The most crowded by the clock need not be the most crowded in open time.
        groups = [*machines, *machine_sets(shop, wanted, _MACHINE_SETS_WITH_CALENDARS)]
        _prove_best(run, "open-time", open_time_bounds(shop, costs, groups))
    if WORKLOAD_BOUNDS.takes(run.features) and (shop.has_setups or shop.has_sublots):
        whole_shop = Group(np.arange(shop.machine_count), np.flatnonzero(wanted))
        needs_whole = shop.is_flexible and wanted.any()
        _of_workloads(run, [*machines, *sets, *[whole_shop] * int(needs_whole)])


def _most_promising(shop: Shop, costs: Costs, machines: list[Group]) -> list[Group]:
    """The machines with the largest least head + work + least tail."""
    operations = np.concatenate([group.operations for group in machines])
    firsts = np.cumsum([0, *(len(group.operations) for group in machines[:-1])])
    heads = shop.release[shop.job_of] + shop.work_before()
    work = (shop.option_length + shop.option_setup)[shop.option_first[:-1]]
    tails = shop.work_after() - costs.due[shop.job_of]
    promise = np.add.reduceat(work[operations], firsts)
    promise += sum(np.minimum.reduceat(times[operations], firsts) for times in (heads, tails))
    return [machines[k] for k in np.argsort(-promise, kind="stable")[:_MACHINES_FOR_MAXIMA]]


def _of_whole_lots(run: Run, families: dict[str, list[Group]]) -> None:
    shop, costs = run.shop, run.costs
    prove_with(run, costs.value(shop.release + shop.job_work()), "job", JobChains())
    for source, groups in families.items():
        _prove_best(run, source, _group_bounds(shop, costs, groups))


def _prove_best(run: Run, source: str, bounds: Iterator[tuple[int, Group]]) -> None:
    if (best := max(bounds, key=lambda found: found[0], default=None)) is not None:
        prove_with(run, best[0], source, _bottleneck(run, best[1]))


def _of_workloads(run: Run, groups: list[Group]) -> None:
    workloads = Workloads(run.shop, run.costs, overlap_of(run.shop))
    prove_with(run, run.costs.value(workloads.alone), "job", JobChains())
    found = (bound for group in groups for bound in workloads.bounds(group))
    if (best := max(found, key=lambda bound: bound.value, default=None)) is not None:
        named = _bottleneck(run, best.group)
        weights = tuple(zip(named.machines, best.weights.tolist(), strict=True))
        prove_with(run, best.value, "workload", Workload(weights, named.operations))


def prove_with(run: Run, value: int, source: str, evidence: Evidence) -> None:
    """Record a bound in the integers of `Costs`, with its certificate."""
    bound = run.in_user_units(value)
    certificate = Certificate(run.instance.fingerprint, run.objective.name, bound, evidence)
    run.prove(value, source, certificate)


def _group_bounds(shop: Shop, costs: Costs, groups: list[Group]) -> Iterator[tuple[int, Group]]:
    """Bounds, each with the part of a group that proves it."""
    operations = Tasks(
        shop.release[shop.job_of] + shop.work_before(), shop.shortest_lengths(), shop.work_after()
    )
    alone = shop.release + shop.job_work()
    for trial, (machines, members) in product(trial_dates(costs), groups):
        tasks, jobs = operations.take(members), shop.job_of[members]
        if costs.is_sum:
            for added, chosen in queue_bounds(tasks, jobs, alone, trial, len(machines)):
                value = with_free_quotes(costs, trial, alone, jobs[chosen], added)
                yield value, Group(machines, members[chosen])
        else:
            tasks = tasks._replace(tail=tasks.tail - trial.due[jobs])
            value, chosen = largest_lateness(tasks, len(machines))
            yield value, Group(machines, members[chosen])


def _bottleneck(run: Run, group: Group) -> Bottleneck:
    operations = np.sort(group.operations)
    jobs = run.shop.job_of[operations]
    steps = operations - run.shop.job_first[jobs]
    names = (run.instance.jobs[job].name for job in jobs.tolist())
    return Bottleneck(
        tuple(run.instance.machines[machine] for machine in group.machines.tolist()),
        tuple(zip(names, steps.tolist(), strict=True)),
    )

"""The CP-SAT model that chooses the size, machine and start of every sublot.

An operation has a row of *slots* in order of start. Those left empty come last and share the
start of the last sublot. Sublots that follow one another on a machine without a new setup form
a *run*, which is one interval there, idle time included. Nothing grows with the number of parts.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr

from cpmodels.bounds.overlap import Overlap
from cpmodels.sat.lots.overlap_model import OverlapModel
from cpmodels.sat.lots.slots import Sublot, planned_slots
from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.plan import Plan


class Slot(NamedTuple):
    """`chosen` and `parts` are by option, and all 0 in an empty slot."""

    start: IntVar
    end: IntVar
    size: IntVar
    chosen: dict[int, IntVar]
    parts: dict[int, IntVar]
    planned: Sublot


class LotModel(OverlapModel):
    """Operation i has `counts[i]` slots. `loads` is the time that each option takes up."""

    def __init__(
        self, shop: Shop, overlap: Overlap, ends_by: Ints, counts: Ints, hint: Plan | None
    ) -> None:
        super().__init__(shop, overlap, ends_by, hint)
        self.intervals: dict[int, list[IntervalVar]] = defaultdict(list)
        self.loads = [LinearExpr.constant(0)] * len(shop.option_machine)
        self.slots: list[list[Slot]] = []
        for operation, planned in enumerate(planned_slots(shop, counts, hint)):
            _add_operation(self, operation, planned)
            _add_runs(self, operation)
            if operation != shop.job_first[shop.job_of[operation]]:
                _add_supply(self, operation)
        for intervals in self.intervals.values():
            self.cp.add_no_overlap(intervals)

    def read_plan(self, solution: Sequence[int]) -> Plan:
        rows = [
            (solution[slot.start.index], option, solution[parts.index])
            for slots in self.slots
            for slot in slots
            for option, parts in slot.parts.items()
            if solution[parts.index]
        ]
        starts, options, sizes = np.array(rows, dtype=np.int64).T
        return Plan(starts, options, sizes)


def _add_operation(model: LotModel, operation: int, planned: list[Sublot]) -> None:
    """The slots hold the whole lot, in order of start."""
    cp, shop = model.cp, model.shop
    slots = [_new_slot(model, operation, sublot) for sublot in planned]
    cp.add(sum(slot.size for slot in slots) == int(shop.quantity[shop.job_of[operation]]))
    cp.add_exactly_one(slots[0].chosen.values())
    for before, slot in pairwise(slots):
        is_empty = model.boolean(not slot.planned.size)
        cp.add_exactly_one([is_empty, *slot.chosen.values()])
        cp.add_bool_or([is_empty, *before.chosen.values()])
        cp.add(slot.start >= before.start)
        cp.add(slot.start <= before.start).only_enforce_if(is_empty)
    hinted = max(sublot.end for sublot in planned)
    end = model.integer(model.overlap.end[operation], model.latest_end[operation], hinted)
    for slot in slots:
        cp.add(end >= slot.end)
    model.slots.append(slots)
    model.ends.append(end)


def _new_slot(model: LotModel, operation: int, planned: Sublot) -> Slot:
    cp, shop, heads = model.cp, model.shop, model.overlap.option_start
    options = range(shop.option_first[operation], shop.option_first[operation + 1])
    quantity, latest = int(shop.quantity[shop.job_of[operation]]), model.latest_end[operation]
    earliest = heads[options.start : options.stop].min()
    slot = Slot(
        start=model.integer(earliest, latest, planned.start),
        end=model.integer(earliest, latest, planned.end),
        size=model.integer(0, quantity, planned.size),
        chosen={o: model.boolean(o == planned.option) for o in options},
        parts={
            o: model.integer(0, quantity, planned.size * (o == planned.option)) for o in options
        },
        planned=planned,
    )
    work = [int(shop.option_duration[option]) * slot.parts[option] for option in options]
    cp.add(slot.end == slot.start + LinearExpr.sum(work))
    cp.add(slot.size == sum(slot.parts.values()))
    for option, own in zip(options, work, strict=True):
        chosen = slot.chosen[option]
        cp.add(slot.parts[option] <= quantity * chosen)
        cp.add(slot.parts[option] >= chosen)
        cp.add(slot.size == slot.parts[option]).only_enforce_if(chosen)
        cp.add(slot.start >= int(heads[option])).only_enforce_if(chosen)
        model.loads[option] = model.loads[option] + own
    return slot


def _add_runs(model: LotModel, operation: int) -> None:
    """A sublot opens a run with a setup, or goes on from an earlier one on its machine.

    A run is a single interval, so that not even an operation of no length fits inside.
    """
    cp, slots = model.cp, model.slots[operation]
    latest = int(model.latest_end[operation])
    has_setups = any(model.shop.option_setup[option] for option in slots[0].chosen)
    run_ends = [
        model.integer(0, latest, slot.planned.run_end) if has_setups else slot.end for slot in slots
    ]
    links = {}
    for (first, before), (second, after) in combinations(enumerate(slots), 2):
        for option, chosen in after.chosen.items():
            cp.add(after.start >= before.end).only_enforce_if(chosen, before.chosen[option])
        if has_setups:
            link = links[first, second] = model.boolean(after.planned.follows == first)
            cp.add(run_ends[first] == run_ends[second]).only_enforce_if(link)
            for option, chosen in after.chosen.items():
                cp.add_bool_or([~link, ~chosen, before.chosen[option]])
    for number, slot in enumerate(slots):
        openings = _add_openings(model, slot, run_ends[number], latest, may_follow=number > 0)
        if has_setups:
            follows = sum(links[earlier, number] for earlier in range(number))
            cp.add(sum(slot.chosen.values()) == sum(openings) + follows)
            followers = [links[number, later] for later in range(number + 1, len(slots))]
            cp.add_at_most_one(followers)
            cp.add(run_ends[number] >= slot.end)
            cp.add(run_ends[number] <= slot.end).only_enforce_if([~link for link in followers])


def _add_openings(
    model: LotModel, slot: Slot, run_end: IntVar, latest: int, may_follow: bool
) -> list[IntVar]:
    """For each option, whether the slot opens a run there."""
    cp, planned, openings = model.cp, slot.planned, []
    span = model.integer(0, latest, planned.run_end - planned.start)
    cp.add(run_end == slot.start + span)
    for option, chosen in slot.chosen.items():
        setup, opens = int(model.shop.option_setup[option]), chosen
        if setup and may_follow:
            opens = model.boolean(option == planned.option and planned.follows is None)
            cp.add_implication(opens, chosen)
        cp.add(span >= int(model.shop.option_duration[option]) * slot.parts[option])
        run = cp.new_optional_interval_var(slot.start - setup, span + setup, run_end, opens, "")
        model.intervals[int(model.shop.option_machine[option])].append(run)
        model.loads[option] = model.loads[option] + setup * opens
        openings.append(opens)
    return openings


def _add_supply(model: LotModel, operation: int) -> None:
    """A sublot starts once the operation before has finished its parts and all earlier ones."""
    suppliers, takers = model.slots[operation - 1 : operation + 1]
    model.cp.add(takers[-1].start >= model.ends[operation - 1])
    for count, taker in enumerate(takers[:-1], 1):
        needed = sum(earlier.size for earlier in takers[:count])
        model.cp.add(needed <= sum(_finished(model, supplier, taker) for supplier in suppliers))


def _finished(model: LotModel, supplier: Slot, taker: Slot) -> IntVar:
    """No more than the parts that `supplier` has finished when `taker` starts."""
    cp, hinted = model.cp, supplier.planned.finished_by(taker.planned.start)
    finished = model.integer(0, max(supplier.size.proto.domain), hinted)
    feeds = model.boolean(hinted > 0)
    cp.add(finished <= supplier.size)
    cp.add(finished == 0).only_enforce_if(~feeds)
    cp.add(finished >= 1).only_enforce_if(feeds)
    for option, chosen in supplier.chosen.items():
        ready = supplier.start + int(model.shop.option_duration[option]) * finished
        cp.add(taker.start >= ready).only_enforce_if(feeds, chosen)
    return finished

"""How many slots for sublots the model gives each operation, and how a plan fills them."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from jobshop.solver.arrays import Ints, Shop
from jobshop.solver.plan import Plan

LARGEST_MODEL = 20_000


@dataclass
class Sublot:
    """A slot's content. It `follows` the slot of that number in a run that ends at `run_end`."""

    start: int = 0
    option: int | None = None
    size: int = 0
    duration: int = 0
    follows: int | None = None
    run_end: int = 0

    @property
    def end(self) -> int:
        return self.start + self.size * self.duration

    def finished_by(self, time: int) -> int:
        if time >= self.end:
            return self.size
        return (time - self.start) // self.duration if time > self.start else 0


def model_size(shop: Shop, counts: Ints) -> int:
    """Each pair of an operation's slots has a few constraints for each option."""
    return int(np.diff(shop.option_first) @ counts.astype(np.float64) ** 2)


def has_exact_model(shop: Shop) -> bool:
    """Whether the model has a slot for every sublot allowed. If not, it proves nothing."""
    return not shop.has_sublots or model_size(shop, shop.max_sublots) <= LARGEST_MODEL


def slot_counts(shop: Shop, hint: Plan | None) -> Ints:
    """As many slots as the model can afford, and at least those that the hint fills."""
    limits = range(1, int(shop.max_sublots.max()) + 1)
    most = bisect_right(
        limits, LARGEST_MODEL, key=lambda k: model_size(shop, np.minimum(shop.max_sublots, k))
    )
    counts = np.minimum(shop.max_sublots, max(1, most))
    return counts if hint is None else np.maximum(counts, np.bincount(hint.operations(shop)))


def planned_slots(shop: Shop, counts: Ints, hint: Plan | None) -> list[list[Sublot]]:
    slots: list[list[Sublot]] = [[] for _ in counts] if hint is None else _sublots(shop, hint)
    for own, count in zip(slots, counts.tolist(), strict=True):
        for sublot in reversed(own):
            if sublot.follows is not None:
                own[sublot.follows].run_end = sublot.run_end
        start = own[-1].start if own else 0
        own += [Sublot(start, run_end=start) for _ in range(count - len(own))]
    return slots


def _sublots(shop: Shop, plan: Plan) -> list[list[Sublot]]:
    slots: list[list[Sublot]] = [[] for _ in range(shop.operation_count)]
    options, ends = plan.options, plan.ends(shop)
    operations, has_setup = plan.operations(shop), shop.option_setup[options] > 0
    # Of several things at one instant, only the first can have had its setup.
    order = np.lexsort((~has_setup, ends, plan.starts))
    columns = (plan.starts, options, plan.parts(shop), shop.option_duration[options])
    last_on: dict[int, tuple[int, int]] = {}
    for row in order.tolist():
        own, option = slots[operations[row]], int(options[row])
        machine = int(shop.option_machine[option])
        last_option, last_slot = last_on.get(machine, (-1, -1))
        start, _, size, duration = (int(column[row]) for column in columns)
        follows = last_slot if has_setup[row] and last_option == option else None
        last_on[machine] = option, len(own)
        own.append(Sublot(start, option, size, duration, follows, int(ends[row])))
    return slots

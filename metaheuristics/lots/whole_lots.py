"""A run on the same shop with no lot split, whose schedules are all valid with splitting too."""

from jobshop.solver.run import Run, Search
from metaheuristics.dispatching.rule import dispatch_start

_LEAST_SHARE, _MOST_SHARE = 0.02, 0.5
_OPERATIONS_FOR_MOST = 200


class WholeLots(Run):
    """It lives on the clock of `parent` and ends early, so that splitting can refine its best.

    Moves on whole lots are far cheaper, so the larger the shop, the longer they pay.
    """

    def __init__(self, parent: Run) -> None:
        super().__init__(parent.instance.with_sublots(1), parent.objective, workers=parent.workers)
        self.parent = parent
        size = parent.shop.operation_count / _OPERATIONS_FOR_MOST
        self._share = max(_LEAST_SHARE, _MOST_SHARE * min(1.0, size) ** 2)
        best = parent.incumbent
        if best is not None and best.plan.sizes is None:
            self.offer_plan(best.plan, best.by or best.source)
        else:
            dispatch_start(self)

    @property
    def budget(self) -> float:
        return self._share * self.parent.budget

    @property
    def used(self) -> float:
        return self.parent.used

    def spend(self, iterations: int = 1) -> None:
        self.parent.spend(iterations)

    def affordable(self, iterations: int) -> int:
        return self.parent.affordable(iterations)

    def count(self, evaluations: int = 1) -> None:
        self.parent.count(evaluations)

    def scorable(self, evaluations: int) -> int:
        return self.parent.scorable(evaluations)

    def slice_of(self, evaluations: int) -> int:
        return self.parent.slice_of(evaluations)

    def should_stop(self) -> bool:
        return self.used >= self.budget or self.is_proved or self.parent.should_stop()

    def within_budget(self, search: Search) -> Search:
        """Work on `search` for this run's share, passing every better schedule on."""
        while not self.should_stop():
            is_over = next(search, True)
            if (best := self.incumbent) is not None:
                self.parent.offer_plan(best.plan, best.by or best.source)
            elif self.nearest is not None:
                self.parent.offer_plan(self.nearest.plan, "whole lots")
            if is_over:
                return
            yield

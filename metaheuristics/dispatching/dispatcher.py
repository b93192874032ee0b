"""Schedule builders that pick the next operation by a priority.

Active schedules follow Giffler and Thompson (1960): find the earliest possible completion,
and choose among the operations that could start on that machine before it. Non-delay
schedules choose among those that can start earliest.
"""

from jobshop.solver.arrays import Shop
from jobshop.solver.plan import Plan
from jobshop.solver.timing import timing_of
from metaheuristics.dispatching.conflict_set import ECR
from metaheuristics.dispatching.queues import QueueState, dispatch_from_queues, new_queue_state
from metaheuristics.dispatching.ranking import Priority
from metaheuristics.dispatching.scan import ScanState, dispatch_by_scanning, new_scan_state

MOST_JOBS_SCANNED = 20


class Dispatcher:
    """Buffers for building many schedules of one shop, on one thread."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        is_plain = timing_of(shop).is_plain and not shop.is_flexible
        is_small = is_plain and shop.job_count <= MOST_JOBS_SCANNED
        self._buffers = new_scan_state(shop) if is_small else new_queue_state(shop)

    def build(self, priority: Priority, active: bool) -> Plan:
        buffers = self._buffers_for(priority)
        self._dispatch(buffers, priority, active)
        return Plan(buffers.starts.copy(), buffers.options.copy())

    def compile(self, priority: Priority) -> None:
        """Compile the kernel that `build` calls, and place no operation."""
        buffers = self._buffers_for(priority)
        self._dispatch(buffers._replace(starts=buffers.starts[:0]), priority, False)

    def _buffers_for(self, priority: Priority) -> ScanState | QueueState:
        if priority.kind >= ECR and isinstance(self._buffers, ScanState):
            self._buffers = new_queue_state(self.shop)
        return self._buffers

    def _dispatch(self, buffers: ScanState | QueueState, priority: Priority, active: bool) -> None:
        if isinstance(buffers, ScanState):
            dispatch_by_scanning(self.shop, buffers, priority, active)
        else:
            dispatch_from_queues(self.shop, buffers, priority, active)

"""The earliest times for a plan's machine orders under time rules, without numba."""

import numpy as np

from jobshop.solver.arrays import Shop
from jobshop.solver.plan import Plan
from jobshop.solver.time_rules import UNSET, TimeRules

# Each round of holding back for maximum waits looks at every operation.
_MOST_WORK = 300_000


def earliest_under_rules(shop: Shop, rules: TimeRules, plan: Plan) -> Plan:
    """For a valid plan, which is kept as it is if its times take too long to settle."""
    order, options = plan.order(shop).tolist(), plan.options.tolist()
    hours = [rules.hours(option) for option in options]
    lengths, jobs = shop.option_length[options].tolist(), shop.job_of.tolist()
    machines, preparations = shop.option_machine[options].tolist(), [0] * len(options)
    last_on: dict[int, int] = {}
    for operation in order:
        option, machine = options[operation], machines[operation]
        changeover = rules.changeover(last_on.get(machine), option)
        preparations[operation] = changeover + int(shop.option_setup[option])
        last_on[machine] = option
    not_before, min_wait = rules.not_before.tolist(), rules.min_wait.tolist()
    limited = np.flatnonzero(rules.max_wait != UNSET)[::-1].tolist()
    starts, is_rigid = np.maximum(rules.fixed_start, 0).tolist(), rules.is_rigid.tolist()
    for _ in range(1 + _MOST_WORK // len(order)):
        ready, free, before = shop.release.tolist(), [0] * shop.machine_count, list(starts)
        for k in order:
            arrival = max(ready[jobs[k]] + min_wait[k], starts[k])
            idle = max(free[machines[k]], not_before[k])
            start = hours[k].earliest_start(arrival, idle, preparations[k], lengths[k], is_rigid[k])
            if start is None:
                return plan
            starts[k] = start
            ready[jobs[k]] = free[machines[k]] = hours[k].end(start, lengths[k])
        for k in limited:
            held = hours[k - 1].start_to_end_at(starts[k] - int(rules.max_wait[k]), lengths[k - 1])
            starts[k - 1] = max(starts[k - 1], held)
        if not limited or starts == before:
            return Plan(np.array(starts, dtype=np.int64), plan.options)
    return plan

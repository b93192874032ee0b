"""Time machine orders by playing them out, as a shop floor would."""

from jobshop.instance import Instance
from validation.replay.holding import time_with_holds
from validation.replay.micros import micros
from validation.replay.tasks import ReplayedShop


def simulate(instance: Instance, shop: ReplayedShop) -> bool:
    """Start each task as soon as its job and machine allow. False if the shop comes to a halt."""
    queues = {machine: tasks[::-1] for machine, tasks in shop.machines.items()}
    free_at = dict.fromkeys(queues, 0)
    progress = {job.name: (0, micros(job.release)) for job in instance.jobs}
    waiting: dict[tuple[str, int], str] = {}
    awake, played = list(queues), []
    while awake:
        machine = awake.pop()
        queue = queues[machine]
        while queue:
            task = queue[-1]
            next_operation, arrival = progress[task.job]
            if task.operation != next_operation:
                waiting[task.job, task.operation] = machine
                break
            played.append(queue.pop())
            task.start = max(arrival, free_at[machine] + task.setup)
            task.end = free_at[machine] = task.start + task.quantity * task.pace
            progress[task.job] = (next_operation + 1, task.end)
            if (task.job, next_operation + 1) in waiting:
                awake.append(waiting.pop((task.job, next_operation + 1)))
    if any(queues.values()):
        return False
    return not shop.has_time_rules or time_with_holds(instance, shop, played)

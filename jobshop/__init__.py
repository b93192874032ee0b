"""Say what the problem is: instances, schedules, objectives and their files."""

from jobshop.catalogue.lookup import read
from jobshop.constraints.resources import Resource, Shifts
from jobshop.errors import InputError, InternalError, UnsupportedError
from jobshop.features import Feature
from jobshop.formats.certificates import read_certificate
from jobshop.formats.files import read_schedule, write
from jobshop.formats.tables.frame import from_frame
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation, Option, Order
from jobshop.rescheduling import freeze_past
from jobshop.schedule import Claims, MachineOrders, OrderOutcome, Schedule, ScheduledOperation
from jobshop.solver.method import Method
from jobshop.solver.objectives import Objective
from jobshop.solver.run import Progress, Run

__all__ = [
    "Claims",
    "Feature",
    "InputError",
    "Instance",
    "InternalError",
    "Job",
    "MachineOrders",
    "Method",
    "Objective",
    "Operation",
    "Option",
    "Order",
    "OrderOutcome",
    "Progress",
    "Resource",
    "Run",
    "Schedule",
    "ScheduledOperation",
    "Shifts",
    "UnsupportedError",
    "freeze_past",
    "from_frame",
    "read",
    "read_certificate",
    "read_schedule",
    "write",
]

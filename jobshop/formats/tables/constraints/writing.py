"""A shop's constraints as the columns and sheets that are read back, and an empty workbook."""

from jobshop.formats.tables.cells.content import Sheet, Value
from jobshop.formats.tables.cells.table import Record
from jobshop.formats.tables.constraints.columns import DEADLINE
from jobshop.formats.tables.constraints.settings import LABELS
from jobshop.instance import Instance
from jobshop.jobs import Job, Operation

COLUMNS: tuple[str, ...] = (
    "job family",
    DEADLINE,
    "operation family",
    "pausable",
    "min wait",
    "max wait",
)
COLUMNS += ("fixed start", "fixed end")

_MACHINES = ("machine", "count", "initial family")
_SETTINGS = ("setting", "value")

TEMPLATE = [
    Sheet(
        "Operations",
        (
            *("job", "operation", "machine", "duration", "setup", "pausable", "min wait"),
            *("max wait", "actual start", "actual end", "remaining time"),
        ),
        [],
    ),
    Sheet("Jobs", ("job", "family", "quantity", "release", "due", "weight", DEADLINE), []),
    Sheet("Machines", _MACHINES, []),
    Sheet("Shifts", ("machine", "days", "from", "to"), []),
    Sheet("Downtime", ("machine", "from", "to"), []),
    Sheet("Changeovers", ("machine", "from \\ to"), []),
    Sheet("Settings", _SETTINGS, [(label, None) for label in LABELS]),
]


def constraint_cells(job: Job, step: Operation) -> Record:
    own = step.family, None if step.pausable else "no", step.min_wait or None, step.max_wait
    cells = job.family, job.deadline, *own, step.fixed_start, step.fixed_end
    return dict(zip(COLUMNS, cells, strict=True))


def machine_sheets(instance: Instance) -> list[Sheet]:
    """Only those that have something to say. Times are numbers, as in every converted instance."""
    machines = instance.resources
    changeovers: list[tuple[Value, ...]] = [
        (machine.name, before, after, time)
        for machine in machines
        for before, row in machine.changeovers.items()
        for after, time in row.items()
    ]
    shifts = [(m.name, m.shifts.period, *w) for m in machines if m.shifts for w in m.shifts.open]
    downtime = [(machine.name, *window) for machine in machines for window in machine.downtime]
    sheets = [
        Sheet("Machines", _MACHINES, [(m.name, m.count, m.state) for m in machines]),
        Sheet("Shifts", ("machine", "period", "from", "to"), shifts),
        Sheet("Downtime", ("machine", "from", "to"), downtime),
        Sheet("Changeovers", ("machine", "from", "to", "time"), changeovers),
        Sheet("Settings", _SETTINGS, [("now", instance.now)] if instance.now else []),
    ]
    return [sheet for sheet in sheets if sheet.rows]

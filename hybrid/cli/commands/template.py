"""`jobshop template`."""

from pathlib import Path
from typing import Annotated

import typer

from hybrid.cli.inputs import check_outputs
from hybrid.cli.terminal import say
from jobshop.errors import InputError
from jobshop.formats.tables.constraints.writing import TEMPLATE
from jobshop.formats.tables.sources import workbook_of
from jobshop.storage import atomic_path


def template(
    target: Annotated[str, typer.Argument(metavar="FILE.xlsx", help="The workbook to write.")],
) -> None:
    """Write an empty workbook for a planner to fill in.

    It has sheets for operations, jobs, machines, shifts, downtime, changeovers and settings. Only
    the operations' job, machine and duration are needed.
    """
    if Path(target).suffix.lower() != ".xlsx":
        raise InputError("the template is a workbook", "End its name with .xlsx.", target)
    check_outputs([target])
    if Path(target).exists():
        raise InputError("this file exists, and may be filled in", "Choose another path.", target)
    with atomic_path(target) as scratch:
        scratch.write_bytes(workbook_of(TEMPLATE))
    say(f"Wrote {target}, with the sheets {', '.join(sheet.name for sheet in TEMPLATE)}")

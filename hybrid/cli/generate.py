"""`jobshop generate`."""

from typing import Annotated

import typer

from hybrid.cli import common
from hybrid.cli.convert import write_instance
from hybrid.cli.terminal import print_document
from jobshop import generators
from jobshop.formats import instance_to_json

KindArgument = Annotated[
    str,
    typer.Argument(
        metavar="[KIND]",
        help="random (any route), staged (half of the machines, then the other half; harder) "
        "or flexible (alternative machines).",
    ),
]
FlexibilityOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="The most machines for a flexible operation; 3 by default."),
]
OutputOption = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Its extension sets the format. Else JSON is printed.",
    ),
]


def generate(
    kind: KindArgument = "random",
    jobs: Annotated[int, typer.Option(metavar="N", help="The number of jobs.")] = 10,
    machines: Annotated[int, typer.Option(metavar="N", help="The number of machines.")] = 10,
    seed: common.SeedOption = 0,
    min_duration: Annotated[int, typer.Option(metavar="N", help="The least duration.")] = 1,
    max_duration: Annotated[int, typer.Option(metavar="N", help="The greatest duration.")] = 99,
    flexibility: FlexibilityOption = None,
    due_factor: common.DueFactorOption = None,
    output: OutputOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Make a seeded random shop.

    The same options give the same shop on every system.
    """
    common.check_outputs([output])
    instance = generators.generate(
        kind,
        jobs,
        machines,
        seed,
        min_duration=min_duration,
        max_duration=max_duration,
        flexibility=flexibility,
    )
    if due_factor is not None:
        instance = instance.with_due_dates(due_factor)
    if output is None:
        print_document(instance_to_json(instance))
    else:
        write_instance(instance, output, as_json)

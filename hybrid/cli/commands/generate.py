"""`jobshop generate`."""

from typing import Annotated, Any

import typer

from hybrid.cli import options
from hybrid.cli.commands.convert import write_instance
from hybrid.cli.inputs import check_outputs
from hybrid.cli.terminal import print_document
from jobshop import generators
from jobshop.formats import instance_to_json

KindArgument = Annotated[
    str,
    typer.Argument(
        metavar="[KIND]",
        help=f"One of {', '.join(generators.KINDS)}. See them with jobshop list generators.",
    ),
]
ParamOption = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="Any option of the kind. Repeat it for more."),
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


def _count(text: str) -> object:
    return typer.Option(metavar="N", help=text)


def generate(
    kind: KindArgument = "random",
    jobs: Annotated[int | None, _count("The number of jobs.")] = None,
    machines: Annotated[int | None, _count("The number of machines.")] = None,
    seed: options.SeedOption = 0,
    min_duration: Annotated[int | None, _count("The least duration.")] = None,
    max_duration: Annotated[int | None, _count("The greatest duration.")] = None,
    flexibility: Annotated[int | None, _count("The most machines for an operation.")] = None,
    param: ParamOption = None,
    due_factor: options.DueFactorOption = None,
    output: OutputOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Make a seeded random shop.

    The same options give the same shop on every system. Each kind has its own defaults.
    """
    check_outputs([output])
    settings: dict[str, Any] = {
        "kind": kind,
        "jobs": jobs,
        "machines": machines,
        "seed": seed,
        "min_duration": min_duration,
        "max_duration": max_duration,
        "flexibility": flexibility,
    }
    settings |= options.parameters_in(param)
    instance = generators.generate(**settings)
    if due_factor is not None:
        instance = instance.with_due_dates(due_factor)
    if output is None:
        print_document(instance_to_json(instance))
    else:
        write_instance(instance, output, as_json)

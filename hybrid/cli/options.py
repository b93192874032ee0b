"""The arguments and options that several commands take.

Use an option as `objective: ObjectiveOption = None`. Call the `--json` parameter `as_json`:
then nothing but `print_json` reaches standard output. A parameter `reading: ReadOptions` stands
for all the options of `_reading_options`.
"""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from jobshop.dates import SECONDS
from jobshop.errors import InputError, refuse_repeats
from jobshop.formats.common.options import ReadOptions
from jobshop.formats.files import INSTANCE_FORMATS, SCHEDULE_FORMATS
from jobshop.solver.objectives import OBJECTIVES

InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A file, FILE:NAME where it holds several, - for standard input, "
        "or a catalogue name such as ta41.",
    ),
]
ObjectiveOption = Annotated[
    str | None,
    typer.Option(
        "--objective",
        metavar="NAME",
        help=f"One of {', '.join(OBJECTIVES)}. The default is the file's own, or else "
        "quote-cost with orders, weighted-tardiness with due dates, else makespan.",
    ),
]
# Text, because a float would not keep the factor exact.
DueFactorOption = Annotated[
    str | None,
    typer.Option(
        "--due-factor",
        metavar="F",
        help="Set each due date to release + F x the job's work, and weights to 4, 2 and 1.",
    ),
]
SublotsOption = Annotated[
    str | None,
    typer.Option(
        "--sublots",
        metavar="N|machines",
        help="The most pieces into which an operation may be split.",
    ),
]
OldScheduleOption = Annotated[
    str | None,
    typer.Option(
        "--start-from", metavar="OLD", help="With --now, the schedule whose past is kept."
    ),
]
NowOption = Annotated[
    str | None,
    typer.Option(
        "--now",
        metavar="T",
        help="A time or a date. What --start-from has begun by then stays; nothing else begins "
        "earlier.",
    ),
]
RedoSetupsOption = Annotated[
    bool,
    typer.Option("--redo-setups", help="Free the operations whose changeover or setup has begun."),
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one JSON document, and nothing else.")
]
ProofOption = Annotated[
    str | None,
    typer.Option(
        "--proof", metavar="FILE", help="Claim only what can be proved, and save the proof."
    ),
]
GanttOption = Annotated[
    str | None,
    typer.Option(
        "--gantt", metavar="FILE", help="Draw the schedule, as .html, .png, .svg or .pdf."
    ),
]
JunitOption = Annotated[
    str | None,
    typer.Option("--junit", metavar="FILE", help="Also write the verdicts as JUnit XML, for CI."),
]
QuietOption = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="Threads. The default is the cores available."),
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="The random seed.")]
FormatOption = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help=f"The instance's format, in place of a guess: {', '.join(INSTANCE_FORMATS)}.",
    ),
]
ScheduleFormatOption = Annotated[
    str | None,
    typer.Option(
        "--schedule-format",
        metavar="NAME",
        help=f"The given schedule's format, in place of a guess: {', '.join(SCHEDULE_FORMATS)}.",
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The encoding of text files, such as cp1251."),
]
StartOption = Annotated[
    str | None,
    typer.Option(
        "--start",
        metavar="DATE",
        help="The date of time 0, such as 2027-01-04T06:00, to read and show dates. Needs --unit.",
    ),
]
UnitOption = Annotated[
    str | None,
    typer.Option("--unit", metavar="UNIT", help=f"The unit of all times: {', '.join(SECONDS)}."),
]
IgnoreOption = Annotated[
    list[str] | None,
    typer.Option(
        "--ignore",
        metavar="NAME",
        help="Leave out this column or sheet, even if it changes the problem. Repeat it for more.",
    ),
]
SheetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--sheet",
        metavar="NAME=FILE",
        help="A CSV file as one more sheet of the instance's table, such as Shifts=shifts.csv.",
    ),
]


def _reading_options(
    format: FormatOption = None,
    encoding: EncodingOption = None,
    start: StartOption = None,
    unit: UnitOption = None,
    ignore: IgnoreOption = None,
    sheet: SheetOption = None,
) -> ReadOptions:
    """The options of every command that reads an instance."""
    named = [split_setting(text, "--sheet", "NAME=FILE") for text in sheet or ()]
    refuse_repeats("sheet", (name for name, _ in named), "Give each once.")
    return ReadOptions(format, encoding, start, unit, ignore, dict(named) or None)


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """`command` with the parameters of `_reading_options` in place of its `reading`, if any."""
    shared = inspect.signature(_reading_options).parameters
    own = inspect.signature(command, eval_str=True).parameters
    if "reading" not in own:
        return command

    @functools.wraps(command)
    def run(**given: Any) -> None:
        reading = _reading_options(**{name: given.pop(name) for name in shared})
        command(**given, reading=reading)

    groups = (shared.values() if name == "reading" else [each] for name, each in own.items())
    parameters = [parameter for group in groups for parameter in group]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def split_setting(text: str, option: str, shape: str) -> tuple[str, str]:
    """The two sides of an option's NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise InputError(f"{option} is {text!r}", f"Write it as {shape}.")
    return name.strip(), value


def parameters_in(texts: Iterable[str] | None) -> dict[str, str]:
    """What each --param KEY=VALUE sets."""
    parameters: dict[str, str] = {}
    for text in texts or ():
        key, value = split_setting(text, "--param", "KEY=VALUE")
        if parameters.setdefault(key, value.strip()) != value.strip():
            raise InputError(f"--param gives {key!r} two values", "Keep one.")
    return parameters

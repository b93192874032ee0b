"""The command table and the entry point.

A command is a function in its own module, and its docstring is its help. It imports heavy
libraries only when it runs, raises `InputError` for bad input, and answers "no" with
`raise typer.Exit(1)`.
"""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated

import typer

from hybrid.cli.failures import guarded
from hybrid.cli.options import with_reading_options
from hybrid.cli.terminal import own_process, say

# Name: "MODULE:FUNCTION" within this package, in the order that --help shows.
COMMANDS: dict[str, str] = {
    "solve": "solve:solve",
    "validate": "validate:validate",
    "bound": "bound:bound",
    "list": "listing:list_things",
    "generate": "generate:generate",
    "convert": "convert:convert",
    "compare": "compare:compare",
    "report": "report:report",
    "arcs": "arcs:arcs",
    "check-propagator": "check_propagator:check_propagator",
    "cache": "cache:cache",
}

app = typer.Typer(
    name="jobshop",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Plain help starts in half the time.
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"hybrid-jobshop {version('hybrid-jobshop')}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Job shop schedules with a proved bound and an independent check of both.

    Try: jobshop solve ta01 --gantt ta01.png

    Exit status: 0 done, 1 the answer is no, 2 bad input, 3 an internal fault.
    """


def _command(reference: str) -> Callable[..., None]:
    module, _, function = reference.partition(":")
    return guarded(with_reading_options(getattr(import_module(f"hybrid.cli.{module}"), function)))


for _name, _reference in COMMANDS.items():
    app.command(_name)(_command(_reference))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. By default it is the process's own."""
    if arguments is None:
        own_process()
    try:
        typer.main.get_command(app).main(arguments, prog_name="jobshop")
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0

"""The command table and the entry point.

A command is a function in its own module, which is loaded only when the command is named. Its
docstring is its help. It imports heavy libraries only when it runs, raises `InputError` for bad
input, and answers "no" with `raise typer.Exit(1)`.
"""

import atexit
import gc
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated

import typer

# Each command's "MODULE:FUNCTION" and its line in --help, in the order shown there.
COMMANDS = {
    "solve": ("solve:solve", "Find and check a schedule, and prove a lower bound."),
    "validate": ("validate:validate", "Check a schedule or a bound's certificate."),
    "bound": ("bound:bound", "Prove a lower bound from every source."),
    "list": ("listing:list_things", "List the instances, methods, objectives and more."),
    "generate": ("generate:generate", "Make a seeded random shop."),
    "template": ("template:template", "Write an empty workbook for a planner to fill in."),
    "convert": ("convert:convert", "Write an instance or a schedule in another format."),
    "compare": ("compare:compare", "Compare methods over instances and seeds."),
    "report": ("report:report", "Rebuild a study's tables and page from its folder."),
    "arcs": ("arcs:arcs", "Find the orders that hold within an upper bound."),
    "check-propagator": ("check_propagator:check_propagator", "Test and measure a propagator."),
    "cache": ("cache:cache", "Show, fill or clear the cache of compiled solvers."),
}


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"hybrid-jobshop {version('hybrid-jobshop')}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Job shop schedules, independently checked, with a proved bound beside them.

    Try: jobshop solve ta01 --gantt ta01.png

    Exit status: 0 done, 1 the answer is no, 2 bad input, 3 an internal fault.
    """


def _command(reference: str, owns_process: bool) -> Callable[..., None]:
    from hybrid.cli.failures import guarded
    from hybrid.cli.options import with_reading_options
    from hybrid.cli.terminal import own_process

    if owns_process:
        own_process()
    module, _, function = reference.partition(":")
    return guarded(
        with_reading_options(getattr(import_module(f"hybrid.cli.commands.{module}"), function))
    )


def _app(words: Sequence[str], owns_process: bool) -> typer.Typer:
    app = typer.Typer(
        name="jobshop",
        callback=_overview,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # Plain help starts in half the time.
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    named = next((word for word in words if word in COMMANDS), None)
    for name, (reference, summary) in COMMANDS.items():
        command = _command(reference, owns_process) if name == named else lambda: None
        app.command(name, short_help=summary)(command)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. By default it is the process's own."""
    if arguments is None:
        # The libraries make a million lasting objects; searching them for cycles, on import and
        # again on exit, would take a quarter of a short command's time.
        gc.set_threshold(200_000, 20, 20)
        atexit.register(gc.freeze)
    app = _app(sys.argv[1:] if arguments is None else arguments, owns_process=arguments is None)
    try:
        typer.main.get_command(app).main(arguments, prog_name="jobshop")
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0

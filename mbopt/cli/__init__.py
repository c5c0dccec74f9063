"""The command line: one thin module a command. Each imports the library only when it runs, to keep ``--help`` quick."""

import gc
import io
import os
import signal
import sys
from typing import Any

import typer

import mbopt
from mbopt.cli import (
    bench,
    compile,
    convert,
    evaluate,
    export,
    frontier,
    generate,
    hunt,
    inspect,
    languages,
    lemmas,
    library,
    recommend,
    show,
    solve,
    verify,
)
from mbopt.cli.common import as_command
from mbopt.cli.help import GroupedCommand
from mbopt.cli.output import remark
from mbopt.runtime.jit import notices

app = typer.Typer(
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in (
    solve,
    recommend,
    evaluate,
    verify,
    inspect,
    show,
    frontier,
    export,
    convert,
    generate,
    lemmas,
    languages,
    hunt,
    bench,
    library,
    compile,
):
    _texts: dict[str, Any] = {"short_help": str(_module.command.__doc__).split("\n")[0], "epilog": _module.EXAMPLE}
    app.command(_module.__name__.rpartition(".")[2], cls=GroupedCommand, **_texts)(as_command(_module.command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"mbopt {mbopt.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(False, "--version", callback=_print_version, is_eager=True, help="Show the version."),
) -> None:
    """Exact optima, approximation ratios and counterexamples for multiplicative bidding."""


def main() -> None:
    """Run the command line."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads would compete with the solver's.
    gc.set_threshold(50_000)  # Imports make many objects and no garbage.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", encoding=None if stream.isatty() else "utf-8")
    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:  # Clusters end a job with it.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    notices.on_first_compile(lambda: remark("note", ["compiling kernels, once for this installation"]))
    for command in app.registered_commands:
        if sys.argv[1:] and command.name not in sys.argv:  # Completion has no arguments, and needs every command.
            command.callback = lambda: None  # It cannot run, and building its flags would slow the start.
    try:
        app(prog_name="mbopt")
    finally:
        gc.freeze()  # Collecting the libraries' objects at exit takes longer than a small solve.

"""A command's help: its flags in groups, and an example at the end."""

import dataclasses
from typing import Any

from typer.core import TyperCommand

from mbopt.cli.common import TYPED
from mbopt.cli.options import Limiting, Reading

_FILES = ["output", "plot", "html", "csv", "keep", "certificate", "write_model"]
_GROUPS = {
    "Time and cores": ["time_limit", "gap", "timeout", "steps", "threads", "workers", "scheduler", "seed"],
    "Means and tests": ["by", "of", "against", "confidence"],
    "Output": [*_FILES, "json", "format", "show", "verbose"],
    "Limits on bids": [field.name for field in dataclasses.fields(Limiting)],
    "Reading a report": [field.name for field in dataclasses.fields(Reading)],
}
# Without these flags a command lacks the group, and its `--volume` or `--kind` is its own.
_WHOLE_WITH = {"Means and tests": "confidence", "Reading a report": "keep_rows", "Limits on bids": "min_bid"}


class GroupedCommand(TyperCommand):
    """Typer groups flags only through Rich, which would double the time that the help takes."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Keep the arguments as they were typed, so that an error can suggest the whole command."""
        ctx.meta[TYPED] = list(args)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the arguments, the command's own flags, and then each group, with the solver's first."""
        sections: dict[str, list[Any]] = {title: [] for title in ("Arguments", "Options", *_GROUPS)}
        names = {each.name for each in self.params}
        groups = {title: own for title, own in _GROUPS.items() if _WHOLE_WITH.get(title, "") in (*names, "")}
        for parameter in self.get_params(ctx):
            title = next((title for title, own in groups.items() if parameter.name in own), "Options")
            if parameter.param_type_name == "argument":
                title = "Arguments"
            sections[title] += filter(None, [parameter.get_help_record(ctx)])
        for title, records in (each for each in sections.items() if each[1]):
            with formatter.section(title):
                formatter.write_dl(records, col_max=26)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """Keep the example's lines as they are."""
        with formatter.section("Example"):
            formatter.write("".join(f"  {line}\n" for line in (self.epilog or "").splitlines()))

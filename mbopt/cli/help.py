"""A command's help: its flags in groups, and an example at the end."""

import dataclasses
from typing import Any

from typer.core import TyperCommand

from mbopt.cli.common import TYPED
from mbopt.cli.options import Limiting, Reading

_GROUPS = {
    "Reading a report": [field.name for field in dataclasses.fields(Reading)],
    "Limits on bids": [field.name for field in dataclasses.fields(Limiting)],
    "Time and cores": ["time_limit", "gap", "timeout", "steps", "threads", "workers", "scheduler", "seed"],
    "Output": ["output", "json", "format", "plot", "html", "csv", "certificate", "write_model", "show", "verbose"],
}
# Without these flags a command lacks the group, and its `--volume` or `--kind` is its own.
_WHOLE_WITH = {"Reading a report": "keep_rows", "Limits on bids": "min_bid"}


class GroupedCommand(TyperCommand):
    """Typer groups flags only through Rich, which would double the time that the help takes."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Keep the arguments as they were typed, so that an error can suggest the whole command."""
        ctx.meta[TYPED] = list(args)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the arguments, the command's own flags, and then those of each group."""
        sections: dict[str, list[Any]] = {title: [] for title in ("Arguments", "Options", *_GROUPS)}
        names = {each.name for each in self.params}
        for parameter in self.get_params(ctx):
            group = next((title for title, own in _GROUPS.items() if parameter.name in own), "Options")
            is_stray = _WHOLE_WITH.get(group, parameter.name) not in names
            title = "Arguments" if parameter.param_type_name == "argument" else "Options" if is_stray else group
            sections[title] += filter(None, [parameter.get_help_record(ctx)])
        for title, records in (each for each in sections.items() if each[1]):
            with formatter.section(title):
                formatter.write_dl(records, col_max=26)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """Keep the example's lines as they are."""
        with formatter.section("Example"):
            formatter.write("".join(f"  {line}\n" for line in (self.epilog or "").splitlines()))

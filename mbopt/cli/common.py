"""What all commands share: groups of options, lists of values, and exit statuses."""

import dataclasses
import functools
import inspect
import re
import shlex
import sys
import warnings
from collections.abc import Callable
from typing import Any

import typer

from mbopt.cli.output import remark
from mbopt.model.errors import InputError, MissingFlags, quoted
from mbopt.model.given.wording import keeping_flags

TYPED = "mbopt.typed"  # The key of a command's own arguments in its context.


def as_command(function: Callable[..., None]) -> Callable[..., None]:
    """Spread each dataclass parameter into its fields' options, and turn errors into one message and a status."""
    parameters = [inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)]
    groups: dict[str, Any] = {}
    for parameter in inspect.signature(function).parameters.values():
        if dataclasses.is_dataclass(group := parameter.annotation):
            groups[parameter.name] = group
            parameters += inspect.signature(group).parameters.values()  # type: ignore[arg-type]
        else:
            parameters.append(parameter)

    @functools.wraps(function)
    def command(context: typer.Context, **options: Any) -> None:
        for name, group in groups.items():
            options[name] = group(**{field.name: options.pop(field.name) for field in dataclasses.fields(group)})
        try:
            with warnings.catch_warnings(), keeping_flags():
                warnings.showwarning = lambda message, *_, **__: remark("warning", [str(message)])
                function(**options)
        except MemoryError:
            remark("error", ["there is not enough memory for this input"])
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            raise typer.Exit(130) from None
        except MissingFlags as error:
            problem, flags = error.args
            if "reading" in groups:
                flags = f"mbopt {context.info_name} {shlex.join(context.meta[TYPED])} {flags}"
            remark("error", [str(MissingFlags(problem, flags))])
            raise typer.Exit(2) from None
        except Exception as error:
            if not ((trace := _users_traceback(error)) or isinstance(error, InputError)):
                raise
            remark("error", [f"your algorithm raised an error\n{trace}" if trace else str(error)])
            raise typer.Exit(2) from None

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    command.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    return command


def _users_traceback(error: Exception) -> str | None:
    algorithms = sys.modules.get("mbopt.solving.algorithms")  # If it was never loaded, no user's code has run.
    return algorithms.users_traceback(error) if algorithms else None


def amounts(options: list[str] | None) -> list[str]:
    """Flatten a list of budgets. A comma that groups digits, as in `$1,500` or `20,000`, separates nothing."""
    grouped = r"[^\w\s,.%+-]+ ?\d{1,3}(?:,\d{3}(?![\d%]))+[.\d]*|\d{1,3},0\d\d(?:,\d{3})*(?![\d%])[.\d]*"
    return [item for option in options or () for item in re.findall(rf"{grouped}|[^,\s]+", option)]


def listed(options: list[str] | None) -> list[str]:
    """Flatten an option that may be repeated or separated by commas. The path of a Python file may have spaces."""
    split = (re.split(r",\s*" if ".py:" in option else r"[,\s]+", option) for option in options or ())
    return [item for items in split for item in items if item]


def whole_numbers(options: list[str] | None, flag: str) -> list[int]:
    """Read numbers and ranges such as ``1,5,10-20``."""
    numbers: list[int] = []
    for item in listed(options):
        if not (match := re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", item)) or int(match[2] or item) < int(match[1]):
            raise InputError(f"{flag} takes whole numbers and ranges, like 1,5,10-20, not {quoted(item)}")
        numbers += range(int(match[1]), int(match[2] or item) + 1)
    return numbers

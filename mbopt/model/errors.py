"""The error for bad input, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec

_CHOICES_LISTED = 24


class InputError(ValueError):
    """Input that mbopt cannot use. The message names the cause and the place."""


class Unsuitable(InputError):
    """A sound instance that the chosen method does not handle."""


class Infeasible(InputError):
    """No bids keep to the budget, the limits and the rules of a ``Model`` together.

    Examples
    --------
    >>> model = mbopt.Model(mbopt.Instance.from_grid(prices=[[1, 2]], values=[[3, 4]], budget=2))
    >>> model.add(model.won() >= 2, "both cells")
    >>> try:
    ...     model.solve()
    ... except mbopt.Infeasible as error:
    ...     print(error)
    no bids stay within the budget and keep the rules (both cells)
    """


class Overstepped(InputError):
    """Bids from a user's algorithm that overspend or break a limit."""


class MissingId(InputError):
    """A label that an upload cannot name without a line in the table of ids."""


class MissingFlags(InputError):
    """A report that leaves a choice open, and as a second argument the flags that would settle it."""

    def __str__(self) -> str:
        return " Try:\n  ".join(self.args)


def quoted(text: object, width: int = 60) -> str:
    """Quote a user's text for a message, shortened and with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= width else text[: width - 1] + "…")


def require_package(package: str, purpose: str) -> None:
    """Refuse what needs a back end that is not installed. Some have no release for a new Python."""
    if find_spec(package) is None:
        raise Unsuitable(
            f"{purpose} needs the package {package}, which is not installed. "
            f"Try pip install {package}, or an older Python if it has no release for this one"
        )


def counted(count: int, noun: str) -> str:
    """Write `1 cell` or `1,200 cells`."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """Build the error for a name that is not among the choices, with the nearest one."""
    choices = [choice for choice in choices if choice]
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(str(name).lower()[:200], by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean {quoted(by_lower_case[nearest[0]])}?" if nearest else ""
    listed = ", ".join(quoted(choice) for choice in choices[:_CHOICES_LISTED])
    more = ", …" if len(choices) > _CHOICES_LISTED else ""
    return InputError(f"unknown {kind} {quoted(name)}.{hint} Choices: {listed}{more}")

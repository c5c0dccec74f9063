"""A message names what to change by its flag. A caller in Python gets the argument in its place."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mbopt.model.errors import InputError, MissingFlags

_keeps_flags = ContextVar("keeps_flags", default=False)
_QUOTED = r"""'[^'\n]*'|"[^"\n]*\""""
_VALUES = {  # What may follow a flag as its value, beside quoted text.
    "method": r"[a-z-]+",
    "platform": r"google|microsoft",
    "to": r"csv",
    "budget": r"\d+%?",
    "target-cpa": r"\d+(?:\.\d+)?",
    "target-roas": r"\d+(?:\.\d+)?",
    "decimal": r"[.,]",
    "totals": r"none",
}
_SWITCHES = ("keep_rows", "all_hours")
# A user's text stands in quotes, and is passed over.
_FLAG = re.compile(
    rf"(?<!\w)(?:{_QUOTED})|(?<![^\s(])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?![\w/]|\.\w)|mbopt (?P<command>recommend)\b"
)


@contextmanager
def keeping_flags() -> Iterator[None]:
    """Leave messages as they are, for the command line."""
    token = _keeps_flags.set(True)
    try:
        yield
    finally:
        _keeps_flags.reset(token)


def reword(error: InputError) -> None:
    """Let an error speak to its caller."""
    if _keeps_flags.get() or not error.args:
        return
    problem, *rest = error.args
    if isinstance(error, MissingFlags) and rest[0].startswith("--"):
        words = shlex.split(rest[0])
        given = list(zip(words[::2], words[1::2], strict=True))
        by = [value for flag, value in given if flag == "--by"]
        arguments = [f"by={by!r}"] if by else []
        rest = [", ".join(arguments + [f"{flag[2:]}={value!r}" for flag, value in given if flag != "--by"])]
    error.args = (worded(str(problem)), *rest)


def worded(message: str) -> str:
    """Turn ``--method mip`` into ``method='mip'``, unless the caller is the command line."""
    if _keeps_flags.get():
        return message
    message = re.sub(
        r"solve again with --platform (\w+)", r"solve again under mbopt.platform_limits('\1', instance)", message
    )
    pieces = []
    position = 0
    while found := _FLAG.search(message, position):
        pieces.append(message[position : found.start()])
        position = found.end()
        if found["flag"]:
            value = re.match(rf" ({_QUOTED}|{_VALUES.get(found['flag'], '(?!)')})", message[position:])
            position += value.end() if value else 0
            pieces.append(_argument(found["flag"].replace("-", "_"), value[1].strip("'\"") if value else None))
        else:
            pieces.append(f"mbopt.{found['command']}" if found["command"] else found[0])
    return "".join(pieces) + message[position:]


def _argument(name: str, value: str | None) -> str:
    if name in _SWITCHES:
        return f"{name}=True"
    if name == "kind":
        return "kinds=" if value is None else f"kinds={dict([value.rsplit('=', 1)])!r}"
    if value is None:
        return f"{name}="
    is_number = name.startswith(("budget", "target")) and not value.endswith("%")
    return f"{name}={value}" if is_number else f"{name}={value!r}"

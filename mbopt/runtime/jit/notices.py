"""The library prints nothing, so the command line listens for the start of compiling. This loads no other module."""

from collections.abc import Callable

_listeners: list[Callable[[], None]] = []


def on_first_compile(listener: Callable[[], None]) -> None:
    """Have a function called, once, when compiling starts."""
    _listeners.append(listener)


def compiling() -> None:
    """Tell the listeners that have not been told."""
    while _listeners:
        _listeners.pop()()

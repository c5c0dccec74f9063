"""Progress on standard error: a status line on a terminal, or the solver's log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mbopt.display.text import printable


@contextmanager
def status_line(text: str) -> Iterator[Callable[[str], None]]:
    """Show a spinner with a text, and yield the function that changes the text."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console  # Rich takes a tenth of a small solve's time to load.
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    console, began, spinner, shown = Console(stderr=True), time.monotonic(), Spinner("dots"), [text]

    def draw() -> Spinner:
        spinner.update(text=Text(f"{time.monotonic() - began:.0f} s  {printable(shown[0])}"))
        return spinner

    with Live(get_renderable=draw, console=console, transient=True, refresh_per_second=8, redirect_stdout=False):
        yield lambda new: shown.__setitem__(0, new)


@contextmanager
def solver_log() -> Iterator[Callable[[str], None]]:
    """Print the ``mbopt`` logger's lines in place of a status line."""
    logger, handler = logging.getLogger("mbopt"), logging.StreamHandler(sys.stderr)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield lambda _: None
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        print(file=sys.stderr)

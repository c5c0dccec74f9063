"""Progress bars for those who ask, in a terminal or in Jupyter."""

import importlib.util
import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from mbopt.runtime.clock import clock

_TICK = 0.25


@contextmanager
def counting_bar(title: str, is_wanted: bool) -> Iterator[Callable[[int, int], None]]:
    """Yield the function that takes how many are done, and of how many."""
    if not is_wanted:
        yield lambda done, total: None
        return
    with _bar(desc=title, unit="job") as bar:

        def advance(done: int, total: int) -> None:
            if bar.total != total:
                bar.total, bar.initial, bar.n = total, done, done  # Rows that were resumed say nothing of the pace.
            bar.update(done - bar.n)

        yield advance


@contextmanager
def timed_bar(title: str, seconds: float, is_wanted: bool) -> Iterator[Callable[[str], None]]:
    """Fill a bar as the time passes, and yield the function that sets its text."""
    if not is_wanted:
        yield lambda _: None
        return
    total, began, is_over = seconds if 0 < seconds < math.inf else None, clock(), threading.Event()
    with _bar(desc=title, total=total, bar_format="{desc} " + "{bar} " * bool(total) + "{elapsed}{postfix}") as bar:

        def tick() -> None:
            while not is_over.wait(_TICK):
                bar.n = min(clock() - began, seconds)
                bar.refresh()

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield lambda text: bar.set_postfix_str(text, refresh=False)
            bar.n = total or 0
        finally:
            is_over.set()
            ticker.join()


def _bar(**settings: Any) -> Any:
    in_jupyter = type(sys.stderr).__module__.startswith("ipykernel")
    has_widgets = in_jupyter and importlib.util.find_spec("ipywidgets")
    tqdm = importlib.import_module("tqdm.notebook" if has_widgets else "tqdm").tqdm
    # Jupyter paints standard error red.
    return tqdm(**settings, **{"file": sys.stdout, "ncols": 80} if in_jupyter and not has_widgets else {})

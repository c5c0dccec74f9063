"""A clock that stands still while kernels are compiled, loaded, or run slowly in place of that."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.RLock()
_pauses: set[object] = set()
_state: tuple[float, float | None] = (0.0, None)  # Seconds paused so far, and the start of this pause.


def clock() -> float:
    """Return wall-clock seconds, less the pauses."""
    before, since = _state
    return (time.perf_counter() if since is None else since) - before


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock. Pauses may overlap, and Ctrl-C at any point leaves none behind."""
    token = object()
    try:
        _pauses.add(token)
        _update()
        yield
    finally:
        _pauses.discard(token)
        _update()


def _update() -> None:
    global _state
    with _lock:
        (before, since), now = _state, time.perf_counter()
        if _pauses and since is None:
            _state = (before, now)
        elif not _pauses and since is not None:
            _state = (before + now - since, None)

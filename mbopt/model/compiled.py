"""Numba kernels with an on-disk cache, and a clock that stands still while they compile or load."""

import time
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable, so compile in every process.
        return numba.njit(**options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that allocates nothing. Without reference counts it compiles and runs faster."""
    return _compile(function, _nrt=False)


def inner_kernel(function: Callable[..., Any]) -> Any:
    """Compile a kernel that only other kernels call, and so needs no Python entry point."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def vector_kernel(function: Callable[..., Any]) -> Any:
    """Compile an inner kernel on finite numbers whose sums may be taken in any order, and so by vector instructions."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, fastmath={"reassoc", "contract", "nsz"})


@vector_kernel
def dot(left: Any, right: Any, size: int) -> float:
    """Return the inner product of two arrays' first entries, summed in any order."""
    total = 0.0
    for at in range(size):
        total += left[at] * right[at]
    return total


@inner_kernel
def uniform(state: Any) -> float:
    """Draw from [0, 1) with the xorshift generator whose state is the one unsigned word in ``state``."""
    word = state[0]
    word ^= word << numba.uint64(13)
    word ^= word >> numba.uint64(7)
    word ^= word << numba.uint64(17)
    state[0] = word
    return numba.int64(word >> numba.uint64(11)) * 2.0**-53


class _Pauses(event.Listener):
    """Adds up the time for which Numba's compiler lock is held."""

    def __init__(self) -> None:
        self.depth = 0
        self.state: tuple[float, float | None] = (0.0, None)  # Seconds paused so far, and the start of this pause.

    def on_start(self, _: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            self.state = (self.state[0], time.perf_counter())

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        paused, since = self.state
        if self.depth == 0 and since is not None:
            self.state = (paused + time.perf_counter() - since, None)


_pauses = _Pauses()
event.register("numba:compiler_lock", _pauses)


def clock() -> float:
    """Return wall-clock seconds, less the time spent compiling and loading kernels."""
    paused, since = _pauses.state
    return (time.perf_counter() if since is None else since) - paused


def is_compiling() -> bool:
    """Tell whether the compiler has been busy for longer than loading from the cache takes."""
    since = _pauses.state[1]
    return since is not None and time.perf_counter() - since > 0.7

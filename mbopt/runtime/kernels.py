"""Kernels: functions over arrays that run as machine code, or as plain Python while that is the quicker way.

Compiling them all takes longer than a tiny instance takes in plain Python. So a tiny one does without, until such
runs have cost about what compiling would. ``NUMBA_DISABLE_JIT=1`` runs every kernel as plain Python, and so
does a Numba that cannot be used.
"""

import os
import pkgutil
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from mbopt.runtime.clock import paused
from mbopt.runtime.jit import cache, notices
from mbopt.runtime.jit.compile_queue import CompileQueue
from mbopt.runtime.jit.inner import InnerKernel
from mbopt.runtime.signals import pass_on_callers_error

_INTERPRETED_SECONDS = 8.0
_INTERPRETED_SECONDS_A_SOLVE = 3.0


class Kernel(InnerKernel):
    """A function that is compiled on first use. Its annotations (``mbopt.runtime.arrays``) fix its types.

    Other kernels may call it too.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.address = f"{function.__module__}:{function.__name__}"
        # The key is taken now, while the source on disk is still the source in memory.
        self._name = f"{self.address.replace(':', '.')}-{cache.source_key(function.__module__)}"
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self._dispatcher is not None:
            return self._dispatcher(*arguments)
        if _plan.is_plain:
            return self._interpret(*arguments)
        with paused():
            if _plan.allowance > 0 and not self.is_cached:
                began = time.perf_counter()
                try:
                    return self._interpret(*arguments)
                finally:
                    _plan.allowance -= time.perf_counter() - began
            dispatcher = self.load()
        return dispatcher(*arguments)

    @property
    def is_cached(self) -> bool:
        """Whether its machine code is on disk."""
        return cache.folder_with(self._name) is not None

    def load(self) -> Any:
        """Get the machine code: from the cache, from a helper that is compiling it, or by compiling."""
        if not self.is_cached and _plan.attempt(_require_numba):
            notices.compiling()
            _plan.queue.wait_for(self.address, [each for each in _plan.expected if not _named(each).is_cached])
        return self.compile()

    def compile(self) -> Any:
        """Load or compile in this process."""
        with _plan.lock:
            if self._dispatcher is None:
                self._dispatcher = _plan.attempt(lambda: _require_numba().compiled(self.py_func, self._name))
        return self._dispatcher or self._interpret

    def _interpret(self, *arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # Compiled code divides by 0 and wraps integers round in silence.
            return self.py_func(*arguments)


def kernel(function: Callable[..., Any]) -> Any:
    """Mark a function that allocates nothing as a kernel."""
    return Kernel(function)


def inner_kernel(function: Callable[..., Any]) -> Any:
    """Mark a kernel that only other kernels call, and so needs no Python entry point."""
    return InnerKernel(function)


def vector_kernel(function: Callable[..., Any]) -> Any:
    """Mark an inner kernel on finite numbers whose sums may be taken in any order, and so by vector instructions."""
    return InnerKernel(function, fastmath={"reassoc", "contract", "nsz"})


@contextmanager
def expecting(addresses: Sequence[str], is_tiny: bool) -> Iterator[None]:
    """Say which kernels (``module:name``) some work will need, slowest to compile first, and whether it is tiny."""
    allowance = 0.0
    if is_tiny and not _plan.is_plain and not _plan.has_all(addresses):
        allowance = min(_INTERPRETED_SECONDS_A_SOLVE, _INTERPRETED_SECONDS - _plan.interpreted_seconds())
    _plan.expected, _plan.allowance = addresses, allowance
    try:
        yield
    finally:
        if allowance > _plan.allowance:
            _plan.interpreted_seconds(allowance - _plan.allowance)
        _plan.expected, _plan.allowance = (), 0.0
        _plan.queue.dismiss()


def load_all(addresses: Sequence[str]) -> int:
    """Fill the cache with some kernels, and return how many it lacked."""
    missing = [] if _plan.is_plain else [each for each in map(_named, addresses) if not each.is_cached]
    with paused(), expecting(addresses, is_tiny=False):
        for each in missing[::-1]:
            each.load()
    return len(missing)


def are_compiled() -> bool:
    """Tell whether kernels run as machine code, as far as is known yet."""
    return not _plan.is_plain


def _require_numba() -> Any:
    from mbopt.runtime.jit import compiler

    if compiler.is_switched_off():
        raise RuntimeError("its configuration switches it off")
    return compiler


def _named(address: str) -> Kernel:
    return pkgutil.resolve_name(address)


def _compile(address: str) -> None:
    _named(address).compile()


class _Plan:
    """What this process expects of its kernels."""

    def __init__(self) -> None:
        self.expected: Sequence[str] = ()
        self.allowance = 0.0  # The seconds for which kernels may still run as plain Python.
        self.is_plain = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
        self._cached: set[str] = set()
        self._interpreted = 0.0
        self.start_threads_anew()

    def start_threads_anew(self) -> None:
        """A forked process has none of its parent's threads, and must not wait for them."""
        self.queue, self.lock = CompileQueue(_compile), threading.RLock()

    def attempt(self, work: Callable[[], Any]) -> Any:
        """Do something that needs Numba. If that fails, say so once, and turn to plain Python."""
        with self.lock:
            try:
                return None if self.is_plain else work()
            except Exception as error:
                pass_on_callers_error(error)
                self.is_plain = True
                cause = (str(error).strip() or type(error).__name__).splitlines()[0]
        message = f"Numba cannot be used ({cause}), so mbopt runs as plain Python, about a hundred times slower"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None

    def has_all(self, addresses: Sequence[str]) -> bool:
        self._cached.update(each for each in addresses if each not in self._cached and _named(each).is_cached)
        return self._cached.issuperset(addresses)

    def interpreted_seconds(self, more: float = 0.0) -> float:
        self._interpreted += more  # Without a cache, this process is all that can be counted.
        return max(self._interpreted, cache.add_interpreted_seconds(more))


_plan = _Plan()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_plan.start_threads_anew)

"""Compile on several cores. Numba compiles one function at a time, so child processes help by way of the cache."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from typing import Any

from mbopt.runtime.child import Child, Crashed, Overdue
from mbopt.runtime.cores import usable_cores
from mbopt.runtime.jit import cache

_MOST_HELPERS = 3
_LONGEST_COMPILE = 600


class CompileQueue:
    """The kernels that will be needed. Helpers take them from the front, and this process takes what it needs now."""

    def __init__(self, compile_one: Callable[[str], None]) -> None:
        self._compile_one = compile_one
        self._waiting: list[str] = []
        self._taken: dict[str, threading.Event] = {}  # Set once the kernel's compilation has ended, well or not.
        self._helpers: set[Child] = set()
        self._lock = threading.Lock()

    def wait_for(self, address: str, expected: Sequence[str]) -> None:
        """Return once no helper is at work on a kernel, having compiled others meanwhile."""
        with self._lock:
            ended = self._taken.setdefault(address, _ENDED)
            was_empty = not self._waiting
            self._waiting = [each for each in dict.fromkeys([*self._waiting, *expected]) if each not in self._taken]
            helpers = min(_MOST_HELPERS, usable_cores() - 1, len(self._waiting)) if was_empty else 0
        for _ in range(helpers if cache.writable_folder() else 0):
            threading.Thread(target=self._help, daemon=True).start()
        while not ended.is_set() and (other := self._take(_ENDED)):
            self._compile_one(other)
        ended.wait()

    def dismiss(self) -> None:
        """End the helpers, whose kernels turned out not to be needed."""
        with self._lock:
            self._waiting.clear()
            self._taken.clear()
            helpers = list(self._helpers)
        for helper in helpers:
            helper.end()

    def _take(self, ended: threading.Event) -> str | None:
        with self._lock:
            if not self._waiting:
                return None
            self._taken[address := self._waiting.pop(0)] = ended
            return address

    def _help(self) -> None:
        while address := self._take(ended := threading.Event()):
            helper = None
            try:
                with contextlib.suppress(Crashed, Overdue, OSError):  # Then this process compiles it when it needs it.
                    with self._lock:
                        if self._taken.get(address) is not ended:
                            return
                        self._helpers.add(helper := Child.take())
                    list(helper.call(_work, (self._compile_one, address), lambda: _LONGEST_COMPILE))
            finally:
                with self._lock:
                    self._helpers.discard(helper)
                ended.set()


def _work(_: Any, compile_one: Callable[[str], None], address: str) -> None:
    compile_one(address)


_ENDED = threading.Event()
_ENDED.set()

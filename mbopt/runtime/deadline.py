"""When some work has to end. A deadline is never changed: part of the work gets an earlier one."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

from mbopt.runtime.clock import clock

_GRACE = 0.05  # Seconds.


@dataclass(frozen=True)
class Deadline:
    """A moment on mbopt's clock. The deadlines that come from one share a signal that ends them all at once."""

    end: float = math.inf
    kept_back: Callable[[], float] = float  # The seconds that work after this deadline is now expected to need.
    _part_end: float = math.inf  # Of the part of the work that has this deadline. It does not move with that need.
    _stopped: threading.Event = field(default_factory=threading.Event)

    @property
    def remaining(self) -> float:
        """The seconds left."""
        if self._stopped.is_set():
            return 0.0
        return max(0.0, min(self.end - self.kept_back(), self._part_end) - clock())

    @property
    def is_late(self) -> bool:
        """Whether the time has been up for so long that even a better answer is not worth the wait."""
        return self._stopped.is_set() or clock() > min(self.end, self._part_end) + _GRACE

    def within(self, seconds: float) -> "Deadline":
        """Return a deadline that leaves at most so many seconds from now."""
        if seconds >= self.remaining:
            return self
        return replace(self, _part_end=clock() + seconds)

    def stop(self) -> None:
        """End the time, for every deadline of the same origin."""
        self._stopped.set()

    def in_parallel(self, tasks: Sequence[Callable[[], Any]]) -> None:
        """Run tasks on a thread each. An error or Ctrl-C in one ends the time for all."""

        def guarded(task: Callable[[], Any]) -> None:
            try:
                task()
            except BaseException:
                self.stop()
                raise

        with ThreadPoolExecutor(len(tasks)) as pool:
            others = [pool.submit(guarded, task) for task in tasks[1:]]
            guarded(tasks[0])
            guarded(lambda: [other.result() for other in others])


NEVER = Deadline()

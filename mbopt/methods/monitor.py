"""The statistics of a solve, as they are gathered."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mbopt.methods.log import Log
from mbopt.model.statistics import Statistics
from mbopt.runtime.clock import clock


class Monitor:
    """Any thread may count. Phases are timed on the thread that made the monitor."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()  # By field of ``Statistics``.
        self.cuts: Counter[str] = Counter()
        self.facts: dict[str, Any] = {}  # The fields that are no counts.
        self.open_nodes = 0
        self.log: Log | None = None
        self._phases = ["start"]
        self._seconds: dict[str, float] = defaultdict(float)
        self._since = clock()
        self._owner = threading.get_ident()
        self._lock = threading.Lock()

    @property
    def stage(self) -> str:
        """The outermost phase that is under way."""
        return next(iter(self._phases[1:]), "start")

    def count(self, **counts: int) -> None:
        """Add to some fields of the statistics."""
        with self._lock:
            for name, count in counts.items():
                self.counts[name] += count
        if self.log:
            self.log.tick()

    def count_cuts(self, family: str, count: int) -> None:
        """Note that cuts were added."""
        if count:
            with self._lock:
                self.cuts[family] += count

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Book the time of some work under a name, less that of the phases within it."""
        if threading.get_ident() != self._owner:
            yield
            return
        self._book()
        self._phases.append(name)
        try:
            yield
        finally:
            self._book()
            self._phases.pop()

    def leave_out(self, seconds: float) -> None:
        """Book none of some seconds that have just passed."""
        self._since += seconds

    def statistics(self) -> Statistics:
        """Return the figures so far."""
        self._book()
        phases = {name: round(seconds, 6) for name, seconds in self._seconds.items()}
        return Statistics(**self.counts, **self.facts, cuts=dict(self.cuts), phases=phases)  # type: ignore[arg-type]

    def _book(self) -> None:
        now = clock()
        self._seconds[self._phases[-1]] += now - self._since
        self._since = now

"""What a solve tells of itself: its progress, its statistics, its remarks, and the rows of its log."""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from mbopt.methods.log import Log, Row
from mbopt.model.numbers import plain
from mbopt.model.result import Progress
from mbopt.model.statistics import Statistics
from mbopt.runtime.clock import clock


class Monitor:
    """Any thread may count. Phases are timed on the thread that made the monitor."""

    def __init__(self, on_progress: Callable[[Progress], None] | None = None, log: Log | None = None) -> None:
        self.counts: Counter[str] = Counter()  # By field of ``Statistics``.
        self.cuts: Counter[str] = Counter()
        self.history: list[Progress] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._facts: dict[str, Any] = {}  # The fields of ``Statistics`` that are no counts.
        self._open_nodes = 0
        self._bound: Fraction | None = None
        self._on_progress = on_progress
        self._log = log
        self._phases = ["start"]
        self._seconds: dict[str, float] = defaultdict(float)
        self._started = clock()
        self._since = self._started
        self._owner = threading.get_ident()
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        """The time that the solve has taken so far."""
        return clock() - self._started

    @property
    def stage(self) -> str:
        """The outermost phase that is under way."""
        return next(iter(self._phases[1:]), "start")

    def report(self, value: Fraction, bound: Fraction, source: str | None) -> None:
        """Take note of the value and the bound. ``source`` names what found a new incumbent."""
        self._bound = bound
        progress = Progress(self.seconds, float(max(value, Fraction(0))), float(bound))
        if not self.history or progress[1:] != self.history[-1][1:]:
            self.history.append(progress)
            if self._on_progress:
                self._on_progress(progress)
        if source:
            self._facts.update(incumbent_source=source, incumbent_seconds=round(progress.seconds, 6))
            self.log(f"incumbent by {source}")
            self.count(incumbents=1)

    def close_root(self, event: str = "") -> None:
        """Note the bound before any branching."""
        if self._bound is not None:
            self._facts.update(root_bound=plain(self._bound), root_seconds=round(self.seconds, 6))
        if event:
            self.log(event)

    def warn(self, message: str) -> None:
        """Add a warning to the result, once."""
        if message not in self.warnings:
            self.warnings.append(message)

    def log(self, event: str) -> None:
        """Write a row of the log, if there is one."""
        if self._log and self.history:
            _, value, bound = self.history[-1]
            incumbent = value if "incumbent_source" in self._facts else None
            counts = (self.counts["nodes"], self._open_nodes, self.counts["lp_iterations"])
            cuts = sum(list(self.cuts.values()))
            self._log.row(Row(*counts, cuts, incumbent, bound, self.seconds, self.stage, event))

    def count(self, **counts: int) -> None:
        """Add to some fields of the statistics."""
        with self._lock:
            for name, count in counts.items():
                self.counts[name] += count
        if self._log and self._log.is_due(self.seconds):
            self.log("")

    def count_cuts(self, family: str, count: int) -> None:
        """Note that cuts were added."""
        if count:
            with self._lock:
                self.cuts[family] += count

    def count_open_nodes(self, count: int) -> None:
        """Note how many nodes wait."""
        self._open_nodes = count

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
        """Count none of some seconds that have just passed."""
        self._started += seconds
        self._since += seconds

    def statistics(self) -> Statistics:
        """Return the figures so far. Without any branching, the last bound is the root's."""
        self._book()
        if "root_bound" not in self._facts and not self.counts["nodes"]:
            self.close_root()
        phases = {name: round(seconds, 6) for name, seconds in self._seconds.items()}
        return Statistics(**self.counts, **self._facts, cuts=dict(self.cuts), phases=phases)  # type: ignore[arg-type]

    def _book(self) -> None:
        now = clock()
        self._seconds[self._phases[-1]] += now - self._since
        self._since = now

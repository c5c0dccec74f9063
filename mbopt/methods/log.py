"""The solver's log, on the ``mbopt`` logger at the level INFO. ``docs/methods.md`` leads from each line to its code."""

import logging
import math
from typing import Any, SupportsFloat

import mbopt
from mbopt.model.errors import counted, quoted
from mbopt.model.result import Result
from mbopt.runtime.clock import clock

_LOGGER = logging.getLogger("mbopt")
_ROW = "{:>8} {:>7} {:>9} {:>8} {:>12} {:>12} {:>8} {:>7}  {:<11} {}"
_HEADER = ("Nodes", "Open", "LP iters", "Cuts", "Incumbent", "Bound", "Gap", "Time", "Phase", "Event")
_ROWS_A_HEADER = 25


def is_wanted() -> bool:
    """Tell whether anyone listens."""
    return _LOGGER.isEnabledFor(logging.INFO)


class Log:
    """Of one ``Run``: the model's size, a row for each event and at growing intervals, and a summary."""

    def __init__(self, run: Any, method: str) -> None:
        self._run = run
        self._rows = 0
        self._due = 1.0
        instance = run.instance
        limit = f"time limit {run.time_limit:g} s" if math.isfinite(run.time_limit) else "no time limit"
        sides = " × ".join(f"{len(each.labels):,} {quoted(each.name, 24)}" for each in instance.dimensions)
        traits = [f"{counted(len(instance), 'cell')} (one binary each)", f"budget {_number(instance.budget)}"]
        if instance.has_steps:
            traits.append("price steps")
        if instance.limits:
            traits.append("limits on bids")
        _LOGGER.info(f"mbopt {mbopt.__version__}: {method}, {counted(run.threads, 'thread')}, {limit}, seed {run.seed}")
        _LOGGER.info(f"Model: {sides}; {', '.join(traits)}")

    def tick(self) -> None:
        """Write a row if none has been written for a while."""
        if clock() - self._run.started >= self._due:
            self.row("")

    def row(self, event: str) -> None:
        """Write where the solve stands."""
        run, monitor = self._run, self._run.monitor
        seconds = clock() - run.started
        self._due = seconds + min(max(1.0, seconds / 10), 30.0)
        if self._rows % _ROWS_A_HEADER == 0:
            _LOGGER.info("")
            _LOGGER.info(_ROW.format(*_HEADER))
        self._rows += 1
        counts = (
            monitor.counts["nodes"],
            monitor.open_nodes,
            monitor.counts["lp_iterations"],
            sum(list(monitor.cuts.values())),
        )
        incumbent, gap = "-", "-"
        if run.incumbent:
            incumbent, gap = _number(run.value), f"{float(1 - run.value / run.bound) if run.bound else 0:.2%}"
        _LOGGER.info(
            _ROW.format(*counts, incumbent, _number(run.bound), gap, f"{seconds:.2f}s", monitor.stage, event).rstrip()
        )

    def summary(self, result: Result) -> None:
        """Write the outcome and the statistics."""
        own = result.statistics
        root = "" if own.root_bound is None else f"{_number(own.root_bound)}, at {own.root_seconds:.2f} s"
        found = f"found by {own.incumbent_source} at {own.incumbent_seconds or 0:.2f} s"
        phases = sorted(own.phases.items(), key=lambda phase: -phase[1])
        lines = {
            "Status": f"optimal (proof: {result.proof})" if result.proof else result.status,
            "Incumbent": f"{_number(result.value)}, {found}",
            "Bound": f"{_number(result.bound)}, gap {result.gap:.2%}",
            "Root bound": root,
            "Nodes": own.nodes,
            "Strong branchings": own.strong_branchings,
            "LP iterations": own.lp_iterations,
            "First-order sweeps": own.lp_sweeps,
            "Dual rounds": own.dual_rounds,
            "Search rounds": own.search_rounds,
            "Cuts": ", ".join(f"{count} {family}" for family, count in own.cuts.items()),
            "Time": f"{result.seconds:.2f} s: "
            + ", ".join(
                f"{name} {seconds:.2f}" for name, seconds in phases if seconds >= 0.005 or name == phases[0][0]
            ),
        }
        _LOGGER.info("")
        for name, text in lines.items():
            if text:
                _LOGGER.info(f"{name:<19}{text}")


def _number(number: SupportsFloat) -> str:
    return f"{float(number):.10g}"

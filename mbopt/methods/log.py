"""The solver's log, on the ``mbopt`` logger at the level INFO. ``docs/methods.md`` leads from each line to its code."""

import logging
import math
from typing import Any, NamedTuple, SupportsFloat

import mbopt
from mbopt.model.errors import counted, quoted
from mbopt.model.instance import Instance
from mbopt.model.result import Result

_LOGGER = logging.getLogger("mbopt")
_ROW = "{:>8} {:>7} {:>9} {:>8} {:>12} {:>12} {:>8} {:>7}  {:<11} {}"
_HEADER = ("Nodes", "Open", "LP iters", "Cuts", "Incumbent", "Bound", "Gap", "Time", "Phase", "Event")
_ROWS_A_HEADER = 25


def is_wanted() -> bool:
    """Tell whether anyone listens."""
    return _LOGGER.isEnabledFor(logging.INFO)


class Row(NamedTuple):
    """Where a solve stands."""

    nodes: int
    open_nodes: int
    iterations: int
    cuts: int
    incumbent: float | None
    bound: float
    seconds: float
    phase: str
    event: str


class Log:
    """Of one solve: the model's size, a row for each event and at growing intervals, and a summary."""

    def __init__(self, instance: Instance, settings: Any) -> None:
        self._rows = 0
        self._due = 1.0
        limit = f"time limit {settings.time_limit:g} s" if math.isfinite(settings.time_limit) else "no time limit"
        sides = " × ".join(f"{len(each.labels):,} {quoted(each.name, 24)}" for each in instance.dimensions)
        traits = [f"{counted(len(instance), 'cell')} (one binary each)", f"budget {_number(instance.budget)}"]
        if instance.traits.has_price_steps:
            traits.append("price steps")
        if instance.traits.is_limited:
            traits.append("limits on bids")
        threads = counted(settings.threads, "thread")
        _LOGGER.info(f"mbopt {mbopt.__version__}: {settings.method}, {threads}, {limit}, seed {settings.seed}")
        _LOGGER.info(f"Model: {sides}; {', '.join(traits)}")

    def is_due(self, seconds: float) -> bool:
        """Tell whether no row has been written for a while."""
        return seconds >= self._due

    def row(self, row: Row) -> None:
        """Write where the solve stands."""
        self._due = row.seconds + min(max(1.0, row.seconds / 10), 30.0)
        if self._rows % _ROWS_A_HEADER == 0:
            _LOGGER.info("")
            _LOGGER.info(_ROW.format(*_HEADER))
        self._rows += 1
        incumbent = "-"
        gap = "-"
        if row.incumbent is not None:
            incumbent = _number(row.incumbent)
            gap = f"{1 - row.incumbent / row.bound if row.bound else 0:.2%}"
        counts = (row.nodes, row.open_nodes, row.iterations, row.cuts)
        text = _ROW.format(*counts, incumbent, _number(row.bound), gap, f"{row.seconds:.2f}s", row.phase, row.event)
        _LOGGER.info(text.rstrip())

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

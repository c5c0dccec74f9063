"""The table of methods. It loads none of them, so that the command line can list them at once."""

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple


class Method(NamedTuple):
    """A function, and its kind: ``exact``, ``heuristic``, ``paper``, ``guaranteed`` or ``baseline``."""

    function: str | None  # Branch and cut has none, since it is stages of the route.
    kind: str

    @property
    def optimises(self) -> bool:
        """Whether it takes a start and a time limit."""
        return self.kind in ("exact", "heuristic")

    def load(self) -> Callable[[Any], bool | None] | None:
        """Import the function, which takes a ``Run``."""
        if self.function is None:
            return None
        module, _, name = self.function.partition(":")
        return getattr(importlib.import_module(f"mbopt.{module}"), name)


TABLE = {
    "auto": Method(None, "exact"),
    "branch-cut": Method(None, "exact"),
    "mip": Method("solving.external:mip", "exact"),
    "cpsat": Method("solving.external:cpsat", "exact"),
    "enumerate": Method("methods.solvers.enumeration:enumerate_exactly", "exact"),
    "search": Method("methods.search.searcher:search", "heuristic"),
    "uniform": Method("methods.paper.baselines:uniform", "paper"),
    "sqrt": Method("methods.paper.sqrt:sqrt", "paper"),
    "ratio-greedy": Method("methods.paper.ratio_greedy:ratio_greedy", "paper"),
    "towers": Method("methods.paper.towers:towers", "paper"),
    "staircase-dp": Method("methods.paper.staircase_dp:staircase_dp", "paper"),
    "towers-dp": Method("methods.paper.towers_dp:towers_dp", "paper"),
    "per-dimension": Method("methods.paper.baselines:per_dimension", "baseline"),
    "levels": Method("methods.guaranteed.levels:levels", "guaranteed"),
    "boxes": Method("methods.guaranteed.boxes:boxes", "guaranteed"),
    "menus": Method("methods.guaranteed.menus:menus", "guaranteed"),
}
METHODS = tuple(TABLE)
PAPER_METHODS = tuple(name for name, method in TABLE.items() if method.kind == "paper")
APPROXIMATIONS = tuple(name for name, method in TABLE.items() if method.kind in ("paper", "guaranteed"))


def kind_of(method: str) -> str:
    """Return a method's kind, or ``own`` for a user's algorithm."""
    return TABLE[method].kind if method in TABLE else "own"

"""What the stages of one solve hand on to each other."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from mbopt.methods.branch_cut.root import Dual
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.record import NO_RECORD
from mbopt.methods.run import Run
from mbopt.methods.scoreboard import Scoreboard
from mbopt.methods.search.searcher import Searcher
from mbopt.model.instance import Instance
from mbopt.model.limits import Limits
from mbopt.model.traits import Traits

# The shares of the time for the problem without its limits.
_WITHOUT_TIGHT_LIMITS = 0.15
_WITHOUT_LOOSE_LIMITS = 0.75  # Its proof is mostly the proof under them too.
_LARGE_WITHOUT_LOOSE_LIMITS = 0.35  # No proof is in sight, and the search within them needs time.


@dataclass
class Errand:
    """What the caller gave, and what the result needs beside the scoreboard."""

    original: Instance  # The run's own instance has the steps of equal price merged.
    function: Callable[[Run], bool | None] | None  # The method, unless that is branch and cut.
    individual_bound: Fraction
    combination_bound: Fraction  # The same with one bid for each combination of labels.
    needs_branch_cut: bool  # For the answer, for a certificate, or since an external solver has handed over.
    certificate: dict[str, Any] | None = None
    unlimited_bound: Fraction | None = None


@dataclass
class Work:
    """The state of the stages on one problem: the given one, or a relaxation of its limits."""

    run: Run  # Its deadline is that of all these stages together.
    errand: Errand
    dual: Dual | None = None
    limits_matter: bool = True  # Whether they may cost more than the gap that is left without them.
    cuts_end: float = math.inf  # On the clock, of the time for the dual and the tree.
    _searchers: list[Searcher] = field(default_factory=list)

    @property
    def traits(self) -> Traits:
        """What kind of problem it is."""
        return self.run.instance.traits

    @property
    def is_large(self) -> bool:
        """Whether the root is left to the dual."""
        return self.traits.cells > self.run.settings.parameters.dual.min_cells

    @cached_property
    def shared(self) -> Shared:
        """The graphs and layouts."""
        return Shared(self.run.instance)

    def searchers(self, count: int) -> list[Searcher]:
        """Return some threads' searches, which go on from stage to stage. They end once the incumbent is proved."""
        while len(self._searchers) < count:
            self._searchers.append(
                Searcher(replace(self.run, proof=NO_RECORD), self.shared.space, len(self._searchers))
            )
        return self._searchers[:count]

    def release(self) -> None:
        """Let go of the dual, the searches and their layouts, which take most of the memory of a large solve."""
        self.dual = None
        self._searchers.clear()
        for name in ("shared", "_unlimited"):
            vars(self).pop(name, None)

    def release_unlimited(self) -> Scoreboard:
        """End the work on the problem without limits, and return its scoreboard."""
        board = self._unlimited.run.board
        del self._unlimited
        return board

    def given(self) -> "Work":
        """Return the work on the problem as it was given."""
        return self

    def without_limits(self) -> "Work":
        """Return the work on the problem without its limits, whose bound holds under them too."""
        return self._unlimited if self.traits.is_limited else self

    @cached_property
    def _unlimited(self) -> "Work":
        def pass_on(board: Scoreboard, _: str | None) -> None:
            self.errand.unlimited_bound = board.bound
            self.run.board.tighten(board.bound, board.prover)

        run = self.run.relaxed(self.run.instance.replace(limits=Limits()), self.errand.combination_bound, pass_on)
        share = _LARGE_WITHOUT_LOOSE_LIMITS if self.is_large else _WITHOUT_LOOSE_LIMITS
        if self.traits.has_tight_limits:
            share = _WITHOUT_TIGHT_LIMITS
        return Work(run.within(share * run.deadline.remaining), self.errand)

"""The loop around a general solver: its model is a relaxation, so check each answer exactly, cut, and solve again."""

import contextlib
from abc import ABC, abstractmethod

import numpy as np

from mbopt.methods.branch_cut.cuts.cycles import CycleFinder, Cycles
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Undecided

MAX_COVERS = 8  # Rounded costs can let any number of sets overspend by a little, and each takes a whole solve.
_CHECK_SECONDS = 1.0  # For a set that a solver finds while it runs.


class Relaxation(ABC):
    """A relaxation in some solver's terms."""

    can_hand_over = True  # Whether branch and cut can take over where rounding is in the way.

    def __init__(self) -> None:
        self.waiting_cuts: list[list[int]] = []  # A solver takes no rows while it runs.

    @abstractmethod
    def forbid(self, literals: list[int]) -> None:
        """Add the no-good of some literals."""

    @abstractmethod
    def solve(self, run: Run) -> tuple[Array | None, bool]:
        """Solve once, and report the bound. Return the last capture set, and whether that is optimal for the model."""

    def check(self, run: Run, won: Array) -> list[int] | None:
        """Offer a capture set, or return the literals of its no-good."""
        return run.offer_checked(won, deadline=run.deadline)

    def check_on_the_way(self, run: Run, won: Array) -> None:
        """Check a set that the solver has found while it runs."""
        best = run.board.incumbent
        if best is not None and np.array_equal(best.outcome.won, won):
            return
        with contextlib.suppress(Undecided):
            cut = self.check(run.within(_CHECK_SECONDS), won)
            if cut is not None:
                self.waiting_cuts.append(cut)

    def ask_for_more(self, won: Array) -> list[int] | None:
        """Return a no-good for the sets that are no better than a sound one, if rounding hides whether it is best."""
        return None


def check_and_cut(run: Run, model: Relaxation) -> bool:
    """Solve until an optimal answer of the model passes the exact check. Return whether rounding prevents a proof."""
    instance = run.instance
    covers = 0
    shared = Shared(instance)
    finders: list[CycleFinder] = []
    while not run.finished:
        won, optimal = model.solve(run)
        if won is None or run.is_satisfied:
            break
        try:
            cut = model.check(run, won)
        except Undecided as error:
            if not run.finished:
                run.monitor.warn(f"the proof stopped: {error}")
            break
        if not optimal or run.finished:
            break
        if cut is None:
            cut = model.ask_for_more(won)
        if model.can_hand_over and instance.costs.total(won) > instance.budget:
            covers += 1
        if cut is None or covers > MAX_COVERS:
            return True
        for literals in dict.fromkeys(map(tuple, [cut, *model.waiting_cuts])):
            model.forbid(list(literals))
            run.monitor.count_cuts("no-good", 1)
        model.waiting_cuts.clear()
        finders = finders or [CycleFinder(shared, each, effort=10**7, most=200) for each in shared.flattenings]
        for finder in finders:
            finder.aim(shared.guide(run.board.incumbent))
            cycles = finder.find(won.astype(float), np.ones((len(won), 2), dtype=bool), shared.box)
            run.monitor.count_cuts(Cycles.name, cycles.size)
            for cycle in np.split(cycles.literals, cycles.starts[1:])[:-1]:
                model.forbid(cycle.tolist())
    return False

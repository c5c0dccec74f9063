"""Try a model before it is written: fit its margin to the optimum, and cut off what tolerances would let through."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.mip.fixed_cells import FixedCells
from mbopt.methods.mip.relaxation import GIVE, MipRelaxation
from mbopt.methods.mip.rules import Rules
from mbopt.methods.run import Run
from mbopt.methods.solvers.check_and_cut import check_and_cut
from mbopt.model.numbers import Array

_CONFIRMING_SECONDS = 2


class Trial(NamedTuple):
    """A margin and cuts for a file, and what is known of them."""

    margin: float
    cuts: list[list[int]]
    is_confirmed: bool  # Whether a more lenient model with these cuts admits nothing better than the optimum.
    holds_optimum: bool = True


def try_model(run: Run, first: Trial) -> Trial:
    """Improve a first proposal. The run's incumbent is the optimum, and there is none if the rules admit no bids."""
    assert isinstance(run.board.goal, Rules)
    margin = first.margin
    if run.board.incumbent:
        won = run.board.incumbent.outcome.won
        widest = FixedCells(run.board.goal).widest_margin(2 * np.arange(len(won)) + won, run.deadline)
        if widest == -np.inf:
            return first._replace(holds_optimum=False)
        if margin > 0.9 * widest:
            margin = float(f"{max(0.0, 0.8 * widest):.2g}")
    lenient = _Lenient(run, first.cuts, margin - GIVE)
    has_sound_optimum = check_and_cut(run.within(_CONFIRMING_SECONDS), lenient)
    return Trial(margin, lenient.cuts, has_sound_optimum or run.board.proved)


class _Lenient(MipRelaxation):
    def ask_for_more(self, won: Array) -> None:
        """Cut off no sound set, since the cuts go into the file."""

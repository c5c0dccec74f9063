"""Section 6.1.1: the best staircase along a consensus order of value / cost."""

from fractions import Fraction

import numpy as np

from mbopt.methods.knapsack.greedy import ratio_ranks
from mbopt.methods.knapsack.multiple_choice import choose_prefixes
from mbopt.methods.paper.consensus import Votes
from mbopt.methods.run import Run
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array


def staircase_dp(run: Run) -> None:
    """Order the rows by consensus on ratios, then let each column take a run of its best rows."""
    instance = run.instance
    instance.require_plain("the method staircase-dp")
    rows, columns = instance.coordinates.T
    cells = np.lexsort((-ratio_order(instance, run.settings.random())[rows], columns))
    anywhere = np.ones(len(cells), dtype=bool)
    won, bound = choose_prefixes(cells, columns[cells], anywhere, instance.costs, instance.values, instance.budget)
    run.board.offer_cells(won)
    note_shortfall(run, bound)


def ratio_order(instance: Instance, random: np.random.Generator) -> Array:
    """Return each row's place in the consensus order of ratios."""
    ranks = ratio_ranks(instance.values, instance.costs)
    return Votes(instance.coordinates[:, 0], instance.coordinates[:, 1], ranks, instance.shape[0]).order(random)


def note_shortfall(run: Run, bound: Fraction) -> None:
    """State the error of a dynamic program that had to round or to stop."""
    if bound > run.board.value:
        shortfall = float(1 - run.board.value / bound)
        run.monitor.notes.append(
            f"the dynamic program was not exact: its value is within {shortfall:.1e} (relative) of its best"
        )

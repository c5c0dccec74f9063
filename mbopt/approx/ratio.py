"""Staircases along the order of value / cost: Corollary 4.3, and its robust form of Section 6.1.1."""

from fractions import Fraction

import numpy as np

from mbopt.approx.choice_knapsack import choose_prefixes
from mbopt.approx.consensus import Votes
from mbopt.approx.greedy import greedy_prefix, ratio_ranks
from mbopt.approx.staircase import monotone_order
from mbopt.model.errors import Unsuitable
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.run import Run


def ratio_greedy(run: Run) -> None:
    """Capture the paper's OPT, which is a staircase when ratios are monotone and ties follow their order."""
    instance = run.instance
    instance.require_plain("the method ratio-greedy")
    ranks = ratio_ranks(instance.values, instance.costs)
    for axis in (0, 1):
        own, shared = instance.coordinates[:, axis], instance.coordinates[:, 1 - axis]
        if (places := monotone_order(own, shared, instance.shape[axis], ranks)) is not None:
            run.offer_cells(greedy_prefix(instance.values, instance.costs, instance.budget, -places[own]))
            return
    raise Unsuitable(
        "the ratios of value to cost are not monotone in either dimension, so ratio-greedy (Corollary 4.3) "
        "does not apply: use --method staircase-dp"
    )


def staircase_dp(run: Run) -> None:
    """Order the rows by consensus on ratios, then let each column take a run of its best rows."""
    instance = run.instance
    instance.require_plain("the method staircase-dp")
    rows, columns = instance.coordinates.T
    cells = np.lexsort((-ratio_order(instance, run.random())[rows], columns))
    anywhere = np.ones(len(cells), dtype=bool)
    won, bound = choose_prefixes(cells, columns[cells], anywhere, instance.costs, instance.values, instance.budget)
    run.offer_cells(won)
    note_shortfall(run, bound)


def ratio_order(instance: Instance, random: np.random.Generator) -> Array:
    """Return each row's place in the consensus order of ratios."""
    ranks = ratio_ranks(instance.values, instance.costs)
    return Votes(instance.coordinates[:, 0], instance.coordinates[:, 1], ranks, instance.shape[0]).order(random)


def note_shortfall(run: Run, bound: Fraction) -> None:
    """State the error of a dynamic program that had to round or to stop."""
    if bound > run.value:
        shortfall = float(1 - run.value / bound)
        run.notes.append(
            f"the dynamic program was not exact: its value is within {shortfall:.1e} (relative) of its best"
        )

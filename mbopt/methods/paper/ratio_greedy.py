"""Corollary 4.3: where value / cost is monotone, the paper's OPT is a staircase."""

from mbopt.methods.knapsack.greedy import greedy_prefix, ratio_ranks
from mbopt.methods.paper.staircase import monotone_order
from mbopt.methods.run import Run
from mbopt.model.errors import Unsuitable


def ratio_greedy(run: Run) -> None:
    """Capture the paper's OPT, which is a staircase when ratios are monotone and ties follow their order."""
    instance = run.instance
    instance.require_plain("the method ratio-greedy")
    ranks = ratio_ranks(instance.values, instance.costs)
    for axis in (0, 1):
        own, shared = instance.coordinates[:, axis], instance.coordinates[:, 1 - axis]
        if (places := monotone_order(own, shared, instance.shape[axis], ranks)) is not None:
            run.board.offer_cells(greedy_prefix(instance.values, instance.costs, instance.budget, -places[own]))
            return
    raise Unsuitable(
        "the ratios of value to cost are not monotone in either dimension, so ratio-greedy (Corollary 4.3) "
        "does not apply: use --method staircase-dp"
    )

"""Section 6.1.2: the best towers of one height."""

from fractions import Fraction

import numpy as np

from mbopt.methods.knapsack.multiple_choice import FULL_EFFORT, choose_prefixes
from mbopt.methods.paper.staircase_dp import note_shortfall
from mbopt.methods.paper.towers import Strips
from mbopt.methods.run import Run


def towers_dp(run: Run) -> None:
    """For each height, let each column take the towers of its first so many strips, by dynamic programming."""
    instance = run.instance
    instance.require_plain("the method towers-dp")
    strips = Strips(instance, 0, run.settings.random())
    order = np.lexsort((strips.strip, strips.columns))
    best, bound = instance.selection([]), Fraction(0)
    for height in strips.heights:
        cells = order[strips.at_height(height)[order]]
        columns = strips.columns[cells]
        may_end = (np.diff(columns, append=-1) != 0) | (np.diff(strips.strip[cells], append=-1) != 0)
        effort = FULL_EFFORT // len(strips.heights)
        won, most = choose_prefixes(cells, columns, may_end, instance.costs, instance.values, instance.budget, effort)
        best, bound = max(best, won, key=instance.values.total), max(bound, most)
    run.board.offer_cells(best)
    note_shortfall(run, bound)

"""The two uses of a knapsack tree from its root: one dimension under limits, and a record for a short side."""

import math
from fractions import Fraction
from typing import Any

from mbopt.methods.record import OPTION_WORK, PREFIX_WORK
from mbopt.methods.run import Run
from mbopt.methods.short_side.knapsacks.base_bids import BaseBids
from mbopt.methods.short_side.knapsacks.places import Places
from mbopt.methods.short_side.knapsacks.ratios import RatioBoxes
from mbopt.methods.short_side.knapsacks.tree import KnapsackTree
from mbopt.methods.short_side.ratio_boxes import PROOF

_CHECKING_SECONDS = 20  # A record of ratios that would take longer is given up.


def search_base_bids(run: Run) -> None:
    """Prove the optimum of one dimension under limits."""
    boxes = BaseBids(Places(run.instance), run.deadline)
    tree = KnapsackTree(run, boxes, boxes.whole())
    for _ in tree.nodes():
        _report(run, tree, "base bids", tree.leaves * len(run.instance) * PREFIX_WORK)


def record_ratio_boxes(run: Run) -> None:
    """Prove the optimum of a grid with a short side again, in a way that the checker can follow."""
    places = Places(run.instance)
    boxes = RatioBoxes(places)
    tree = KnapsackTree(run, boxes, boxes.whole())
    most_work = run.proof.work_in(min(_CHECKING_SECONDS, run.deadline.remaining / 2))
    work = 0.0
    for _ in tree.nodes():
        work = (tree.leaves * len(run.instance) + tree.options / 2) * places.rows * OPTION_WORK
        if work > most_work:
            return
    if run.board.bar.is_closed_by(tree.bound):
        _report(run, tree, PROOF, work)


def _report(run: Run, tree: KnapsackTree[Any], prover: str, work: float) -> None:
    if tree.bound < math.inf:
        bound = Fraction(max(tree.bound, run.board.bar.short_of_target))
        run.board.tighten(bound, prover)
        run.proof.expect(tree.root, work)
        run.proof.keep(bound, tree.root)

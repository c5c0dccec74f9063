"""No-goods from pushes (``docs/methods.md``, "Multipliers in steps"): paths that are rounded to the step."""

import functools
from typing import Any

import numpy as np

from mbopt.methods.box import Box
from mbopt.methods.branch_cut.cuts.family import Cut, Family, Point, Use, no_good_entry
from mbopt.methods.branch_cut.relaxation.program import LOST, WON
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.rows import NO_ROWS, Rows
from mbopt.methods.run import Run
from mbopt.model.numbers import Array
from mbopt.model.realisability.steps import push_search
from mbopt.model.realisability.steps.intervals import narrowed
from mbopt.model.realisability.steps.pushes import Pushes

_KEPT_BOXES = 200  # Most nodes have the box of their parent.


class RoundedPaths(Family):
    """The family of chains of pushes that leave a range. Where steps are fine, the exact check is enough."""

    name = "rounded path"
    kernels = (push_search.find_chains,)

    def __init__(self, run: Run, shared: Shared, use: Use, random: np.random.Generator) -> None:
        super().__init__(run, shared, use, random)
        self._pushes = Pushes(run.instance, run.settings.parameters.tree.chains_a_round)
        self._thresholds = functools.lru_cache(_KEPT_BOXES)(self._thresholds_in)

    @staticmethod
    def suits(shared: Shared, use: Use) -> bool:
        return use is Use.TREE and shared.suits_pushes

    def separate(self, point: Point) -> Rows:
        pushes = self._pushes
        pushes.slacks[:, LOST] = point.x
        pushes.slacks[:, WON] = 1 - point.x
        pushes.slacks[~point.roles] = 1.0
        count = pushes.find(self._thresholds(point.box))
        if count <= 0:
            return NO_ROWS
        return Rows.of_literals(*pushes.arcs_of(count))

    def _thresholds_in(self, box: Box) -> Array:
        return self._pushes.thresholds(narrowed(self.shared.intervals, box.assumptions))

    @staticmethod
    def entry(cut: Cut) -> dict[str, Any]:
        """Find the chain again among the cut's own literals, with the tightest splits of the leaf."""
        tightest = {}
        for assumption in cut.box.assumptions:
            if assumption.split.over is None:
                tightest[assumption.split.factor, assumption.side] = assumption
        pushes = cut.shared.pushes
        pushes.slacks[:] = 1.0
        pushes.slacks[cut.cells, np.maximum(cut.coefficients, 0)] = 0.0
        if pushes.find(pushes.thresholds(narrowed(cut.shared.intervals, tightest.values()))) <= 0:
            raise AssertionError("a chain of pushes was not found again")
        chain = pushes.first_chain()
        return no_good_entry(cut._replace(reason={"pushes": [chain], "assumes": list(tightest.values())}))

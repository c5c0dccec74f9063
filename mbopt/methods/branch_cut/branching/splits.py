"""Branching on the box: ratios of devices, and the short factors under steps."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from mbopt.methods.box import FIRST, Box
from mbopt.methods.branch_cut.branching.pseudo_costs import Candidate, PseudoCosts
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.ladders import build_ladders, rung_count
from mbopt.methods.scoreboard import Incumbent
from mbopt.model.instance import Instance
from mbopt.model.numbers import CLOSE, Array, log_of
from mbopt.model.realisability.splits import Split
from mbopt.model.realisability.steps.intervals import narrowed

_MAX_RUNGS = 300_000  # Beyond, choosing one takes longer than a node does.
_LEAST_CONTENTION = 1e-6  # Of a ladder's two distances.
_FOCUS = 0.2  # In logs. An interval's width counts in full up to about this far from the incumbent.
_NARROWEST = 1e-3  # An interval that is narrower is left to the exact check.


class RatioSplitting:
    """For each pair of devices, the rung of their ladder at which both sides contradict the most of the point."""

    def __init__(self, instance: Instance, magnitudes: Array) -> None:
        axis = instance.traits.short_axis
        assert axis is not None
        self._instance = instance
        self._dimension = axis + 1
        devices = instance.coordinates[:, axis]
        ladders = build_ladders(instance, devices, instance.groups(instance.traits.long_axes))
        # Shorter ladders are padded with their last rung, at the weight 0.
        lengths = np.diff(ladders.starts)[:, None]
        places = np.arange(lengths.max(initial=1))
        rungs = ladders.starts[:-1, None] + np.minimum(places, lengths - 1)
        self._first = ladders.first[rungs].astype(int)
        self._second = ladders.second[rungs].astype(int)
        self._weights = np.minimum(magnitudes[self._first], magnitudes[self._second]) * (places < lengths)
        self._logs = instance.log_prices[self._first] - instance.log_prices[self._second]
        self._above = devices[self._first[:, :1]]
        self._below = devices[self._second[:, :1]]
        self._costs = PseudoCosts.allocate(len(rungs))

    @staticmethod
    def suits(instance: Instance) -> bool:
        """Tell whether the instance has devices, and not too many rungs."""
        traits = instance.traits
        return traits.short_axis is not None and rung_count(instance.groups(traits.long_axes)) <= _MAX_RUNGS

    def candidates(self, x: Array, box: Box) -> list[Candidate]:
        """Return one for each ladder on which the point wants both a high and a low ratio."""
        leads = (x[self._first] - x[self._second]) * self._weights
        for_high = np.cumsum(np.maximum(leads, 0)[:, ::-1], axis=1)[:, ::-1]  # What "below" contradicts.
        for_low = np.cumsum(np.maximum(-leads, 0), axis=1)
        logs = box.device_logs[FIRST:, FIRST:]
        is_inside = self._logs > logs[self._above, self._below] + CLOSE
        is_inside &= self._logs < -logs[self._below, self._above] - CLOSE
        scores = for_high * for_low * is_inside
        candidates = []
        for ladder, rung in enumerate(scores.argmax(axis=1).tolist()):
            distances = (for_high.item(ladder, rung), for_low.item(ladder, rung))
            if is_inside[ladder, rung] and min(distances) > _LEAST_CONTENTION:
                candidates.append(self._costs.candidate(self._split(ladder, rung), ladder, distances))
        return candidates

    def _split(self, ladder: int, rung: int) -> Split:
        prices = self._instance.prices
        at = prices[self._first[ladder, rung]] / prices[self._second[ladder, rung]]
        return Split((self._dimension, self._above.item(ladder)), (self._dimension, self._below.item(ladder)), at)


class FactorSplitting:
    """The widest interval of a short factor. Pushes take its most lenient end, so they gain as it narrows."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self.count = max(1, sum(not each.is_point for each in shared.intervals.values()))  # Of the factors to split.
        self._costs = PseudoCosts.allocate(1)
        self._known: WeakKeyDictionary[Box, tuple[Split, float] | None] = WeakKeyDictionary()

    def candidate(self, box: Box, incumbent: Incumbent | None) -> Candidate | None:
        """Return the split in the middle of that interval. Both of its distances are its width, which is at most 1."""
        if box not in self._known:
            self._known[box] = self._widest(box, self._shared.guide(incumbent))
        if (found := self._known[box]) is None:
            return None
        split, width = found
        return self._costs.candidate(split, 0, (width, width))

    def _widest(self, box: Box, guide: list[Array]) -> tuple[Split, float] | None:
        domains = self._shared.instance.domains
        widest = _NARROWEST
        found = None
        for factor, interval in narrowed(self._shared.intervals, box.assumptions).items():
            interval = interval._replace(low=max(interval.low, domains[factor[0]].low))
            least, most = box.logs_of(factor)
            centre = guide[factor[0]].item(factor[1])
            low = math.atan((max(interval.logs[0], least) - centre) / _FOCUS)
            high = math.atan((min(interval.logs[1], most) - centre) / _FOCUS)
            width = (high - low) / math.pi
            if width > widest:
                at = interval.split_point(centre + _FOCUS * math.tan((low + high) / 2))
                if least + CLOSE < log_of(at) <= most:
                    widest = width
                    found = (Split(factor, None, at), width)
        return found

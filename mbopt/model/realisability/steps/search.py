"""Bids in steps for a capture set, or the proof that there are none (``docs/methods.md``, "Multipliers in steps").

Once the short factors are fixed, pushes decide. So a few likely choices of them are tried, and then all of them, by
splitting their intervals until the pushes refute each part.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mbopt.model.bids import Bids, cell_logs, evaluate
from mbopt.model.instance import Instance
from mbopt.model.numbers import CLOSE, Array, log_of
from mbopt.model.realisability.conflict import Conflict, Undecided
from mbopt.model.realisability.splits import AT_LEAST, BASE_BID, BELOW, Factor, Split
from mbopt.model.realisability.steps.guesses import guesses
from mbopt.model.realisability.steps.intervals import Interval, Intervals, whole_intervals
from mbopt.model.realisability.steps.pushes import Pushes
from mbopt.runtime.deadline import Deadline

_MAX_PARTS = 20_000  # Of the short factors' intervals, for one set. They take a few seconds.
_FEW_PARTS = 100  # The same where the short dimensions have too many choices to go through.
_MAX_CHOICES = 10**6
_REACH = 1.0  # In logs, of a split into an interval that has no end.
_HEADROOMS = (1.0, 1.3, 2.0, 4.0)  # Of the columns' counts over the guide's. More fit more sets, but look less natural.


class SteppedSearch:
    """Decides one set. A label that wins nothing is off wherever it may be. Cells in neither mask may go either way."""

    def __init__(self, instance: Instance, won: Array, lost: Array) -> None:
        self._instance = instance
        self._won = won
        self._lost = lost
        self._typical = float(np.median(instance.log_prices)) if len(instance) else 0.0
        self._pushes = Pushes(instance, with_products=True)
        self._witnesses = [np.zeros(1, int)]  # By dimension and label, a won cell that has it, or −1.
        self._on = [np.ones(1, bool)]
        for size, labels, domain in zip(instance.shape, instance.coordinates.T, instance.domains[1:], strict=True):
            witnesses = np.full(size, -1)
            witnesses[labels[won]] = np.flatnonzero(won)
            self._witnesses.append(witnesses)
            self._on.append((witnesses >= 0) | (not domain.off))
        self._live = np.isfinite(cell_logs(instance, [np.where(on, 0.0, -np.inf) for on in self._on]))
        factors = [factor for factor in whole_intervals(instance) if self._on[factor[0]][factor[1]]]
        self._whole = whole_intervals(instance, factors)
        self._free = [factor for factor in factors if not self._whole[factor].is_point]

        slacks = self._pushes.slacks
        slacks[: len(won), 0] = ~(lost & self._live)
        slacks[: len(won), 1] = ~won
        if len(slacks) > len(won):
            slacks[len(won) :] = ~self._adjustments_are_on()[:, None]

    def guess(self, logs: list[Array], margin: float, deadline: Deadline) -> Bids | None:
        """Try the short factors near some real logs that win the set by a margin."""
        for fixed, column_log in guesses(self._instance, logs, self._on, margin, self._pushes.dimensions):
            if deadline.remaining <= 0:
                break
            intervals = self._whole.copy()
            for factor in self._free:
                intervals[factor] = Interval(fixed[factor], fixed[factor], None)
            thresholds = self._pushes.thresholds(intervals)
            if self._pushes.find(thresholds) == 0:
                self._lower_columns(thresholds, column_log)
                if bids := self._confirmed(self._numbers(intervals)):
                    return bids
        return None

    def decide(self, logs: list[Array] | None, deadline: Deadline) -> Bids | Conflict:
        """Go through all short factors, from the side of some real logs if there are any."""
        proof: dict[tuple[int, ...], Split | tuple[int, ...]] = {}  # By the sides that lead to a node.
        arcs: set[int] = set()
        parts: list[tuple[tuple[int, ...], Intervals]] = [((), self._whole)]
        most_parts = _MAX_PARTS if self._choices() <= _MAX_CHOICES else _FEW_PARTS
        while parts:
            if len(proof) > most_parts or deadline.remaining <= 0:
                raise Undecided("real multipliers win exactly these cells, but none in steps were found or ruled out")
            sides, intervals = parts.pop()
            chains = self._pushes.find(self._pushes.thresholds(intervals))
            if chains > 0:
                proof[sides] = tuple(self._pushes.first_chain())
                arcs.update(self._pushes.arcs_of(1)[1].tolist())
                continue
            open_factors = [factor for factor in self._free if not intervals[factor].is_point]
            if chains == 0 and not any(intervals[factor].step for factor in open_factors):
                outcome = self._completed(intervals)
            else:
                outcome = self._halving(intervals, open_factors)
            if isinstance(outcome, Bids):
                return outcome
            proof[sides] = outcome
            factor, _, at = outcome
            # A lower base bid leaves higher multipliers, whose steps are finer.
            is_above = logs is not None and factor != BASE_BID and logs[factor[0]][factor[1]] >= log_of(at)
            for side in (BELOW, AT_LEAST) if is_above else (AT_LEAST, BELOW):
                parts.append(((*sides, side), intervals | {factor: intervals[factor].side(at, side)}))
        return self._conflict(arcs, [proof[sides] for sides in sorted(proof)])

    def _choices(self) -> int:
        """Count the ways to choose the short factors that have a step and a highest value."""
        intervals = [self._whole[factor] for factor in self._free]
        return math.prod((each.high - each.low) // each.step + 1 for each in intervals if each.step and each.high)

    def _adjustments_are_on(self) -> Array:
        instance = self._instance
        are_on = np.ones(len(instance), bool)
        for dimension, on, labels in zip(instance.dimensions, self._on[1:], instance.coordinates.T, strict=True):
            if dimension.name != instance.limits.bid_dimension:
                are_on &= on[labels]
        return are_on

    def _lower_columns(self, thresholds: Array, guide: Array | None) -> None:
        """Push again from as near the guide as succeeds. From their highest, the columns stay there if they can."""
        if guide is None:
            return
        pushes = self._pushes
        nodes = pushes.nodes(1)
        highs = pushes.labels.highs[nodes].copy()
        counts = np.exp(guide) / float(self._instance.domains[pushes.dimensions[1]].step or 1)
        for headroom in (*_HEADROOMS, math.inf):
            pushes.labels.highs[nodes] = np.clip(np.ceil(headroom * counts), pushes.labels.lows[nodes], highs)
            if pushes.find(thresholds) == 0:
                break
        pushes.labels.highs[nodes] = highs

    def _numbers(self, intervals: Intervals) -> list[list[Fraction]]:
        """List by dimension the numbers at which the pushes came to rest. Short factors are at their lowest."""
        counts = dict(zip(self._pushes.dimensions, self._pushes.counts(), strict=True))
        numbers = []
        for dimension, on in enumerate(self._on):
            if dimension in counts:
                step = self._instance.domains[dimension].step or Fraction(1)
                numbers.append([count * step for count in (counts[dimension] * on).tolist()])
            else:
                numbers.append([intervals[dimension, label].low for label in range(len(on))])
        return numbers

    def _confirmed(self, numbers: list[list[Fraction]]) -> Bids | None:
        bids = Bids.of(self._instance, *numbers[1:], base_bid=numbers[0][0])
        outcome = evaluate(self._instance, bids)
        is_right = outcome.won[self._won].all() and not outcome.won[self._lost].any() and not outcome.broken_limit
        return bids if is_right else None

    def _completed(self, intervals: Intervals) -> Bids | Split:
        """Find the base bid for the multipliers at hand, or split it so that neither side has them again."""
        numbers = self._numbers(intervals)
        if not intervals[BASE_BID].is_point:
            least, too_high = self._base_bids(numbers)
            if too_high is not None and too_high <= least:
                return Split(BASE_BID, None, _short_number(too_high, least))
            low = least or (too_high or Fraction(2)) / 2
            numbers[0] = [_short_number(low, (low + (too_high or 2 * low)) / 2)]
        if bids := self._confirmed(numbers):
            return bids
        raise Undecided("the steps are too fine for the prices of these cells")

    def _base_bids(self, numbers: list[list[Fraction]]) -> tuple[Fraction, Fraction | None]:
        """Return the least base bid that wins the set with some multipliers, and the least that wins more."""
        instance = self._instance
        logs = [np.zeros(1), *(np.array([log_of(number) for number in line]) for line in numbers[1:])]
        needed = instance.log_prices - cell_logs(instance, logs)

        def exactly(cells: Array) -> Iterator[Fraction]:
            for cell in np.flatnonzero(cells).tolist():
                labels = instance.coordinates[cell].tolist()
                yield instance.prices[cell] / math.prod(line[at] for line, at in zip(numbers[1:], labels, strict=True))

        lost = self._lost & np.isfinite(needed)
        dearest = self._won & (needed > needed[self._won].max(initial=-np.inf) - CLOSE)
        cheapest = lost & (needed < needed[lost].min(initial=np.inf) + CLOSE)
        return max(exactly(dearest), default=Fraction(0)), min(exactly(cheapest), default=None)

    def _halving(self, intervals: Intervals, open_factors: list[Factor]) -> Split:
        """Split the widest interval in the middle of its logs."""
        ends = {factor: intervals[factor].logs for factor in open_factors}
        factor = max(ends, key=lambda each: ends[each][1] - ends[each][0], default=None)
        if factor is None or ends[factor][1] - ends[factor][0] < CLOSE:
            raise Undecided("the steps are too fine for the prices of these cells")
        low, high = ends[factor]
        typical = self._typical
        if math.isfinite(low + high):
            middle = (low + high) / 2
        elif math.isfinite(low):
            middle = max(typical, low + _REACH + (low - typical) / 2)
        else:
            middle = min(typical, high - _REACH - (typical - high) / 2)
        return Split(factor, None, intervals[factor].split_point(middle))

    def _conflict(self, arcs: set[int], proof: list[Split | tuple[int, ...]]) -> Conflict:
        """Gather the chains' literals, and a witness for each of their labels that may be off."""
        instance = self._instance
        literals = {arc for arc in arcs if arc < 2 * len(instance)}
        cells = np.array([(arc >> 1) % len(instance) for arc in arcs], dtype=int)
        for dimension, labels in enumerate(instance.coordinates.T, 1):
            if instance.domains[dimension].off:
                shown = labels[[literal >> 1 for literal in literals if literal & 1]]
                witnesses = self._witnesses[dimension][np.setdiff1d(labels[cells], shown)]
                literals.update((2 * witnesses[witnesses >= 0] + 1).tolist())
        return Conflict.of_literals(instance, sorted(literals), pushes=tuple(proof))


def _short_number(low: Fraction, high: Fraction) -> Fraction:
    """Return a short decimal near the middle of two numbers. If they are equal, it is that number."""
    if low == high:
        return low
    middle = Fraction(math.exp((log_of(low) + log_of(high)) / 2)) if high > 2 * low else (low + high) / 2
    grain = Fraction(10) ** math.floor(log_of(min(high - low, low) / 8) / math.log(10))
    return round(middle / grain) * grain

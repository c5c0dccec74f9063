"""From logs that about win some cells to allowed, short multipliers, each as low as its cells let it be."""

import math
from decimal import Decimal

import numpy as np

from mbopt.methods.search.log_multipliers import OFF, REACH
from mbopt.model.bids import Bids, logarithms, written
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, map_distinct
from mbopt.model.realisability.short_decimals import decimals, shortest

_TIE = 1e-13  # A bid may equal its price, and float noise must not push it a step higher.
_CLEAR = 1e-11  # How far a lost cell stays above its bid at least.
_SPARE = 0.02  # How much higher than needed a multiplier may be, to be shorter.
_REPAIRS = 2


class Settling:
    """The base bid and all labels in one sequence, and the cells that must be won (``needed``) or lost (``barred``).

    A won cell without value may go either way. A label that needs no cell is off wherever it may be.
    """

    def __init__(self, instance: Instance, won: Array) -> None:
        self.instance, limits = instance, instance.limits
        sizes, domains = [1, *instance.shape], instance.domains
        offsets = np.cumsum([0, *sizes])
        self.spans = [slice(start, end) for start, end in zip(offsets, offsets[1:], strict=False)]
        self.members = np.column_stack([np.zeros(len(instance), np.int32), instance.coordinates + offsets[1:-1]])
        self.needed = won & (instance.values.floats > 0)
        self._used = np.bincount(self.members.ravel(), minlength=offsets[-1]) > 0
        self.on = np.bincount(self.members[self.needed].ravel(), minlength=offsets[-1]) > 0
        self.on |= np.repeat([not domain.off for domain in domains], sizes) | ~self._used
        self.live = self.on[self.members].all(axis=1)
        self.barred = self.live & ~won
        self.adjusts = np.array([False, *(each.name != limits.bid_dimension for each in instance.dimensions)])
        self.carrier = int(np.flatnonzero(~self.adjusts)[-1])  # Of the bids: the base bid, or the keywords.
        self.is_adjustment = np.repeat(self.adjusts, sizes)
        self.low = np.repeat([math.log(each.low) if each.low else -np.inf for each in domains], sizes)
        self.high = np.repeat([math.log(each.high) if each.high else np.inf for each in domains], sizes)
        ends = ((limits.min_product, -np.inf), (limits.max_product, np.inf))
        self.product_range = [math.log(end) if end else otherwise for end, otherwise in ends]

    def logs_of(self, bids: Bids) -> Array:
        """Convert bids to logs."""
        logs = np.where(self.on, np.concatenate([logarithms(each) for each in bids.aligned(self.instance)]), OFF)
        return self.centred(np.maximum(logs, OFF))

    def centred(self, logs: Array) -> Array:
        """Move each dimension's usual multiplier to 1 in place, unless limits are in the way."""
        for span in self.spans[1:] if not self.instance.limits else ():
            if (counted := (logs[span] > -REACH) & self._used[span]).any():
                middle = np.median(logs[span][counted])
                logs[span][counted] -= middle
                logs[0] += middle
        return logs

    def height(self, logs: Array) -> float:
        """Rate logs by the top bid, the mean bid, and how far the adjustments are from 1. Lower is better."""
        bids = logs[self.members[self.needed]].sum(axis=1)
        spread = np.abs(logs[self.on & self.is_adjustment])
        return bids.max() + bids.mean() + 0.1 * spread.sum() / max(1, len(spread)) if len(bids) else 0.0

    def settled(self, logs: Array) -> Array | None:
        """Return allowed logs near these that win the cells, lowered as far as they go, or ``None`` if that fails."""
        logs, axes = np.where(self._used, logs, 0.0), range(len(self.spans))
        for axis in axes:
            self._place(logs, axis, logs[self.spans[axis]], np.rint)
        # Rounding may have spoilt some cells. One dimension rises to win them, and the others fall to lose the rest.
        riser = max(axes, key=lambda axis: (axis == self.carrier > 0, len(logs[self.spans[axis]])))
        for _ in range(_REPAIRS):
            if self._holds(logs):
                break
            before = logs.copy()
            self._place(logs, riser, np.maximum(logs[self.spans[riser]], self._room(logs, riser)[0]), np.ceil)
            for axis in (axis for axis in axes[::-1] if axis != riser):
                self._place(logs, axis, np.minimum(logs[self.spans[axis]], self._room(logs, axis)[1]), np.floor)
            if np.array_equal(before, logs):
                break
        if not self._holds(logs):
            return None
        for axis in (*axes[1:], 0):
            floor = self._room(logs, axis)[0]
            self._place(logs, axis, np.where(floor > -REACH, floor, logs[self.spans[axis]]), np.ceil)
        return logs

    def bids(self, logs: Array) -> Bids:
        """Spell settled logs, in few digits."""
        for axis in (axis for axis, domain in enumerate(self.instance.domains) if not domain.step):
            self._shorten(logs, axis)
        lines: list[list[object]] = []
        for span, domain in zip(self.spans, self.instance.domains, strict=True):
            on, own = logs[span] > -REACH, np.maximum(logs[span], -REACH)
            if domain.step:
                step = Decimal(domain.step.numerator) / domain.step.denominator
                numbers = [step * int(count) for count in np.rint(np.exp(own) / float(step))]
            else:
                numbers = map_distinct(lambda each: Decimal(written(each)), decimals(own * on, np.full(len(own), 13)))
            lines.append([number if is_on else 0 for number, is_on in zip(numbers, on, strict=True)])
        return Bids.of(self.instance, *lines[1:], base_bid=self.instance.limits.base_bid or lines[0][0])  # type: ignore[arg-type]

    def _place(self, logs: Array, axis: int, wanted: Array, rounding: np.ufunc) -> None:
        """Move a dimension's labels that are on to allowed logs."""
        span, step = self.spans[axis], float(self.instance.domains[axis].step or 0)
        chosen = np.clip(np.where(self._used[span], wanted, 0.0), self.low[span], self.high[span])
        if step:
            nudge = 1 - _TIE if rounding is np.ceil else 1 + _TIE
            chosen = np.log(rounding(np.exp(chosen) / step * nudge) * step)
        logs[span] = np.where(self.on[span], chosen, OFF)

    def _room(self, logs: Array, axis: int) -> tuple[Array, Array]:
        """Return the least and the most that each label of a dimension may be, with the others as they are."""
        span = self.spans[axis]
        labels, parts = self.members[:, axis] - span.start, [logs[column] for column in self.members.T]
        keys = self.instance.log_prices - sum(part for at, part in enumerate(parts) if at != axis)
        floor, ceiling = self.low[span].copy(), self.high[span].copy()
        np.maximum.at(floor, labels[self.needed], keys[self.needed])
        np.minimum.at(ceiling, labels[self.barred], keys[self.barred] - _CLEAR)
        if self.adjusts[axis] and np.isfinite(self.product_range).any():
            others = sum((part for at, part in enumerate(parts) if at != axis and self.adjusts[at]), 0 * keys)
            np.maximum.at(floor, labels[self.live], self.product_range[0] - others[self.live])
            np.minimum.at(ceiling, labels[self.live], self.product_range[1] - others[self.live])
        return floor, ceiling

    def _holds(self, logs: Array) -> bool:
        axis = int(self.adjusts.argmax())
        span, (floor, ceiling) = self.spans[axis], self._room(logs, axis)
        return bool(((logs[span] >= floor - 1e-12) & (logs[span] <= ceiling + 1e-12))[self.on[span]].all())

    def _shorten(self, logs: Array, axis: int) -> None:
        """Raise each label to a short decimal, within a part of its room so that the next dimensions keep some."""
        span, (floor, ceiling) = self.spans[axis], self._room(logs, axis)
        on, here = self.on[span] & self._used[span], logs[span]
        share = 1 / (len(self.spans) - axis)
        highest = here + np.minimum(_SPARE * share, share * (ceiling - here))
        lowest = np.where(floor > -REACH, np.maximum(floor, here - _SPARE), here)
        logs[span][on] = logarithms(shortest(lowest[on], here[on], highest[on]))

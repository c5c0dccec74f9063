"""Realisability in any number of dimensions, and under limits: a linear system in logs, its answer checked exactly."""

import itertools
import math
from collections.abc import Iterable
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.model.bids import MAX_BID_DIGITS, Bids, evaluate
from mbopt.model.errors import InputError
from mbopt.model.instance import Instance
from mbopt.model.limits import Domain
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Conflict, Power, Undecided
from mbopt.model.realisability.equalities import Equalities
from mbopt.model.realisability.exact_program import factorised, whole_logs, widest_margin
from mbopt.model.realisability.float_program import FloatProgram
from mbopt.model.realisability.short_decimals import short_bids
from mbopt.model.realisability.splits import Factor, ranges_of
from mbopt.model.realisability.steps.search import SteppedSearch
from mbopt.runtime.deadline import Deadline

_WIDEST_MARGIN = Fraction(1, 20)
_LEAST_MARGIN = 1e-10


def realise_linear(
    instance: Instance, won: Array, deadline: Deadline, windows: dict[Factor, Domain] | None = None
) -> Bids | Conflict:
    """Maximise the margin by which the set is won. Its solution gives bids, and its dual a conflict.

    ``windows`` narrows the ranges of some multipliers that have no steps.
    """
    system = _System(instance, won, deadline, windows or {})
    proposal = system.in_floats()
    if isinstance(proposal, Conflict):
        return proposal
    if instance.limits.step:
        search = SteppedSearch(instance, won, ~won)
        if proposal is None:
            return search.decide(None, deadline)
        return search.guess(proposal.logs, proposal.margin, deadline) or search.decide(proposal.logs, deadline)
    answer: Bids | Conflict | None = system.near(proposal) if proposal else None
    digits = 40
    while answer is None:
        answer = system.exactly(digits)
        digits *= 2
    return answer


class _Proposal(NamedTuple):
    """Real logs of the base bid and of each dimension, and the margin by which they win the set."""

    logs: list[Array]
    margin: float


class _System:
    """Rows that say: sign × (sum of some logs − log of a number) ≥ 0, strictly for lost cells.

    Variable 0 is the base bid, and ``size`` pads the rows. A label that wins nothing and may be 0 is left out, with
    all its rows.
    """

    def __init__(self, instance: Instance, won: Array, deadline: Deadline, windows: dict[Factor, Domain]) -> None:
        self.instance = instance
        self.won = won
        self.deadline = deadline
        limits = instance.limits
        ranges = ranges_of(instance)
        self.offsets = np.cumsum([0, 1, *instance.shape])
        self.size = int(self.offsets[-1])
        members = np.column_stack([np.zeros(len(instance), dtype=int), instance.coordinates + self.offsets[1:-1]])
        labels = [(axis, label) for axis, size in enumerate((1, *instance.shape)) for label in range(size)]
        self.domains = [windows.get(factor, ranges[factor[0]]) for factor in labels]
        self.witness = np.full(self.size, -1)  # A won cell that shows that a label is not 0.
        self.witness[members[won]] = np.flatnonzero(won)[:, None]
        self.on = (self.witness >= 0) | np.array([not domain.off for domain in self.domains])

        is_decisive = instance.steps.decisive(won) if instance.has_steps else np.ones(len(instance), dtype=bool)
        cells = np.flatnonzero(self.on[members].all(axis=1) & is_decisive)
        rows = [(members[cell].tolist(), 1 if won[cell] else -1, instance.prices[cell]) for cell in cells]
        self.sources: list[Power] = [("price", cell) for cell in cells.tolist()]

        def add_range(source: Power, variables: list[int], low: Fraction | None, high: Fraction | None) -> None:
            for sign, end in ((1, low), (-1, high)):
                if end:
                    rows.append((variables, sign, end))
                    self.sources.append(source)

        for at in np.flatnonzero(self.on).tolist():
            add_range(("multiplier", *labels[at]), [at], self.domains[at].low, self.domains[at].high)
        if limits.min_product or limits.max_product:
            adjustments = members[:, [False, *(each.name != limits.bid_dimension for each in instance.dimensions)]]
            for cell in np.flatnonzero(self.on[adjustments].all(axis=1) & is_decisive).tolist():
                add_range(("product", cell), adjustments[cell].tolist(), limits.min_product, limits.max_product)
        width = members.shape[1]
        self.members = np.array([each + [self.size] * (width - len(each)) for each, _, _ in rows], int).reshape(
            -1, width
        )
        self.signs, self.numbers = np.array([sign for _, sign, _ in rows], int), [number for _, _, number in rows]
        self.logs = np.array([math.log(number) for number in self.numbers])
        self.literals = np.append(2 * cells + won[cells], np.full(len(rows) - len(cells), -1))
        self.strict = (self.literals >= 0) & (self.literals % 2 == 0)

    def in_floats(self) -> _Proposal | Conflict | None:
        """Find the logs with the most room around them, or a conflict with small weights."""
        program = FloatProgram(self.size + 1, self.deadline.remaining)
        margin = np.full((len(self.signs), 1), self.size)
        is_pinned = (self.members[:, 0] == 0) & (self.literals < 0)  # A fixed base bid has no room, and needs none.
        coefficients = np.column_stack([self.signs[:, None] * (self.members < self.size), is_pinned - 1])
        program.add_rows(np.hstack([self.members, margin]), coefficients, self.signs * self.logs)
        program.bound([self.size], -np.inf, float(_WIDEST_MARGIN))
        if (point := program.minimise(np.append(np.zeros(self.size), -1.0))) is None:
            return None
        proposal = _Proposal(np.split(point[:-1], self.offsets[1:-1]), point[-1])
        if proposal.margin > _LEAST_MARGIN:
            return proposal
        return self._small_conflict(program.weights) or proposal

    def near(self, proposal: _Proposal) -> Bids | None:
        """Round logs that have room around them."""
        if proposal.margin <= _LEAST_MARGIN:
            return None
        if not self.instance.limits:
            base, first, *others = proposal.logs
            return self._confirmed(short_bids(self.instance, self.won, [first + base, *others]))
        return self._rounded([Decimal(log) for log in np.concatenate(proposal.logs)], {}, (2, 3, 5, 8, 12))

    def _small_conflict(self, weights: Array) -> Conflict | None:
        if not len(used := np.flatnonzero(weights > 1e-9)):
            return None
        shares = [Fraction(weight / weights[used].min()).limit_denominator(200) for weight in weights[used]]
        common = math.lcm(*(share.denominator for share in shares))
        if common * max(shares) > 10_000:
            return None
        return self._conflict({int(row): int(share * common) for row, share in zip(used, shares, strict=True)})

    def exactly(self, digits: int) -> Bids | Conflict | None:
        """Decide any set, unless it takes more digits. Rows that prove to have no room become equations."""
        factors = factorised(self.numbers)
        powers = [factors[number] for number in self.numbers]
        limits, equalities = self.signs * whole_logs(powers, digits), Equalities(self.size)
        with_margin = np.ones(len(limits), dtype=bool)
        while True:
            most = int(_WIDEST_MARGIN * 10**digits)
            margin, point, weights = widest_margin(
                self.members, self.signs, limits, with_margin, self.size, most, self.deadline
            )
            if margin > 0:
                break
            if margin < 0 or self.strict[list(weights)].any():
                return self._conflict(weights)
            for row in weights:
                equalities.add(self.members[row][self.members[row] < self.size], powers[row])
            slacks = self.signs * np.array([*point, 0], dtype=object)[self.members].sum(axis=1) - limits
            with_margin &= self.strict | ~equalities.fixes(self.members) | (slacks != 0)
        if margin < 10 ** (digits // 2):
            return None
        pinned = equalities.decimals(np.array([float(log / 10**digits) for log in point]), self._room)
        with localcontext(prec=digits + 10):
            logs = [(Decimal(log.numerator) / log.denominator).scaleb(-digits) for log in point]
        lengths = itertools.takewhile(lambda count: count < 2 * digits, (2**power for power in itertools.count(1)))
        if pinned is None or (bids := self._rounded(logs, pinned, lengths)) is None:
            raise Undecided(
                "the limits leave these cells no room: real multipliers win exactly them, "
                f"but none were found that are decimals of up to {MAX_BID_DIGITS:,} digits"
            )
        return bids

    def _room(self, logs: Array, direction: Array) -> tuple[float, float]:
        """Return how far the logs may move back and forth along a direction, leaving the rows some of their slack."""
        slacks = np.maximum(0, self.signs * (np.append(logs, 0)[self.members].sum(axis=1) - self.logs))
        rates = self.signs * np.append(direction, 0)[self.members].sum(axis=1)
        back, forth = ((0.8 * slacks[side] / np.abs(rates[side])).min(initial=10) for side in (rates > 0, rates < 0))
        return -back, forth

    def _rounded(self, logs: list[Decimal], pinned: dict[int, Fraction], lengths: Iterable[int]) -> Bids | None:
        """Round the variables that are not pinned to more and more digits, until they win the set."""
        for digits in lengths:
            with localcontext(prec=digits):
                numbers = [
                    pinned.get(at) or domain.nearest(Fraction(log.exp())) if on else 0
                    for at, (domain, log, on) in enumerate(zip(self.domains, logs, self.on, strict=True))
                ]
            lists = [numbers[start:end] for start, end in itertools.pairwise(self.offsets[1:])]
            try:
                if bids := self._confirmed(Bids.of(self.instance, *lists, base_bid=numbers[0])):
                    return bids
            except InputError:  # They are longer than bids may be.
                break
        return None

    def _confirmed(self, bids: Bids) -> Bids | None:
        outcome = evaluate(self.instance, bids)
        is_right = np.array_equal(outcome.won, self.won) and not outcome.broken_limit
        return bids if is_right else None

    def _conflict(self, weights: dict[int, int]) -> Conflict | None:
        """Confirm in rationals that the weighted rows contradict each other."""
        used, common = list(weights), math.gcd(*weights.values())
        balance, product = np.zeros(self.size + 1, dtype=object), Fraction(1)
        for row, weight in weights.items():
            balance[self.members[row]] += int(self.signs[row]) * weight
            product *= self.numbers[row] ** (int(self.signs[row]) * weight // common)
        if balance[:-1].any() or product < 1 or (product == 1 and not self.strict[used].any()):
            return None
        literals = {int(literal) for literal in self.literals[used] if literal >= 0}
        if self.instance.limits:
            shown = self.members[[row for row in used if self.literals[row] > 0 and self.literals[row] % 2]]
            unshown = set(self.members[used].ravel()) - set(shown.ravel()) - {self.size}
            literals |= {2 * int(self.witness[at]) + 1 for at in unshown if self.domains[at].off}
        powers = tuple((*self.sources[row], int(self.signs[row]) * int(weights[row] // common)) for row in used)
        return Conflict.of_literals(self.instance, sorted(literals), powers)

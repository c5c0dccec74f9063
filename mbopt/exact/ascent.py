"""A bound at any size, with no linear program: weights on blocking cycles, improved one at a time.

Any non-negative weights on the budget and on valid cuts give a bound, since cells lie in [0, 1]. They are found by the
proximal method of multipliers: each cell is drawn to its last value by a spring, which makes the dual smooth enough
for coordinate steps and keeps a fractional point at hand from which to separate more cycles.
"""

from fractions import Fraction

import numpy as np

from mbopt.approx.greedy import break_rate
from mbopt.exact import ties
from mbopt.model.compiled import kernel, uniform
from mbopt.model.graph import Graph, grouped
from mbopt.model.numbers import CLOSE, Array
from mbopt.model.run import Run

_PARTNERS = 4
_SWEEPS = 6
_VIOLATED = 0.05


class Ascent:
    """The weights, the pool of cuts (``starts``, ``literals``) and the point ``x``."""

    def __init__(self, run: Run, graphs: list[Graph], limbs: Array) -> None:
        self.run, self.limbs = run, limbs
        instance = run.instance
        affordable = np.asarray(instance.costs.units <= instance.budget // instance.costs.step, dtype=bool)
        self.costs, self.budget = instance.costs.floats * affordable, float(instance.budget)
        self.rate = break_rate(instance)
        sizes = instance.values.floats * affordable + self.rate * self.costs
        self.sizes = sizes + 1e-3 * sizes.mean() + 1e-200
        # A cell that can never be won may be given any value, and a negative one keeps it out.
        self.values = np.where(affordable, instance.values.floats, -100 * self.sizes.max())
        self.x = (self.values > self.rate * self.costs).astype(float)
        self.starts, self.literals = np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.int32)
        self.weights = np.zeros(0)
        self.rounds = 0
        self._sides = [_incidence(graph) for graph in graphs]
        self._random = run.random(2).integers(1, 2**63, size=1).astype(np.uint64)

    @property
    def wishes(self) -> Array:
        """How much each cell would like to be won (above 0) or lost: by the point first, and then by its stake."""
        stakes = np.abs(self.values - self.rate * self.costs)
        return (self.x - 0.5) * (2 - 1 / (1 + stakes / self.sizes.mean()))

    def add(self, starts: Array, literals: Array) -> None:
        """Add cuts with weight 0."""
        self.starts = np.concatenate([self.starts, self.starts[-1] + starts[1:]])
        self.literals = np.concatenate([self.literals, literals])
        self.weights = np.concatenate([self.weights, np.zeros(len(starts) - 1)])

    def round(self) -> float:
        """Sample new cycles, improve the weights, and tighten the run's bound. Return this round's bound."""
        cells = len(self.x)
        for side in self._sides:
            found = np.empty((cells // 2 + 100, 4), dtype=np.int32)
            lists = np.full((3, max(cells, len(side[-1]))), -1, dtype=np.int32)
            effort = 10 * cells + 100_000
            count = _sample_squares(
                *side,
                self.run.instance.log_prices,
                self.x,
                self.limbs,
                ties.workspace(self.limbs, 4),
                effort,
                self._random,
                lists,
                found,
            )
            self.add(4 * np.arange(count + 1), found[:count].ravel())
        self.rounds += 1
        stiffness = max(0.05, self.rounds**-0.5)
        give = 1 / (stiffness * self.sizes)
        state = np.stack([self.x + self._reduced()[0] * give, give], axis=1)
        for _ in range(_SWEEPS):
            self.rate = _sweep(
                self.starts, self.literals, self.weights, state, self.x, self.costs, self.budget, self.rate
            )
            if self.run.finished:
                break
        kept = _drop_weightless(self.starts, self.literals, self.weights)
        self.starts, self.weights = self.starts[: kept + 1], self.weights[:kept]
        self.literals = self.literals[: self.starts[-1]]

        reduced, offset = self._reduced()
        spent = self.rate * (self.budget + self.costs.sum())
        magnitude = np.abs(self.values).sum() + spent + 2 * self.weights @ np.diff(self.starts)
        bound = offset + self.rate * self.budget + np.maximum(reduced, 0).sum()
        bound += magnitude * (cells + 2 * kept + 16) * 2.0**-52  # No term passes through more roundings.
        if np.isfinite(bound):
            self.run.tighten(Fraction(bound), "branch-cut")
        return float(bound)

    def _reduced(self) -> tuple[Array, float]:
        reduced = self.values - self.rate * self.costs
        return reduced, _charge(self.starts, self.literals, self.weights, reduced)


def _incidence(graph: Graph) -> tuple[Array, ...]:
    """List cells by the nodes of the side with longer lists, and by those of the other side."""
    own, shared = graph.rows, graph.columns
    if 2 * graph.row_count > graph.size:
        own, shared = shared, own
    return own, shared, *grouped(own, graph.size), *grouped(shared, graph.size)


@kernel
def _sample_squares(
    own: Array,
    shared: Array,
    own_cells: Array,
    own_starts: Array,
    shared_cells: Array,
    shared_starts: Array,
    log_prices: Array,
    x: Array,
    limbs: Array,
    product_work: Array,
    effort: int,
    random: Array,
    lists: Array,
    found: Array,
) -> int:
    """On random ladders, match rungs that pull the ratio up with rungs that pull it down, where they conflict."""
    partner, rising, falling, count = lists[0], lists[1], lists[2], 0
    while effort > 0:
        cell = int(uniform(random) * len(x))
        start, end = shared_starts[shared[cell]], shared_starts[shared[cell] + 1]
        one, other = own[cell], own[shared_cells[start + int(uniform(random) * (end - start))]]
        effort -= 10
        if one == other:
            continue
        effort -= own_starts[one + 1] - own_starts[one] + own_starts[other + 1] - own_starts[other]
        for at in range(own_starts[one], own_starts[one + 1]):
            partner[shared[own_cells[at]]] = own_cells[at]
        ups, downs = 0, 0
        for at in range(own_starts[other], own_starts[other + 1]):
            b = own_cells[at]
            a = partner[shared[b]]
            if a >= 0 and own[a] == one:
                rising[ups], falling[downs] = b, b
                ups += x[a] - x[b] > 0.1
                downs += x[b] - x[a] > 0.1
        for up in range(ups if downs else 0):
            b = rising[up]
            a = partner[shared[b]]
            best, most = -1, 1 + _VIOLATED - x[a] + x[b]
            for _ in range(_PARTNERS if most < 1 and downs else 0):
                down = int(uniform(random) * downs)
                d = falling[down]
                c = partner[shared[d]]
                length = log_prices[a] - log_prices[b] - log_prices[c] + log_prices[d]
                if x[d] - x[c] > most and length > -CLOSE and shared[b] != shared[d]:
                    cycle = found[count]
                    cycle[0], cycle[1], cycle[2], cycle[3] = 2 * a + 1, 2 * b, 2 * c, 2 * d + 1
                    if length > CLOSE or ties.compare_products(limbs, cycle, len(cycle), product_work) >= 0:
                        best, most = down, x[d] - x[c]
            if best >= 0:
                d = falling[best]
                found[count, 0], found[count, 1] = 2 * a + 1, 2 * b
                found[count, 2], found[count, 3] = 2 * partner[shared[d]], 2 * d + 1
                downs -= 1
                falling[best] = falling[downs]
                count += 1
                if count == len(found):
                    return count
    return count


@kernel
def _sweep(
    starts: Array, literals: Array, weights: Array, state: Array, x: Array, costs: Array, budget: float, rate: float
) -> float:
    """Step on every cut and on the budget, then move the springs' anchors. ``state`` is (unclipped x, 1 / spring)."""
    for cut in range(len(weights)):
        excess, give = 1.0, 0.0
        for at in range(starts[cut], starts[cut + 1]):
            cell = literals[at] >> 1
            excess -= abs((literals[at] & 1) - min(max(state[cell, 0], 0.0), 1.0))
            give += state[cell, 1]
        change = max(excess / give, -weights[cut])
        weights[cut] += change
        for at in range(starts[cut], starts[cut + 1] if change != 0 else 0):
            cell = literals[at] >> 1
            state[cell, 0] -= (2 * (literals[at] & 1) - 1) * change * state[cell, 1]
    excess, give = -budget, 1e-300
    for cell in range(len(x)):
        excess += costs[cell] * min(max(state[cell, 0], 0.0), 1.0)
        give += costs[cell] * (costs[cell] * state[cell, 1])
    change = max(excess / give, -rate)
    for cell in range(len(x)):
        unclipped = state[cell, 0] - change * costs[cell] * state[cell, 1]
        moved = min(max(unclipped, 0.0), 1.0)
        state[cell, 0], x[cell] = unclipped + moved - x[cell], moved
    return rate + change


@kernel
def _charge(starts: Array, literals: Array, weights: Array, reduced: Array) -> float:
    """Subtract the weighted cuts from the reduced values, and return their weighted right-hand sides."""
    offset = 0.0
    for cut in range(len(weights)):
        limit = -1
        for at in range(starts[cut], starts[cut + 1]):
            reduced[literals[at] >> 1] -= (2 * (literals[at] & 1) - 1) * weights[cut]
            limit += literals[at] & 1
        offset += limit * weights[cut]
    return offset


@kernel
def _drop_weightless(starts: Array, literals: Array, weights: Array) -> int:
    kept, first = 0, 0
    for cut in range(len(weights)):
        last = starts[cut + 1]
        if weights[cut] > 0:
            for at in range(last - first):
                literals[starts[kept] + at] = literals[first + at]
            starts[kept + 1], weights[kept] = starts[kept] + last - first, weights[cut]
            kept += 1
        first = last
    return kept

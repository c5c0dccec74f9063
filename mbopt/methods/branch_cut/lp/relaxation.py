"""The linear relaxation of one node: the budget, the cuts found so far and the variables fixed by branching.

The simplex method solves it while few cells are fractional. Beyond that it is solved *roughly*, by sweeps.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mbopt.methods.branch_cut.lp import basis, proximal, simplex
from mbopt.methods.branch_cut.lp.basis import BASIC, PIVOTS, ROWS, Program
from mbopt.methods.branch_cut.lp.safe_bound import safe_bound
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array

MAX_RATIOS = 48  # Variables after the cells, one for each branching on a ratio of multipliers.
MAX_BASIS = 220
_STIFFNESS = 0.15
_SWEEPS, _TRIAL_SWEEPS, _TRIAL_PIVOTS = 64, 24, 60
_DOUBT = 0.1
_PIVOTS_BETWEEN_INVERSIONS = 3000
_PIVOTS_IN_A_SLICE = 1000
_RETURN = 0.4  # The simplex method takes over again below this share of its largest basis.
_OLDEST = 10


@dataclass
class Snapshot:
    """Everything needed to return to a node. Without the inverse it is small, and slower to restore."""

    bounds: Array
    high: Array
    ends: Array
    limit: Array
    age: Array
    variable: Array
    coefficient: Array
    basic: Array
    tight: Array
    inverse: Array | None
    pivots: int
    rough: tuple[Array, Array] | None  # The weights and the point.

    @property
    def nbytes(self) -> int:
        """Roughly the memory held, without the inverse."""
        return 2000 + (18 if self.rough else 10) * len(self.high) + 5 * len(self.variable) + 40 * len(self.limit)


class Relaxation:
    """Owns a ``Program``. Values are scaled to a mean of 1 and costs to a mean of about 1."""

    def __init__(self, instance: Instance, random: np.random.Generator, resolution: Fraction) -> None:
        self.cells = cells = len(instance)
        variables = cells + MAX_RATIOS
        rows, slots = 6 * cells + 2000, min(variables, MAX_BASIS) + 2
        entries = variables + 12 * rows
        self.lp = lp = Program.allocate(variables, rows, entries, slots)
        self._work = simplex.Work.allocate(2 * variables + rows)
        self.is_rough = False
        self._since_inversion = 0
        self._since_restore = 0
        self.work = 0.0  # In rough microseconds, counted and not timed so that runs repeat.

        affordable = instance.affordable
        values, costs = instance.values.floats * affordable, instance.costs.floats * affordable
        # Powers of two scale without error.
        self.value_scale, self.cost_scale = (2.0 ** np.frexp(each.mean())[1] for each in (values, costs))
        self.values = np.concatenate([values / self.value_scale, np.zeros(MAX_RATIOS)])
        budget = instance.capacity * instance.costs.step
        # Noise breaks ties between pivots. It is too faint to hide one step of value.
        noise = min(1e-6, 0.02 * float(resolution) / self.value_scale / cells)
        self.tolerance = max(noise / 50, 1e-13)
        lp.objective[:] = self.values
        lp.objective[:cells] += noise * random.uniform(-1, 1, cells)
        lp.upper[:cells] = affordable
        lp.starts[1] = variables
        lp.variable[:variables] = np.arange(variables)
        lp.coefficient[:cells] = costs / self.cost_scale
        lp.limit[0] = float(min(budget, instance.costs.total(affordable))) / self.cost_scale
        basis.purge(lp, 0)
        stakes = (values + instance.break_rate * costs) / self.value_scale
        mean = stakes.mean() + 1e-100
        gives = np.append(1 / (_STIFFNESS * mean * np.sqrt(stakes / mean + 1e-3)), np.zeros(MAX_RATIOS))
        self._springs = proximal.Springs(gives, np.zeros((variables, 2)), np.zeros(rows))

    @property
    def x(self) -> Array:
        """The cells' values at the current point."""
        return self.lp.x[: self.cells]

    def is_stalling(self) -> bool:
        """Tell whether this node has taken so many pivots that the method is probably cycling."""
        return self._since_restore > 20_000 + 50 * self.cells

    def free_cells(self) -> Array:
        """List the cells that are not fixed."""
        return np.flatnonzero(self.lp.lower[: self.cells] < self.lp.upper[: self.cells])

    def fix(self, literal: int) -> None:
        """Make a literal true."""
        self.lp.lower[literal >> 1] = self.lp.upper[literal >> 1] = literal & 1

    def start_from(self, cuts: tuple[Array, Array, Array], rate: float, x: Array) -> None:
        """Take weighted cuts as (starts, literals, weights), with the budget's weight and the point."""
        lp, (starts, literals, weights) = self.lp, cuts
        count = self.add(starts.astype(np.int32), literals)
        if is_fractional(x).sum() > MAX_BASIS:
            self._turn_rough()
            lp.dual[0], lp.dual[1 : 1 + count] = rate * self.cost_scale, weights[:count]
            lp.dual[: 1 + count] /= self.value_scale
            self.x[:] = x

    def solve(self, target: float, is_trial: bool = False) -> int:
        """Work towards the optimum for a fifth of a second at most, or far less in a trial. Return the status."""
        cutoff = target / self.value_scale - 100 * self.tolerance * self.cells
        if not self.is_rough:
            status = self._pivot(cutoff, _TRIAL_PIVOTS if is_trial else _PIVOTS_IN_A_SLICE)
            if status != simplex.FULL:
                return status
            self._turn_rough()
        lp = self.lp
        lp.counts[PIVOTS] = 0
        status = proximal.solve(lp, self._springs, cutoff, _TRIAL_SWEEPS if is_trial else _SWEEPS, _DOUBT)
        self.work += 80 + int(lp.counts[PIVOTS]) * int(lp.starts[lp.counts[ROWS]]) / 300
        return int(status)

    def bound(self, target: float, fixing: bool) -> float:
        """Return a rigorous bound for the node and, with ``fixing``, fix what cannot reach the target otherwise."""
        scaled = safe_bound(self.lp, self.values, target / self.value_scale, fixing, self._work.alpha)
        return float(scaled * self.value_scale)

    def add(self, starts: Array, literals: Array) -> int:
        """Add "not all of these literals" for each run ``literals[starts[k]:starts[k + 1]]``. Return how many fit."""
        self._make_room(len(starts), len(literals))
        return int(basis.append_cuts(self.lp, starts, literals))

    def add_row(self, variables: Array, coefficients: Array, limit: int) -> None:
        """Add any row with small whole coefficients."""
        self._make_room(1, len(variables))
        lp, row = self.lp, self.lp.counts[ROWS]
        span = slice(lp.starts[row], lp.starts[row] + len(variables))
        if span.stop <= len(lp.variable) and row + 1 < len(lp.limit):
            lp.variable[span], lp.coefficient[span], lp.starts[row + 1] = variables, coefficients, span.stop
            lp.limit[row], lp.dual[row], lp.age[row] = limit, 0.0, 0
            lp.counts[ROWS] += 1
            basis.purge(lp, 2**30)

    def purge(self) -> None:
        """Drop the cuts that have long been slack."""
        basis.purge(self.lp, _OLDEST)

    def save(self) -> Snapshot:
        """Copy the node."""
        self.purge()
        lp = self.lp
        rows, size = lp.counts[ROWS], lp.counts[BASIC]
        cuts = slice(lp.starts[1], lp.starts[rows])
        return Snapshot(
            (lp.lower + lp.upper).astype(np.int8),
            lp.x > 0.5,
            lp.starts[1 : rows + 1].copy(),
            lp.limit[:rows].copy(),
            lp.age[:rows].copy(),
            lp.variable[cuts].copy(),
            lp.coefficient[cuts].astype(np.int8),
            lp.basic[:size].copy(),
            lp.tight[:size].copy(),
            lp.inverse[:size, :size].copy(),
            self._since_inversion,
            (lp.dual[:rows].copy(), lp.x.copy()) if self.is_rough else None,
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Return to a saved node, which may come from another relaxation of the same instance."""
        lp, inverse = self.lp, snapshot.inverse
        self._since_restore = 0
        rows, size = lp.counts[ROWS], lp.counts[BASIC] = len(snapshot.limit), len(snapshot.basic)
        lp.lower[:], lp.upper[:], lp.x[:] = snapshot.bounds > 1, snapshot.bounds > 0, snapshot.high
        lp.starts[1 : rows + 1], lp.limit[:rows], lp.age[:rows] = snapshot.ends, snapshot.limit, snapshot.age
        cuts = slice(lp.starts[1], lp.starts[rows])
        lp.variable[cuts], lp.coefficient[cuts] = snapshot.variable, snapshot.coefficient
        lp.basic[:size], lp.tight[:size] = snapshot.basic, snapshot.tight
        basis.purge(lp, 2**30)
        self.is_rough = snapshot.rough is not None and bool(
            is_fractional(snapshot.rough[1]).sum() > MAX_BASIS * _RETURN
        )
        if snapshot.rough:
            lp.dual[:rows], lp.x[:] = snapshot.rough
        elif inverse is None:
            self._invert(keep=True)
        else:
            lp.inverse[:size, :size] = inverse
            self._since_inversion = snapshot.pivots

    def _pivot(self, cutoff: float, pivots: int) -> int:
        lp = self.lp
        for attempt in range(3):
            if attempt or self._since_inversion > _PIVOTS_BETWEEN_INVERSIONS:
                self._invert(keep=attempt < 2)
            lp.counts[PIVOTS] = 0
            status = simplex.solve(lp, self._work, cutoff, pivots, self.tolerance)
            self._since_inversion += int(lp.counts[PIVOTS])
            self._since_restore += int(lp.counts[PIVOTS])
            self.work += 80 + (2 + int(lp.counts[PIVOTS])) * (2 + self.cells / 300 + int(lp.counts[BASIC]) ** 2 / 4000)
            if status != simplex.UNSTABLE:
                break
        return int(status)

    def _turn_rough(self) -> None:
        self.is_rough = True
        np.maximum(self.lp.dual, 0, out=self.lp.dual)
        self._invert(keep=False)

    def _invert(self, keep: bool) -> None:
        lp = self.lp
        size = lp.counts[BASIC] if keep else 0
        tight = lp.tight[:size]
        shortest_first = tight[np.argsort(lp.starts[tight + 1] - lp.starts[tight], kind="stable")]
        basis.invert(lp, shortest_first, lp.basic[:size].copy(), self._work.alpha)
        self._since_inversion = 0

    def _make_room(self, rows: int, entries: int) -> None:
        lp = self.lp
        if lp.counts[ROWS] + rows >= len(lp.limit) or lp.starts[lp.counts[ROWS]] + entries >= len(lp.variable):
            basis.purge(lp, -1)


def is_fractional(x: Array) -> Array:
    """Mask the entries that are clearly between 0 and 1."""
    return np.abs(x - 0.5) < 0.49

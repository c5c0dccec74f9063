"""Blocking cycles for a solver to start with, since the rows of the bids are all but void at a fractional point.

The dual's families separate them at the optimum of a linear program over the cells, which knows the rules.
"""

import itertools
from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.cuts.cycles import Cycles
from mbopt.methods.branch_cut.cuts.family import Point, Use
from mbopt.methods.branch_cut.relaxation.program import LOST, WON
from mbopt.methods.branch_cut.separation import Separator
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.mip.rules import Linear, Rules
from mbopt.methods.run import Run
from mbopt.model.numbers import Array
from mbopt.model.realisability.float_program import FloatProgram

_MOST_ROUNDS = 100
_LAST_ROUNDS = 10  # They have to bring some share of all that the bound has fallen.
_LEAST_SHARE = 0.01
_LONG_CYCLE_ROUNDS = 3
_DOUBT = 0.05  # Of a cell's worth. With a smaller gain or loss, both of its literals are worth a cut.
_SETTLED = 0.02  # A literal this near to false is in no cut that is violated by enough to matter.


class Root(NamedTuple):
    """The literals of each cycle, and the last point of the linear program if it has one."""

    cuts: list[list[int]]
    x: Array | None


def solve_root(run: Run, rules: Rules) -> Root:
    """Cut off one point after another, until the bound settles."""
    size = len(run.instance)
    cells = np.arange(size)
    program = FloatProgram(size, run.deadline.remaining)
    program.bound(cells, 0, 1)
    scaled_rules = [_scaled(rule, size) for rule in rules.on_cells]
    matrix = np.array([coefficients for coefficients, _ in scaled_rules])
    limits = np.array([-constant for _, constant in scaled_rules])
    program.add_rows(np.tile(cells, (len(matrix), 1)), matrix, -np.inf, limits)
    program.add_rows(np.array(run.instance.steps.neighbours(), dtype=int).reshape(-1, 2), [1, -1], 0)
    worths, _ = _scaled(rules.objective, size)

    shared = Shared(run.instance)
    separator = Separator(run, shared, Use.DUAL, run.settings.random(2))
    long_cycles = Cycles(run, shared, Use.TREE, run.settings.random(3))  # These may mix the devices.
    cuts: list[list[int]] = []
    x = None
    bounds: list[float] = []
    while not _has_settled(bounds) and not run.finished:
        x = program.minimise(-worths)
        if x is None:
            break
        x = x.clip(0, 1)
        gains = worths + program.weights[: len(matrix)] @ matrix
        roles = np.zeros((size, 2), dtype=bool)
        roles[:, LOST] = (gains <= _DOUBT * np.abs(worths)) & (x < 1 - _SETTLED)
        roles[:, WON] = (gains >= -_DOUBT * np.abs(worths)) & (x > _SETTLED)
        point = Point(x, roles, shared.box, len(bounds))
        found = [rows for _, rows in separator.find(point)]
        if len(bounds) % _LONG_CYCLE_ROUNDS == _LONG_CYCLE_ROUNDS - 1:
            found.append(long_cycles.separate(point))
        for rows in found:
            program.add_sparse_rows(rows.starts, rows.variables, rows.coefficients, -np.inf, rows.limits)
            literals = rows.literals.tolist()
            cuts += [literals[start:end] for start, end in itertools.pairwise(rows.starts)]
        bounds.append(float(worths @ x))
    return Root(cuts, x)


def _has_settled(bounds: list[float]) -> bool:
    if len(bounds) <= _LAST_ROUNDS + 1:
        return False
    last_fall = bounds[-1 - _LAST_ROUNDS] - bounds[-1]
    return last_fall <= _LEAST_SHARE * (bounds[0] - bounds[-1]) or len(bounds) >= _MOST_ROUNDS


def _scaled(terms: Linear, size: int) -> tuple[Array, float]:
    """Return the coefficients of the cells and the constant, over the largest coefficient."""
    largest = max(map(abs, terms.cells.values()), default=1)
    coefficients = np.zeros(size)
    coefficients[list(terms.cells)] = [float(each / largest) for each in terms.cells.values()]
    return coefficients, float(terms.constant / largest)

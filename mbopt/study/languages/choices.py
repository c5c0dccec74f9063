"""Choosing the campaigns or the overrides, as rules on the MIP of a larger grid.

A binary that no bid decides is a *lone* cell of that grid. It has its own row and column, so it can be won or lost at
will. The formulation, the exact check and the bound are then those of ``mbopt.Model``.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbopt.methods.mip.rules import Linear, Rules
from mbopt.methods.run import Run, Settings
from mbopt.methods.solvers.child_run import run_in_child
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array, Rationals
from mbopt.study.languages.grids import numbered


class Choice(NamedTuple):
    """The best choice found, what it wins on the grid, and a bound for all choices."""

    choice: Array
    won: Array
    bound: Fraction
    warnings: list[str]


def choose_campaigns(grid: Instance, count: int, start: Choice, settings: Settings) -> Choice:
    """Copy the grid for each campaign. A copy wins only in the columns that are its members."""
    height, width = grid.shape
    rows, columns = grid.coordinates.T
    # Campaigns are alike, so column j may keep to the first j + 1 of them.
    campaigns, cells = np.nonzero(np.arange(count)[:, None] <= columns)
    member_campaigns, member_columns = np.nonzero(np.arange(count)[:, None] <= np.arange(width))
    members = np.full((count, width), -1)
    members[member_campaigns, member_columns] = len(cells) + np.arange(len(member_columns))

    sides = [campaigns * height + rows[cells], campaigns * width + columns[cells]]
    stacked = _stacked(grid, sides, cells, counted=np.append(cells, np.full(len(member_columns), -1)))
    rules = [_at_most([cell], [member], 0) for cell, member in enumerate(members[campaigns, columns[cells]])]
    rules += [_at_most(own[own >= 0].tolist(), [], 1) for own in members.T]

    is_won = start.won[cells] & (start.choice[columns[cells]] == campaigns)
    run = _solved(stacked, rules, np.append(is_won, start.choice[member_columns] == member_campaigns), start, settings)
    assert run.board.incumbent
    answer = run.board.incumbent.outcome.won
    split = (answer[members] & (members >= 0)).argmax(axis=0)
    won = np.isin(np.arange(len(grid)), cells[answer[: len(cells)]])
    return Choice(split, won, run.board.bound, run.monitor.warnings)


def choose_overrides(grid: Instance, count: int, start: Choice, by_bids: Array, settings: Settings) -> Choice:
    """What is won differs from what the bids win only where a cell is overridden. ``by_bids`` is that for the start."""
    size = len(grid)
    cells = np.arange(size)
    nothing = np.full(size, -1)
    stacked = _stacked(grid, list(grid.coordinates.T), cells, counted=np.concatenate([nothing, cells, nothing]))
    rules = [_at_most(list(range(2 * size, 3 * size)), [], count)]
    for by_bid in range(size):
        counts = size + by_bid
        overridden = 2 * size + by_bid
        rules += [_at_most([counts], [by_bid, overridden], 0), _at_most([by_bid], [counts, overridden], 0)]

    run = _solved(stacked, rules, np.concatenate([by_bids, start.won, start.choice]), start, settings)
    assert run.board.incumbent
    by_bids, won, _ = run.board.incumbent.outcome.won.reshape(3, size)
    return Choice(by_bids != won, won, run.board.bound, run.monitor.warnings)


def _stacked(grid: Instance, sides: list[Array], cells: Array, counted: Array) -> Instance:
    """Place copies of some cells, and then lone ones. Each has the cost and value of its ``counted`` cell, or none."""
    lone = np.arange(len(counted) - len(cells))
    sides = [np.append(side, side.max() + 1 + lone) for side in sides]
    prices = grid.prices.take(np.append(cells, np.zeros_like(lone)))
    costs, values = (each.take(counted) * Rationals((counted >= 0).astype(int)) for each in (grid.costs, grid.values))
    return grid.replace(**numbered(sides), prices=prices, costs=costs, values=values)


def _at_most(added: list[int], subtracted: list[int], limit: int) -> Linear:
    terms = {int(cell): Fraction(sign) for sign, cells in ((1, added), (-1, subtracted)) for cell in cells}
    return Linear(terms, constant=Fraction(-limit))


def _solved(stacked: Instance, rules: list[Linear], won: Array, start: Choice, settings: Settings) -> Run:
    run = Run.start(stacked, settings, goal=Rules(stacked, rules=rules))
    run.board.offer_cells(won)
    run.board.tighten(start.bound, "knapsack")
    run_in_child(run, "mbopt.methods.mip.relaxation:solve_mip", "HiGHS", (), True)
    return run

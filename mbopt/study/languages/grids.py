"""Each language as multiplicative bidding on a changed grid, whose cells stay in their order."""

import numpy as np

from mbopt.model.errors import Unsuitable
from mbopt.model.instance import Dimension, Instance
from mbopt.model.numbers import Array, Rationals

_MOST_UNITS = 34_000  # 1.01 to this power is near the largest number of an instance.


def numbered(sides: list[Array]) -> dict[str, object]:
    """Return the fields of a grid in which each cell has the given row and column."""
    labels = [tuple(map(str, range(side.max() + 1))) for side in sides]
    dimensions = (Dimension("row", labels[0]), Dimension("column", labels[1]))
    return {"dimensions": dimensions, "coordinates": np.column_stack(sides)}


def with_campaigns(grid: Instance, split: Array) -> Instance:
    """Give each campaign its own copy of the rows. ``split`` has each column's campaign."""
    rows, columns = grid.coordinates.T
    return grid.replace(**numbered([split[columns] * grid.shape[0] + rows, columns]))


def with_overrides(grid: Instance, overridden: Array) -> Instance:
    """Give each overridden cell a row and a column of its own."""
    own = np.cumsum(overridden) - 1
    sides = [np.where(overridden, size + own, side) for side, size in zip(grid.coordinates.T, grid.shape, strict=True)]
    return grid.replace(**numbered(sides))


def with_additive_bids(grid: Instance) -> Instance:
    """A sum a + b reaches p just when g^a · g^b reaches g^p. The costs stay."""
    units = grid.prices.units
    if units.max() > _MOST_UNITS:
        raise Unsuitable(f"additive bids need prices of at most {_MOST_UNITS:,} times their common unit: round them")
    powers = (units - units.min()).astype(object)
    return grid.replace(prices=Rationals(101**powers, 100**powers))

"""What kind of problem an instance is. Every choice of a method reads it from here."""

from fractions import Fraction
from typing import NamedTuple

from mbopt.model.limits import Limits

_MAX_DEVICES = 6  # With more, paths have too many states.
_COARSE_COUNT = 100  # Of the step, in the highest multiplier.
_TIGHT_FACTOR = 4


class Traits(NamedTuple):
    """The facts about an instance that decide which methods can take it."""

    shape: tuple[int, ...]
    cells: int
    has_price_steps: bool
    is_limited: bool
    has_multiplier_steps: bool
    has_coarse_steps: bool  # Those rule out many sets.
    has_tight_limits: bool  # Coarse steps, or a range that ends near 1.

    @classmethod
    def of(cls, shape: tuple[int, ...], cells: int, has_price_steps: bool, limits: Limits) -> "Traits":
        """Work out what follows from the limits."""
        is_coarse = bool(limits.step and limits.max_multiplier and limits.max_multiplier <= _COARSE_COUNT * limits.step)
        is_tight = is_coarse
        for low, high in ((limits.min_multiplier, limits.max_multiplier), (limits.min_product, limits.max_product)):
            if (low and low > Fraction(1, _TIGHT_FACTOR)) or (high and high < _TIGHT_FACTOR):
                is_tight = True
        return cls(shape, cells, has_price_steps, bool(limits), bool(limits.step), is_coarse, is_tight)

    @property
    def dimensions(self) -> int:
        """Their number."""
        return len(self.shape)

    @property
    def is_knapsack(self) -> bool:
        """Whether at most one dimension has more than one label."""
        return sum(size > 1 for size in self.shape) <= 1

    @property
    def is_graph(self) -> bool:
        """Whether the cycles of one graph decide which sets bids can win."""
        return self.dimensions <= 2 and not self.is_limited

    @property
    def is_grid(self) -> bool:
        """Whether it has rows and columns, and no limits."""
        return self.dimensions == 2 and not self.is_limited

    @property
    def is_plain(self) -> bool:
        """Whether it is the paper's model: a grid with one price a cell."""
        return self.is_grid and not self.has_price_steps

    @property
    def long_axes(self) -> list[int]:
        """The two dimensions with the most labels, or the only one, in the instance's order."""
        by_size = sorted(range(self.dimensions), key=lambda axis: -self.shape[axis])
        return sorted(by_size[:2])

    @property
    def short_axis(self) -> int | None:
        """The third of three dimensions, if it has so few labels that the tree can bound their ratios."""
        if self.dimensions != 3 or min(self.shape) > _MAX_DEVICES:
            return None
        return 3 - sum(self.long_axes)

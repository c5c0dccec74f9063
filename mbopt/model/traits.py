"""What kind of problem an instance is. Every choice of a method reads it from here."""

from typing import NamedTuple


class Traits(NamedTuple):
    """The facts about an instance that decide which methods can take it."""

    shape: tuple[int, ...]
    cells: int
    has_price_steps: bool
    is_limited: bool
    has_multiplier_steps: bool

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

"""What the threads of one solve have in common."""

from fractions import Fraction
from functools import cached_property

from mbopt.methods.box import Box
from mbopt.methods.branch_cut.cuts.parts import price_products
from mbopt.methods.network import Network
from mbopt.methods.rows import NO_ROWS
from mbopt.methods.scoreboard import Incumbent
from mbopt.methods.search.log_multipliers import Space
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.steps.intervals import Intervals, whole_intervals
from mbopt.model.realisability.steps.pushes import Pushes

_SPARSE_DEGREE = 8  # With fewer cells for each label, cycles are few and long.
_MAX_SHORT_FACTORS = 8


class Shared:
    """The instance's graphs and layouts, each made when it is first needed, and what exact checks have found."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.no_goods = NO_ROWS
        self.undecided: dict[bytes, Fraction] = {}  # The sets that the exact check left open, with their values.
        self._guide: tuple[Incumbent | None, list[Array]] | None = None

    @cached_property
    def flattenings(self) -> list[Network]:
        """The grid itself or, beyond two dimensions, each dimension against the rest."""
        return Network.flattenings(self.instance)

    @cached_property
    def networks(self) -> list[Network]:
        """Where the tree seeks cycles: between the two long dimensions if the third is short, else the flattenings."""
        traits = self.instance.traits
        if traits.short_axis is None:
            return self.flattenings
        rows, columns = traits.long_axes
        return [Network(self.instance, rows, [columns], traits.short_axis)]

    @cached_property
    def box(self) -> Box:
        """That of the root."""
        return Box.of(self.instance)

    @cached_property
    def is_sparse(self) -> bool:
        """Whether the labels have few cells each."""
        return len(self.instance) < _SPARSE_DEGREE * self.flattenings[0].graph.size

    @cached_property
    def intervals(self) -> Intervals:
        """What the limits allow the short factors to be."""
        return whole_intervals(self.instance)

    @cached_property
    def pushes(self) -> Pushes:
        """The arcs of pushes, for the one thread that writes a certificate."""
        return Pushes(self.instance)

    @cached_property
    def suits_pushes(self) -> bool:
        """Whether the steps are worth cuts and splits, and the short factors are few enough to split."""
        return self.instance.traits.has_coarse_steps and len(self.intervals) <= _MAX_SHORT_FACTORS

    @cached_property
    def limbs(self) -> Array:
        """The prices, as kernels compare their products exactly."""
        return price_products.as_limbs(self.instance.prices)

    @cached_property
    def space(self) -> Space:
        """The log-multipliers, as the search moves them."""
        return Space(self.instance)

    def guide(self, incumbent: Incumbent | None) -> list[Array]:
        """Return finite logs of the base bid and of each dimension that win what an incumbent does."""
        known = self._guide
        if known is None or known[0] is not incumbent:
            logs = self.space.logs_of(incumbent.bids) if incumbent else self.space.neutral()
            known = (incumbent, self.space.by_factor(logs))
            self._guide = known
        return known[1]

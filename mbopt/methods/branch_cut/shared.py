"""What the threads of one solve have in common."""

from fractions import Fraction
from functools import cached_property

from mbopt.methods.branch_cut.cuts import price_products
from mbopt.methods.rows import NO_ROWS
from mbopt.methods.search.log_multipliers import Space
from mbopt.model.instance import Instance
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph

_SPARSE_DEGREE = 8  # With fewer cells for each label, cycles are few and long.


class Shared:
    """The instance's graphs and layouts, each made when it is first needed, and what exact checks have found."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.no_goods = NO_ROWS
        self.undecided: list[Fraction] = []  # The values of sets that were cut off without a proof.

    @cached_property
    def graphs(self) -> list[Graph]:
        """The grid itself or, beyond two dimensions, each dimension against the rest."""
        return Graph.views(self.instance)

    @cached_property
    def is_sparse(self) -> bool:
        """Whether the labels have few cells each."""
        return len(self.instance) < _SPARSE_DEGREE * self.graphs[0].size

    @cached_property
    def limbs(self) -> Array:
        """The prices, as kernels compare their products exactly."""
        return price_products.as_limbs(self.instance.prices)

    @cached_property
    def space(self) -> Space:
        """The log-multipliers, as the search moves them."""
        return Space(self.instance)

    @cached_property
    def free_space(self) -> Space:
        """The same without the limits."""
        if self.instance.traits.is_limited:
            return Space(self.instance.replace(limits=Limits()))
        return self.space

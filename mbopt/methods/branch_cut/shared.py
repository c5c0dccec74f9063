"""What the threads of one solve have in common."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from mbopt.methods.branch_cut.cuts import price_products
from mbopt.methods.branch_cut.cuts.cliques import CliqueFinder
from mbopt.methods.search.log_multipliers import Space
from mbopt.model.instance import Instance
from mbopt.model.limits import Limits
from mbopt.model.realisability.graph import Graph

_SPARSE_DEGREE = 8  # With fewer cells for each label, cycles are few and long.


class Shared:
    """The instance's graphs and layouts, and the cuts that any thread may use."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.graphs = Graph.views(instance)
        self.is_sparse = len(instance) < _SPARSE_DEGREE * self.graphs[0].size
        self.limbs = price_products.as_limbs(instance.prices)
        self.space = Space(instance)
        self.free_space = Space(instance.replace(limits=Limits())) if instance.limits else self.space
        self.no_goods = (np.zeros(1, dtype=np.int32), np.zeros(0, dtype=np.int32))  # From exact checks.
        self.root_bound = 0.0
        self.undecided: list[Fraction] = []  # The values of sets that were cut off without a proof.

    @cached_property
    def clique_finder(self) -> CliqueFinder:
        """The grid as a dense table, in which to grow cliques."""
        return CliqueFinder(self.instance, self.limbs)

    @cached_property
    def has_large_clique(self) -> bool:
        """Whether the knapsack's point violates a large clique. Only then are cliques worth separating."""
        return CliqueFinder.suits(self.instance) and self.clique_finder.sees_large_one()

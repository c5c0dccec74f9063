"""What the threads of one solve have in common."""

from fractions import Fraction

import numpy as np

from mbopt.methods.branch_cut.cuts import price_products
from mbopt.methods.search.log_multipliers import Space
from mbopt.model.instance import Instance
from mbopt.model.limits import Limits
from mbopt.model.realisability.graph import Graph


class Shared:
    """The instance's graphs and layouts, and the cuts that any thread may use."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.graphs = Graph.views(instance)
        self.is_sparse = len(instance) < 8 * self.graphs[0].size  # Then cycles are few and long.
        self.limbs = price_products.as_limbs(instance.prices)
        self.space = Space(instance)
        self.free_space = Space(instance.replace(limits=Limits())) if instance.limits else self.space
        self.conflicts = (np.zeros(1, dtype=np.int32), np.zeros(0, dtype=np.int32))  # From exact checks.
        self.root_bound = 0.0
        self.clique_sizes: list[int] = []  # Of the clique cuts found so far.
        self.undecided: list[Fraction] = []  # The values of sets that were cut off without a proof.

"""Which literals are worth a place in a new cut (``docs/methods.md``, "Cuts"): those that the Lagrangian wants."""

import numpy as np

from mbopt.model.numbers import Array

LOST, WON = range(2)  # The columns of a table of roles.
_LEAST_DUAL = 1e-3  # Of the knapsack's λ. At 0, a cell without value would be wanted on both sides.


def wanted_roles(values: Array, costs: Array, budget_dual: float, knapsack_dual: float, undecided: float) -> Array:
    """Tell whether each cell gains by being lost, and won. Within a share ``undecided`` of its magnitude, both hold."""
    charges = max(budget_dual, _LEAST_DUAL * knapsack_dual) * costs
    gains, doubt = values - charges, undecided * (np.abs(values) + charges)
    return np.column_stack([gains <= doubt, gains >= -doubt])

"""Which literals are worth a place in a new cut (``docs/methods.md``, "Cuts"): those that the Lagrangian wants."""

from mbopt.runtime.arrays import FlagTable, Floats
from mbopt.runtime.kernels import kernel

LOST, WON = range(2)  # The columns of a table of roles.
_LEAST_DUAL = 1e-3  # Of the knapsack's λ. At 0, a cell without value would be wanted on both sides.


@kernel
def mark_wanted(
    values: Floats, costs: Floats, budget_dual: float, knapsack_dual: float, undecided: float, roles: FlagTable
) -> None:
    """Mark whether each cell gains by being lost, and won. Within a share ``undecided`` of its magnitude, both hold."""
    rate = max(budget_dual, _LEAST_DUAL * knapsack_dual)
    for cell in range(len(roles)):
        gain, doubt = values[cell] - rate * costs[cell], undecided * (abs(values[cell]) + rate * costs[cell])
        roles[cell, LOST], roles[cell, WON] = gain <= doubt, gain >= -doubt

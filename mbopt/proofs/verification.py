"""Hand an instance to the checker."""

from fractions import Fraction
from typing import Any

from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.proofs import checker


@public
def verify(instance: Instance, certificate: dict[str, Any]) -> tuple[Fraction, Fraction]:
    """Return the proved interval (value, bound) around the optimum, or raise ``Rejected`` with the failing step.

    Parameters
    ----------
    instance
        The problem, with the budget of the solve.
    certificate
        From ``solve(..., certify=True)``.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> print(*mbopt.verify(instance, mbopt.solve(instance, certify=True).certificate))
    3 3
    """
    instance.require_plain("a certificate", steps=True)
    return checker.check(checker_cells(instance), instance.budget, certificate)


def checker_cells(instance: Instance) -> list[checker.Cell]:
    """List the cells as the checker takes them."""
    places = enumerate(instance.coordinates.tolist())
    return [(row, column, instance.prices[at], instance.costs[at], instance.values[at]) for at, (row, column) in places]

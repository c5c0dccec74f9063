"""Hand an instance to the checker."""

from fractions import Fraction
from typing import Any

from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import Rationals
from mbopt.proofs import checker


@public
def verify(instance: Instance, certificate: dict[str, Any]) -> tuple[Fraction, Fraction]:
    """Return the proved interval (value, bound) around the optimum, or raise ``Rejected`` with the failing step.

    Parameters
    ----------
    instance
        The problem, with the budget and the limits of the solve.
    certificate
        From ``solve(..., certify=True)``.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> print(*mbopt.verify(instance, mbopt.solve(instance, certify=True).certificate))
    3 3
    """
    return checker.check(checker_problem(instance), certificate)


def checker_problem(instance: Instance) -> checker.Problem:
    """Restate an instance in the checker's terms."""
    numbers = (_fractions(each) for each in (instance.prices, instance.costs, instance.values))
    cells = list(map(checker.Cell, map(tuple, instance.coordinates.tolist()), *numbers))
    names = [dimension.name for dimension in instance.dimensions]
    return checker.Problem(cells, instance.budget, names, checker.read_limits(instance.limits.to_dict()))


def _fractions(numbers: Rationals) -> list[Fraction]:
    pairs = list(zip(numbers.numerators.tolist(), numbers.denominators.tolist(), strict=True))
    distinct = {pair: Fraction(*pair) for pair in set(pairs)}
    return list(map(distinct.__getitem__, pairs))

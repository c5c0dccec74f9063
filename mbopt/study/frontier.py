"""Value against budget."""

from collections.abc import Callable, Sequence
from typing import Any

from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import Number
from mbopt.model.result import Result
from mbopt.model.shown import Printed, frame_of
from mbopt.solving.algorithms import Method, resolved
from mbopt.solving.solve import solve
from mbopt.solving.table import TABLE

DEFAULT_BUDGETS = tuple(f"{share}%" for share in range(10, 101, 10))


class Frontier(Printed, list[Result]):
    """A list of results, from the smallest budget up."""

    def __repr__(self) -> str:
        return f"<Frontier: {len(self)} budgets>"

    def to_frame(self) -> Any:
        """Return a pandas frame with a row a budget."""
        names = ["value", "spend", "bound", "gap", "individual_bound", "status", "seconds"]
        rows = [[float(each.instance.budget), *(getattr(each, name) for name in names)] for each in self]
        return frame_of(rows, ["budget", *names])


@public
def frontier(
    instance: Instance,
    budgets: Sequence[Number] = DEFAULT_BUDGETS,
    method: Method = "auto",
    *,
    on_result: Callable[[Result], None] = lambda _: None,
    **settings: Any,
) -> Frontier:
    """Solve at each budget, from the smallest up, starting each solve from the last.

    Parameters
    ----------
    instance
        The problem, whose own budget plays no part.
    budgets
        Amounts, or shares of the total cost.
    method, settings
        As for ``solve``.
    on_result
        Called with each result as it comes.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> [result.value for result in mbopt.frontier(instance, [1, 2, 3])]
    [3, 3, 5]
    """
    method, results = resolved(method), Frontier()
    takes_start = isinstance(method, str) and TABLE[method].optimises
    for case in sorted((instance.replace(budget=budget) for budget in budgets), key=lambda each: each.budget):
        results.append(solve(case, method, start=results[-1] if results and takes_start else None, **settings))
        on_result(results[-1])
    return results

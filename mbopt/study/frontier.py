"""Value against budget."""

from collections.abc import Callable, Sequence
from typing import Any

from mbopt.model.instance import Instance
from mbopt.model.numbers import Number
from mbopt.model.result import Result
from mbopt.solving.solve import solve
from mbopt.solving.table import TABLE

DEFAULT_BUDGETS = tuple(f"{share}%" for share in range(10, 101, 10))


def frontier(
    instance: Instance,
    budgets: Sequence[Number] = DEFAULT_BUDGETS,
    method: str = "auto",
    *,
    on_result: Callable[[Result], None] = lambda _: None,
    **settings: Any,
) -> list[Result]:
    """Solve at each budget, from the smallest up, starting each solve from the last. ``settings`` go to ``solve``."""
    takes_start = method in TABLE and TABLE[method].optimises
    results: list[Result] = []
    for case in sorted((instance.replace(budget=budget) for budget in budgets), key=lambda each: each.budget):
        results.append(solve(case, method, start=results[-1] if results and takes_start else None, **settings))
        on_result(results[-1])
    return results

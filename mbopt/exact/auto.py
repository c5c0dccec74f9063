"""The route of ``auto`` and ``branch-cut``."""

from mbopt.exact.branch_cut import branch_cut
from mbopt.exact.limited import solve_limited
from mbopt.model.run import Run


def auto(run: Run) -> None:
    """Run branch and cut, by way of the unlimited problem if there are limits."""
    (solve_limited if run.instance.limits else branch_cut)(run)

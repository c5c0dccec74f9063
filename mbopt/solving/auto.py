"""The route of ``auto`` and ``branch-cut``."""

from mbopt.methods.branch_cut.phases import branch_cut
from mbopt.methods.run import Run
from mbopt.solving.under_limits import solve_limited


def auto(run: Run) -> None:
    """Run branch and cut, by way of the unlimited problem if there are limits."""
    (solve_limited if run.instance.limits else branch_cut)(run)

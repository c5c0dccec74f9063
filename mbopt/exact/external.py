"""The methods that hand the proof to another solver. Each starts from a short search and runs in a child process."""

from mbopt.approx.search import first_round
from mbopt.exact.isolated import run_isolated
from mbopt.model.run import Run


def mip(run: Run) -> None:
    """Solve the big-M model through PuLP."""
    from mbopt.exact.big_m import require_no_steps
    from mbopt.exact.mip import is_installed, pulp_name

    require_no_steps(run.instance)
    name = pulp_name(run.solver)
    first_round(run)
    if is_installed(name):
        run_isolated(run, "mbopt.exact.mip:solve_mip", name)
    else:
        run.warn(f"the solver {name} is not installed, so this is only the answer of a short search")


def cpsat(run: Run) -> None:
    """Solve with OR-Tools' CP-SAT."""
    first_round(run)
    method = "mbopt.exact.stepped:solve_stepped" if run.instance.limits.step else "mbopt.exact.cpsat:solve_cpsat"
    run_isolated(run, method, "CP-SAT")

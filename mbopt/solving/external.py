"""The methods that hand the proof to an external solver. Each starts from a short search, in a child process."""

from mbopt.methods.run import Run
from mbopt.methods.search.searcher import first_round
from mbopt.methods.solvers.child_run import run_in_child
from mbopt.model.errors import require_package
from mbopt.solving.auto import auto


def mip(run: Run) -> None:
    """Solve the big-M model through PuLP."""
    require_package("pulp", "the method mip")
    from mbopt.methods.solvers.big_m import require_no_steps
    from mbopt.methods.solvers.mip import is_installed, pulp_name, title_of

    require_no_steps(run.instance)
    name = pulp_name(run.solver)
    first_round(run)
    if is_installed(name):
        _ask(run, "mbopt.methods.solvers.mip:solve_mip", title_of(name))
    else:
        run.warn(f"the solver {name} is not installed, so this is only the answer of a short search")


def cpsat(run: Run) -> None:
    """Solve with OR-Tools' CP-SAT."""
    require_package("ortools", "the method cpsat")
    first_round(run)
    method = (
        "mbopt.methods.solvers.cpsat_steps:solve_stepped"
        if run.instance.limits.step
        else "mbopt.methods.solvers.cpsat:solve_cpsat"
    )
    _ask(run, method, "CP-SAT")


def _ask(run: Run, method: str, solver: str) -> None:
    """Run a solver. If rounding stands between it and a proof, let branch and cut decide what is left."""
    if run_in_child(run, method, solver) and not run.finished:
        run.notes.append(f"these numbers are finer than {solver} can be trusted with, so branch-cut took over")
        auto(run)

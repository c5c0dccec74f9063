"""The methods that hand the proof to an external solver. Each starts from a short search, in a child process."""

import itertools

from mbopt.methods.branch_cut.dual.relax_and_cut import RelaxAndCut
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.methods.search.searcher import first_round
from mbopt.methods.solvers.child_run import run_in_child
from mbopt.model.errors import require_package
from mbopt.solving.under_limits import auto

_PREPARING_SHARE = 0.1  # Of the time, for the search and again for cuts. The solver needs the rest.
_FRUITLESS_ROUNDS = 5
_CUTTING_ROUNDS = 150  # By then the bound of a grid that the solver can take has settled.


def mip(run: Run) -> None:
    """Solve the big-M model through PuLP."""
    require_package("pulp", "the method mip")
    from mbopt.methods.solvers.big_m import require_no_steps
    from mbopt.methods.solvers.mip import is_installed, pulp_name, title_of

    require_no_steps(run.instance)
    name = pulp_name(run.solver)
    _search_briefly(run)
    if is_installed(name):
        _ask(run, "mbopt.methods.solvers.mip:solve_mip", title_of(name), _root_cycles(run))
    else:
        run.warn(f"the solver {name} is not installed, so this is only the answer of a short search")


def cpsat(run: Run) -> None:
    """Solve with OR-Tools' CP-SAT."""
    require_package("ortools", "the method cpsat")
    _search_briefly(run)
    method = (
        "mbopt.methods.solvers.cpsat_steps:solve_stepped"
        if run.instance.limits.step
        else "mbopt.methods.solvers.cpsat:solve_cpsat"
    )
    _ask(run, method, "CP-SAT")


def _search_briefly(run: Run) -> None:
    searcher = first_round(run)
    with run.at_most(_PREPARING_SHARE * run.remaining):
        searcher.persist(_FRUITLESS_ROUNDS)


def _root_cycles(run: Run) -> list[list[int]]:
    """List the cycles behind the Lagrangian bound. That bound is left aside: the proof is to be the solver's."""
    if run.finished:
        return []
    with run.monitor.phase("dual"):
        aside = Run(run.instance, _PREPARING_SHARE * run.remaining, seed=run.seed, parameters=run.parameters)
        dual_phase = RelaxAndCut(aside, Shared(run.instance))
        dual_phase.settle(_CUTTING_ROUNDS)
        starts, literals, _ = dual_phase.dual.cycles_with_duals
    return [literals[start:end].tolist() for start, end in itertools.pairwise(starts)]


def _ask(run: Run, method: str, solver: str, *given: object) -> None:
    """Run a solver. If rounding stands between it and a proof, let branch and cut decide what is left."""
    if run_in_child(run, method, solver, *given) and not run.finished:
        run.notes.append(f"these numbers are finer than {solver} can be trusted with, so branch-cut took over")
        auto(run)

"""The methods that hand the proof to an external solver. Each starts from a short search, in a child process."""

import itertools
from dataclasses import replace

import numpy as np

from mbopt.methods.branch_cut.root import Dual
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.run import Run
from mbopt.methods.search.log_multipliers import Space
from mbopt.methods.search.searcher import Searcher
from mbopt.methods.solvers.child_run import run_in_child
from mbopt.model.errors import require_package

_PREPARING_SHARE = 0.1  # Of the time, for the search and again for cuts. The solver needs the rest.
_FRUITLESS_ROUNDS = 5
_CUTTING_ROUNDS = 150  # By then the bound of a grid that the solver can take has settled.


def mip(run: Run) -> bool:
    """Solve the big-M model through PuLP. Return whether branch and cut has to take over."""
    require_package("pulp", "the method mip")
    from mbopt.methods.solvers.big_m import require_no_steps
    from mbopt.methods.solvers.mip import is_installed, pulp_name, title_of

    require_no_steps(run.instance)
    name = pulp_name(run.settings.solver)
    _search_briefly(run)
    if not is_installed(name):
        run.monitor.warn(f"the solver {name} is not installed, so this is only the answer of a short search")
        return False
    return _ask(run, "mbopt.methods.solvers.mip:solve_mip", title_of(name), _root_cycles(run))


def cpsat(run: Run) -> bool:
    """Solve with OR-Tools' CP-SAT. Return whether branch and cut has to take over."""
    require_package("ortools", "the method cpsat")
    _search_briefly(run)
    if run.instance.traits.has_multiplier_steps:
        return _ask(run, "mbopt.methods.solvers.cpsat_steps:solve_stepped", "CP-SAT")
    return _ask(run, "mbopt.methods.solvers.cpsat:solve_cpsat", "CP-SAT")


def _search_briefly(run: Run) -> None:
    with run.monitor.phase("search"):
        searcher = Searcher(run, Space(run.instance))
        searcher.first_round()
        searcher.persist(_FRUITLESS_ROUNDS, deadline=run.deadline.within(_PREPARING_SHARE * run.deadline.remaining))


def _root_cycles(run: Run) -> list[list[int]]:
    """List the no-goods behind the dual's bound. That bound is left aside: the proof is to be the solver's."""
    if run.finished:
        return []
    with run.monitor.phase("dual"):
        aside = Run.start(run.instance, replace(run.settings, time_limit=_PREPARING_SHARE * run.deadline.remaining))
        dual = Dual(aside, Shared(run.instance))
        dual.settle(_CUTTING_ROUNDS)
        cuts = dual.relaxation.weights(0.0).cuts
    literals = cuts.literals
    no_goods = []
    for limit, (start, end) in zip(cuts.limits, itertools.pairwise(cuts.starts), strict=True):
        if limit < np.maximum(cuts.coefficients[start:end], 0).sum():  # The cut forbids all of its literals together.
            no_goods.append(literals[start:end].tolist())
    return no_goods


def _ask(run: Run, method: str, solver: str, *given: object) -> bool:
    """Run a solver, and tell whether rounding stands between it and a proof."""
    if not run_in_child(run, method, solver, *given) or run.finished:
        return False
    run.monitor.notes.append(f"these numbers are finer than {solver} can be trusted with, so branch-cut took over")
    return True

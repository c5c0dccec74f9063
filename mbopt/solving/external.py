"""The methods that hand the proof to an external solver. Each starts from a short search, in a child process."""

from mbopt.methods.box import Box
from mbopt.methods.mip.root_cuts import solve_root
from mbopt.methods.mip.rules import Rules
from mbopt.methods.run import Run
from mbopt.methods.search.log_multipliers import Space
from mbopt.methods.search.searcher import Searcher
from mbopt.methods.solvers.child_run import run_in_child
from mbopt.model.errors import require_package
from mbopt.model.numbers import Array
from mbopt.runtime.deadline import Deadline

_PREPARING_SHARE = 0.1  # Of the time, for the search and again for cuts. The solver needs the rest.
_FRUITLESS_ROUNDS = 5
_FRUITLESS_GUIDED_ROUNDS = 15
_GUIDED_VISITS = 1e5
_WIDE_GAP = 0.005  # Beyond, the proof takes long enough for more search to pay.


def mip(run: Run) -> bool:
    """Solve the big-M model through PuLP. Return whether branch and cut has to take over."""
    require_package("pulp", "the method mip")
    from mbopt.methods.mip.backends import is_installed, pulp_name, title_of

    name = pulp_name(run.settings.solver)
    cuts = prepare_mip(run, Rules(run.instance))
    if not is_installed(name):
        run.monitor.warn(f"the solver {name} is not installed, so this is only the answer of a short search")
        return False
    return _ask(run, "mbopt.methods.mip.relaxation:solve_mip", title_of(name), cuts)


def prepare_mip(run: Run, rules: Rules) -> list[list[int]]:
    """Find a start, and return blocking cycles. Their bound is left aside: the proof is to be the solver's."""
    searcher = Searcher(run, Space(run.instance))
    with run.monitor.phase("search"):
        searcher.first_round()
    if run.finished:
        return []
    with run.monitor.phase("separation"):
        root = solve_root(run.within(_PREPARING_SHARE * run.deadline.remaining), rules)
    if root.x is not None:
        _search_from(root.x, searcher, run.deadline.within(_PREPARING_SHARE * run.deadline.remaining))
    return root.cuts


def _search_from(x: Array, searcher: Searcher, deadline: Deadline) -> None:
    """Anneal from the root's point while that leaves room for a better value."""
    run = searcher.run
    bound = float(x @ run.instance.values.floats)
    box = Box.of(run.instance)
    idle = 0
    while idle < _FRUITLESS_GUIDED_ROUNDS and deadline.remaining > 0 and run.board.bar.cutoff <= bound:
        before = run.board.value
        searcher.anneal_from_point(x, box, _GUIDED_VISITS)
        idle = 0 if run.board.value > before else idle + 1
    if run.board.bar.cutoff < (1 - _WIDE_GAP) * bound:
        searcher.persist(_FRUITLESS_ROUNDS, deadline=deadline)


def cpsat(run: Run) -> bool:
    """Solve with OR-Tools' CP-SAT. Return whether branch and cut has to take over."""
    require_package("ortools", "the method cpsat")
    with run.monitor.phase("search"):
        searcher = Searcher(run, Space(run.instance))
        searcher.first_round()
        searcher.persist(_FRUITLESS_ROUNDS, deadline=run.deadline.within(_PREPARING_SHARE * run.deadline.remaining))
    if run.instance.traits.has_multiplier_steps:
        return _ask(run, "mbopt.methods.solvers.cpsat_steps:solve_stepped", "CP-SAT")
    return _ask(run, "mbopt.methods.solvers.cpsat:solve_cpsat", "CP-SAT")


def _ask(run: Run, method: str, solver: str, *given: object) -> bool:
    """Run a solver, and tell whether rounding stands between it and a proof."""
    if run.finished or not run_in_child(run, method, solver, *given) or run.finished:
        return False
    run.monitor.notes.append(f"these numbers are finer than {solver} can be trusted with, so branch-cut took over")
    return True

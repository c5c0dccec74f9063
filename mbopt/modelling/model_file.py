"""The model as a file whose optimum is the true one (``docs/methods.md``, "A written model")."""

import copy
import tempfile
import textwrap
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pulp

import mbopt
from mbopt.methods.mip.formulation import MOST_LEVELS, Formulation, safe_name
from mbopt.methods.mip.ranges import WIDEST_MARGIN, limits_bind, log_ranges
from mbopt.methods.mip.root_cuts import solve_root
from mbopt.methods.mip.trial import Trial
from mbopt.methods.run import Run, Settings
from mbopt.methods.solvers.child_run import run_in_child
from mbopt.model.errors import Infeasible, InputError
from mbopt.model.instance import Instance
from mbopt.model.realisability.conflict import Undecided
from mbopt.model.result import Result
from mbopt.modelling.ruled import Question, solve_ruled
from mbopt.solving.solve import solve
from mbopt.solving.warm_up import expecting, is_tiny

_SOLVE_SECONDS = 5
_TRIAL_SECONDS = 30  # It mostly takes two or three.
_TOLERANCE = 1e-6  # That of most solvers, on a row and on a binary.
_LEAST_MARGIN = 3e-5
_LARGEST_NUMBER = 10**7  # CBC and SCIP have called a wrong answer optimal on numbers of 10⁸.
_COMMENT_SIGNS = {".lp": "\\", ".mps": "*"}


class ModelFile(NamedTuple):
    """A file's text, and a warning for each reason to doubt its optimum."""

    text: str
    doubts: list[str]


def require_model_suffix(suffix: str) -> None:
    """Refuse a file name that tells no format."""
    if suffix.lower() not in _COMMENT_SIGNS:
        raise InputError(f"a model file must end in .lp or .mps, not {suffix!r}")


def strict_formulation(instance: Instance) -> Formulation:
    """Build the formulation with the budget, and with a margin that a solver's tolerances cannot bridge."""
    model = Formulation(instance)
    ranges = log_ranges(instance)
    model.add_bids(instance, ranges)
    model.add_coarse_steps()
    model.add_ties()
    margin = min(WIDEST_MARGIN, _LEAST_MARGIN + 3 * _TOLERANCE * ranges.width)
    model.margin.bounds(float(f"{margin:.2g}"), float(f"{margin:.2g}"))

    unit = Fraction(1)
    while instance.budget >= _LARGEST_NUMBER * unit:
        unit *= 10
    while 0 < instance.budget < unit:
        unit /= 10
    affordable = np.flatnonzero(instance.affordable).tolist()
    terms = [(model.won[cell], float(instance.costs[cell] / unit)) for cell in affordable]
    model.at_most("budget", terms, float(instance.capacity * instance.costs.step / unit))
    for cell in np.flatnonzero(~instance.affordable).tolist():
        model.at_most("too_dear", [(model.won[cell], 1)], 0)
    return model


def model_file(model: Formulation, question: Question | None, suffix: str) -> ModelFile:
    """Write a model. Without a question, it has variables of the user's own, and is written as it is."""
    require_model_suffix(suffix)
    safe_margin = model.margin.lowBound
    if question is None:
        trial = Trial(safe_margin, [], is_confirmed=False)
        doubts = ["the model has variables of your own"]
    else:
        model.keep_on(question.rules.named)
        trial, doubts = _tried(model, question)
    doubts += _doubts_on_objective(model.problem.objective)
    doubts = [f"mbopt cannot vouch for the optimum of the written model: {doubt}" for doubt in doubts]

    written = copy.copy(model)
    written.problem = _minimising(model.problem)
    written.counts = dict(model.counts)
    for literals in trial.cuts:
        written.forbid(literals)
    model.margin.bounds(trial.margin, trial.margin)
    try:
        first_line, rest = _text(written.problem, suffix).split("\n", 1)
    finally:
        model.margin.bounds(safe_margin, safe_margin)
    sign = _COMMENT_SIGNS[suffix.lower()]
    lines = [line for text in [*_header(model, trial.margin), *doubts] for line in textwrap.wrap(text, 76)]
    return ModelFile("".join([f"{first_line}\n", *(f"{sign} {line}\n" for line in lines), rest]), doubts)


def _tried(model: Formulation, question: Question) -> tuple[Trial, list[str]]:
    """Find the optimum, fit the margin to it, and let HiGHS look for sets that the model admits wrongly."""
    instance = model.instance
    safe_margin = model.margin.lowBound
    best: Result | None = None
    doubts = [f"no optimum was proved in {_SOLVE_SECONDS} s, so the margin may hide a better set of cells"]
    try:
        best = _solved(question)
        if best.status == "optimal":
            doubts = []
    except Infeasible:
        doubts = []
    except InputError:
        pass
    with expecting([], is_tiny(instance)):
        cuts = solve_root(Run.start(instance, Settings("mip", _SOLVE_SECONDS)), question.rules).cuts
    trial = Trial(safe_margin, cuts, is_confirmed=False)
    if doubts:
        return trial, doubts

    run = Run.start(instance, Settings("mip", _TRIAL_SECONDS), goal=question.rules)
    if best is not None:
        run.board.offer(best.bids)
    tried = None
    with suppress(Undecided):
        tried = run_in_child(run, "mbopt.methods.mip.trial:try_model", "HiGHS", trial)
    if tried is None:
        return trial, ["HiGHS could not try it in time, so the margin may hide the best set of cells"]
    if not tried.holds_optimum:
        doubts.append("the best bids spread more widely than the ranges of the logs allow")
    elif not tried.is_confirmed:
        if tried.margin < safe_margin:
            doubts.append("the best bids miss a price so narrowly that a solver's tolerances may admit a tie")
        if model.fine_factors:
            doubts.append("its best set of cells may need bids that lie between two steps")
        if any(_is_fine(rule.cells.values(), rule.step) for rule in question.rules.on_cells):
            doubts.append("the budget or a rule has numbers so fine that a solver's tolerances may let it be broken")
    return tried, doubts


def _solved(question: Question) -> Result:
    if question.seeks_value and not question.names:
        return solve(question.rules.instance, time_limit=_SOLVE_SECONDS, threads=1)
    return solve_ruled(question, Settings("mip", _SOLVE_SECONDS))


def _is_fine(coefficients: Any, step: Fraction) -> bool:
    """Tell whether a binary that is off by the tolerance can move a sum by a whole step."""
    return step <= _TOLERANCE * max([1, *map(abs, coefficients)])


def _doubts_on_objective(objective: Any) -> list[str]:
    largest = max(map(abs, objective.values()), default=0)
    if largest >= _LARGEST_NUMBER or 0 < largest < 100 * _TOLERANCE:
        return [f"solvers are not reliable on an objective with numbers such as {largest:.3g}: use another unit"]
    return []


def _minimising(problem: Any) -> Any:
    """Copy a problem in the form that every reader takes: a minimisation whose constant is a fixed variable."""
    own = problem.copy()
    own.sense = pulp.LpMinimize
    objective = pulp.LpAffineExpression(
        {variable: each * problem.sense for variable, each in problem.objective.items()}
    )
    if problem.objective.constant or not objective:
        objective[own.add_variable("constant", 1, 1)] = problem.objective.constant * problem.sense
    own.setObjective(objective)
    return own


def _text(problem: Any, suffix: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        try:
            if suffix.lower() == ".lp":
                problem.writeLP(str(path))
            else:
                problem.writeMPS(str(path))
        except pulp.PulpError as error:
            raise InputError(f"PuLP cannot write the model: {error}") from None
        return path.read_text()


def _header(model: Formulation, margin: float) -> list[str]:
    instance = model.instance
    is_maximised = model.problem.sense == pulp.LpMaximize
    texts = [
        f"Multiplicative bidding: {safe_name(instance.name) or 'an instance'}, written by mbopt {mbopt.__version__}.",
        f"The file minimises {'minus ' if is_maximised else ''}the objective. Set your solver's relative gap to 0.",
        "won_K_LABELS is 1 if cell K is won. log_D_L_NAME is the natural log of the multiplier of label L of "
        "dimension D. The rows cut_N and tie_N hold for all bids, and only help the solver.",
        f"What is approximate: a lost cell must miss its price by the margin {margin:.3g} in logs, since a row cannot "
        "be strict, and numbers have 12 digits.",
    ]
    if not log_ranges(instance).are_proved:
        texts.append("The ranges of the logs are wide, but beyond two dimensions some sets of cells need wider ones.")
    if model.fine_factors:
        texts.append(
            f"A bid or a multiplier with over {MOST_LEVELS} levels is not held to its steps. Instead, cuts forbid "
            "the better sets of cells that the steps rule out, for this objective."
        )
    if instance.limits and not limits_bind(instance):
        texts.append("The limits are left out, since scaling whole dimensions meets them and changes no bid.")
    if model.on or not limits_bind(instance):
        texts.append("A label that wins nothing may have the multiplier 0, whatever its log is.")
    return texts

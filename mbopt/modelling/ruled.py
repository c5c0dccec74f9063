"""Solve under a user's rules: a start, cuts, the solver in a child process, and a result about the objective."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from mbopt.methods.base_bid import lowest_bids
from mbopt.methods.knapsack.individual import individual_optimum
from mbopt.methods.lowering.low_bids import lower_bids
from mbopt.methods.mip.backends import is_installed, pulp_name, title_of
from mbopt.methods.mip.rules import Linear, Rules
from mbopt.methods.run import Run, Settings
from mbopt.methods.scoreboard import Scoreboard
from mbopt.methods.solvers.child_run import run_in_child
from mbopt.model.bids import Bids
from mbopt.model.errors import Infeasible, InputError
from mbopt.model.result import Interrupted, Objective, Progress, Result
from mbopt.solving import preparation
from mbopt.solving.external import prepare_mip
from mbopt.solving.warm_up import expecting, is_tiny

_KNAPSACK_EFFORT = 3 * 10**6


class Question(NamedTuple):
    """What a model asks."""

    rules: Rules
    names: Sequence[str]  # Of the rules as the user has added them.
    is_minimised: bool

    @property
    def seeks_value(self) -> bool:
        """Whether the objective is the usual one."""
        return not self.is_minimised and self.rules.objective == Linear.of(self.rules.instance.values)

    def objective_at(self, score: Fraction | float) -> Fraction:
        """Turn a score back into the objective."""
        objective = Fraction(score) + self.rules.least
        return -objective if self.is_minimised else objective


def solve_ruled(question: Question, settings: Settings, start: Bids | Result | None = None) -> Result:
    """Return the best bids that keep the rules."""
    name = pulp_name(settings.solver)
    if not is_installed(name):
        raise InputError(f"the solver {name} is not installed")
    instance = question.rules.instance
    run = Run.start(instance, settings, goal=question.rules)
    individual_bound = instance.values.total()
    try:
        with expecting([], is_tiny(instance)):
            individual_bound = individual_optimum(instance, effort=_KNAPSACK_EFFORT).bound
            if question.seeks_value:
                run.board.tighten(individual_bound, "knapsack")
            preparation.take_start(run, start, optimises=True)
            cuts = prepare_mip(_without_rules(run), question.rules)
            if not run.finished:
                with run.monitor.phase("mip"):
                    run_in_child(run, "mbopt.methods.mip.relaxation:solve_mip", title_of(name), cuts)
            with run.monitor.phase("lowering"):
                lower_bids(run)
    except KeyboardInterrupt:
        if run.board.incumbent is None:
            raise
        run.monitor.warn("interrupted: this is the best answer found until then")
        raise Interrupted(_result(run, question, individual_bound)) from None
    _require_answer(run, question)
    return _result(run, question, individual_bound)


def _without_rules(run: Run) -> Run:
    """Return a run for the search, which knows only the value. Its bids are passed on, as they may keep the rules."""

    def pass_on(board: Scoreboard, source: str | None) -> None:
        if source and board.incumbent:
            run.board.offer(board.incumbent.bids, source)

    board = Scoreboard(run.instance, run.monitor, pass_on)
    board.offer(lowest_bids(run.instance), "lowest bids")
    return replace(run, board=board)


def _require_answer(run: Run, question: Question) -> None:
    if run.board.incumbent is not None:
        return
    demands = "the budget and the limits" if run.instance.limits else "the budget"
    if question.names:
        demands += f" and keep the rules ({', '.join(question.names)})"
    if run.board.proved:
        raise Infeasible(f"no bids stay within {demands}")
    reason = "; ".join(run.monitor.warnings) or "the time ran out: try a longer time_limit, or a start"
    raise InputError(f"no bids were found that stay within {demands}, though some may exist: {reason}")


def _result(run: Run, question: Question, individual_bound: Fraction) -> Result:
    board = run.board
    result = run.result(individual_bound)
    if question.seeks_value and not question.names:
        return result
    sense = "minimize" if question.is_minimised else "maximize"
    objective = Objective(sense, question.objective_at(board.value), question.objective_at(board.bound))
    result = replace(result, rules=tuple(question.names), _objective=objective)
    if question.seeks_value:
        return result
    last = Progress(result.seconds, float(result.value), float(individual_bound))  # The scores were no values.
    statistics = replace(result.statistics, root_bound=None)
    return replace(result, exact_bound=individual_bound, history=(last,), statistics=statistics)

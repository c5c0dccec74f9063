"""The formulation with its cells fixed: by what margin bids can win a set, and which bids keep the rules on logs."""

import math
from fractions import Fraction

import highspy
import numpy as np
import pulp

from mbopt.methods.mip.backends import load_into_highs
from mbopt.methods.mip.formulation import Formulation, step_counts
from mbopt.methods.mip.ranges import WIDEST_MARGIN, log_ranges
from mbopt.methods.mip.rules import RULE_TOLERANCE, Rules
from mbopt.methods.run import Run
from mbopt.model.bids import Bids, evaluate
from mbopt.model.limits import Domain
from mbopt.model.numbers import Array
from mbopt.model.realisability.conflict import Undecided
from mbopt.model.realisability.linear_system import realise_linear
from mbopt.runtime.deadline import Deadline

_LEAST_MARGIN = float(RULE_TOLERANCE)  # A set with less counts as tied with a rule, and a tie wins a cell.
_SOLVER_TOLERANCE = 1e-9
_WINDOW = 2e-8  # In logs. It covers the solver's tolerance, and stays within that of the rules.
_NEAR_LEVELS = 6  # On each side.
_DIGITS = (2, 3, 4, 6, 9)


class FixedCells:
    """A linear program, unless multipliers come in steps. The budget and the rules on cells play no part."""

    def __init__(self, rules: Rules, near: list[Array] | None = None) -> None:
        """Fine steps are left out, unless some logs are given, ``near`` which they then have a few levels."""
        self._rules = rules
        model = Formulation(rules.instance)
        model.add_bids(rules.instance, log_ranges(rules.instance))
        model.add_coarse_steps()
        if near:
            for axis, label in model.fine_factors:
                domain = rules.instance.domains[axis]
                counts = step_counts(domain)
                middle = counts.index(int(domain.nearest_to_log(near[axis][label], 12) / (domain.step or 1)))
                model.add_steps((axis, label), counts[max(0, middle - _NEAR_LEVELS) : middle + _NEAR_LEVELS + 1])
        self._least_count = model.problem.add_variable("least_count", 0, 100)  # Its log, over the fine factors.
        for factor in model.fine_factors:
            step = rules.instance.domains[factor[0]].step or 1
            model.at_least("count", [(model.logs[factor], 1), (self._least_count, -1)], math.log(step))
        model.keep_on(rules.named)
        for rule in rules.on_logs:
            model.at_most("rule", model.terms(rule, rule.log_weight), float(-rule.constant / rule.log_weight))
        for variable in model.won:
            variable.cat = pulp.LpContinuous
        model.minimise([(each, 0.0) for each in (*model.logs.values(), self._least_count)])
        self._model = model
        self._highs = load_into_highs(model.problem, gapRel=0.5, gapAbs=_SOLVER_TOLERANCE)
        for option in ("primal_feasibility_tolerance", "mip_feasibility_tolerance"):
            self._highs.setOptionValue(option, _SOLVER_TOLERANCE)

    def widest_margin(self, literals: Array, deadline: Deadline) -> float:
        """Return by how much bids that make some literals true can miss the prices of the lost cells."""
        model = self._model
        lows = np.zeros(len(model.won))
        highs = np.ones(len(model.won))
        lows[literals >> 1] = literals & 1
        highs[literals >> 1] = literals & 1
        self._highs.changeColsBounds(len(lows), [variable.index for variable in model.won], lows, highs)
        self._highs.changeColBounds(model.margin.index, 0, WIDEST_MARGIN)
        self._highs.changeColBounds(model.surplus.index, 0, 0)
        return self._maximise({model.margin.index: 1.0}, deadline)

    def check(self, run: Run, won: Array) -> list[int] | None:
        """Offer bids that win a set and keep the rules, or return the literals of a no-good."""
        literals = 2 * np.arange(len(won)) + won
        margin = self.widest_margin(literals, run.deadline)
        if margin < _LEAST_MARGIN:
            if FixedCells(Rules(run.instance)).widest_margin(literals, run.deadline) < _LEAST_MARGIN:
                raise Undecided("some cells hang on prices too close to decide beside the rules on multipliers")
            return self._shrunk(literals, run.deadline)
        logs = self._best_logs(margin, run.deadline)
        if self._model.fine_factors:
            stepped = FixedCells(self._rules, near=logs)
            margin = stepped.widest_margin(literals, run.deadline)
            if margin >= _LEAST_MARGIN:
                logs = stepped._best_logs(margin, run.deadline)
        run.board.offer(self._bids(won, logs, run.deadline))
        return None

    def _best_logs(self, margin: float, deadline: Deadline) -> list[Array]:
        """Give up some of the margin for the objective's logs, or else for room above the prices of the won cells."""
        model = self._model
        objective = self._rules.objective
        if objective.logs:
            weights = {
                model.logs[each].index: float(objective.logs[each] / objective.log_weight) for each in objective.logs
            }
            self._highs.changeColBounds(model.margin.index, _LEAST_MARGIN, _LEAST_MARGIN)
            self._highs.setOptionValue("mip_rel_gap", 0.0)
            self._maximise(weights, deadline)
        else:
            self._highs.changeColBounds(model.margin.index, margin / 2, margin / 2)
            self._highs.changeColBounds(model.surplus.index, 0, WIDEST_MARGIN)
            weights = {model.surplus.index: 1.0}
            if model.fine_factors:  # Among high numbers, the steps are closer in logs.
                weights[self._least_count.index] = WIDEST_MARGIN / 10
                weights |= {model.logs[each].index: WIDEST_MARGIN / 1000 for each in model.fine_factors}
            self._maximise(weights, deadline)
        values = self._highs.getSolution().col_value
        logs = [np.zeros(size) for size in (1, *model.instance.shape)]
        for (axis, label), log in model.logs.items():
            logs[axis][label] = values[log.index]
        return logs

    def _bids(self, won: Array, logs: list[Array], deadline: Deadline) -> Bids:
        """Round the logs. Where they have no room, search exactly, with the named labels held where they are."""
        instance = self._rules.instance
        is_on = [np.full(len(line), not domain.off) for line, domain in zip(logs, instance.domains, strict=True)]
        for axis, labels in enumerate(instance.coordinates[won].T, start=1):
            is_on[axis][labels] = True
        for axis, label in self._rules.named:
            is_on[axis][label] = True
        for digits in _DIGITS[-1:] if self._rules.objective.logs else _DIGITS:
            lines = []
            for domain, line, flags in zip(instance.domains, logs, is_on, strict=True):
                lines.append(
                    [domain.nearest_to_log(log, digits) if on else 0 for log, on in zip(line, flags, strict=True)]
                )
            bids = Bids.of(instance, *lines[1:], base_bid=lines[0][0])
            outcome = evaluate(instance, bids)
            is_right = np.array_equal(outcome.won, won) and not outcome.broken_limit
            if is_right and self._rules.score(bids, outcome) is not None:
                return bids
        if not instance.limits.step:
            windows = {
                (axis, label): _window(instance.domains[axis], logs[axis][label]) for axis, label in self._rules.named
            }
            found = realise_linear(instance, won, deadline, windows)
            if isinstance(found, Bids):
                return found
        raise Undecided("no bids were found for some cells that the rules on multipliers barely allow")

    def _shrunk(self, literals: Array, deadline: Deadline) -> list[int]:
        """Drop the literals without which there is still no margin: large blocks of them first, then single ones."""
        size = len(literals)
        while size > 1:
            size = math.ceil(size / 2)
            for start in reversed(range(0, len(literals), size)):
                rest = np.delete(literals, slice(start, start + size))
                if self.widest_margin(rest, deadline) < _LEAST_MARGIN:
                    literals = rest
        return literals.tolist()

    def _maximise(self, weights: dict[int, float], deadline: Deadline) -> float:
        highs = self._highs
        costs = np.zeros(highs.getNumCol())
        costs[list(weights)] = list(weights.values())
        highs.changeColsCost(len(costs), np.arange(len(costs)), -costs)
        highs.setOptionValue("time_limit", highs.getRunTime() + min(deadline.remaining, 1e7))
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return -math.inf
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise Undecided("the time did not suffice to find bids that keep the rules on multipliers")
        return -highs.getObjectiveValue()


def _window(domain: Domain, log: float) -> Domain:
    low = domain.nearest(Fraction(f"{math.exp(log - _WINDOW):.11e}"))
    high = domain.nearest(Fraction(f"{math.exp(log + _WINDOW):.11e}"))
    return Domain(low, high, off=False)

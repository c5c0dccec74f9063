"""``mbopt.Model``: PuLP's problem, sums to write rules with, and reading those rules back exactly."""

import os
import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from mbopt.files.writing import require_writable, write_atomically
from mbopt.methods.mip.formulation import safe_name
from mbopt.methods.mip.rules import Linear, Rules
from mbopt.methods.run import Settings
from mbopt.model.bids import Bids
from mbopt.model.errors import InputError, Unsuitable, quoted, unknown
from mbopt.model.given.arguments import public
from mbopt.model.given.array_likes import described, is_list
from mbopt.model.given.labels import respelled, spelled
from mbopt.model.instance import Instance
from mbopt.model.numbers import Number, Rationals
from mbopt.model.result import Result
from mbopt.modelling.expressions import ExactFloat, Sum, fraction_of
from mbopt.modelling.model_file import ModelFile, model_file, require_model_suffix, strict_formulation
from mbopt.modelling.ruled import Question, solve_ruled
from mbopt.solving.solve import checked_gap, checked_settings


class Model:
    """The big-M model of an instance, to which you can add linear rules and give another objective.

    The instance's limits and its budget always hold. ``problem`` is PuLP's ``LpProblem``, and rows that you add to it
    directly are rules too.

    Parameters
    ----------
    instance
        The problem.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> model = mbopt.Model(instance)
    >>> model.add(model.cost(row=0) <= 0)
    >>> model.solve().value
    2
    """

    @public
    def __init__(self, instance: Instance) -> None:
        if not len(instance):
            raise InputError("the instance has no cells, so there is no model")
        self.instance = instance
        self._formulation = strict_formulation(instance)
        self.problem = self._formulation.problem
        self._own_rows = {row.name for row in self.problem.constraints()}
        self._cells = {variable: cell for cell, variable in enumerate(self._formulation.won)}
        self._factors = {variable: factor for factor, variable in self._formulation.logs.items()}
        self._bounds = {each: (each.lowBound, each.upBound) for each in (*self._cells, *self._factors)}
        self._names: dict[str, str] = {}  # Of the rules, by the names of their rows.
        self.maximize(self.value())

    def cost(self, cells: Any = None, /, **labels: Any) -> Any:
        """Return the cost of the won cells, as an expression of PuLP.

        Parameters
        ----------
        cells
            A mask, or a list of cells, as for ``realise``. By default all cells count.
        labels
            By dimension, the label that a cell must have, or a list of labels.
        """
        return self._sum(self.instance.costs, cells, labels)

    def value(self, cells: Any = None, /, **labels: Any) -> Any:
        """Return the value of the won cells. The arguments are those of ``cost``."""
        return self._sum(self.instance.values, cells, labels)

    def won(self, cells: Any = None, /, **labels: Any) -> Any:
        """Return the number of won cells, in which each price step counts. The arguments are those of ``cost``."""
        return self._sum(Rationals(np.ones(len(self.instance), dtype=np.int64)), cells, labels)

    def log_multiplier(self, dimension: str, label: Any) -> Any:
        """Return the natural logarithm of a label's multiplier. A label that a rule names is never switched off."""
        axis = self._axis(dimension)
        (position,) = self._positions(axis, [label])
        if not self._has_range(1 + axis):
            raise InputError(
                "a rule on a log-multiplier needs a range of multipliers: build the model from "
                "instance.replace(limits=mbopt.Limits(min_multiplier=0.1, max_multiplier=10)), for example"
            )
        return Sum([(self._formulation.logs[1 + axis, position], ExactFloat(1))], ExactFloat())

    @public
    def add(self, rule: Any, name: str | None = None) -> None:
        """Add a comparison such as ``model.cost() <= 500``. The result and a model file list it under its name."""
        if not isinstance(rule, pulp.LpConstraint):
            raise InputError(f"a rule compares a sum of the model by <=, >= or ==, and this is {described(rule)}")
        number = len(self._names) + 1
        name = name or rule.name
        row = pulp.LpConstraint(rule.expr.copy(), rule.sense, safe_name("rule", number, name or ""))
        row.constant = rule.constant
        self.problem.addConstraint(row)
        self._names[row.name] = name or f"rule {number}"
        self._formulation.keep_on(self._factors[each] for each in row.expr if each in self._factors)

    def maximize(self, objective: Any) -> None:
        """Seek the most of a sum, in place of the objective so far."""
        self._set_objective(objective, pulp.LpMaximize)

    def minimize(self, objective: Any) -> None:
        """Seek the least of a sum, in place of the objective so far."""
        self._set_objective(objective, pulp.LpMinimize)

    @public
    def solve(
        self,
        time_limit: float | None = 60,
        threads: int | None = None,
        seed: int = 0,
        start: Bids | Result | None = None,
        *,
        solver: str | None = None,
        gap: Number = 0,
    ) -> Result:
        """Find the best bids that keep the rules. The arguments are those of ``mbopt.solve``.

        The result has ``objective`` and ``objective_bound``, and its ``status`` and ``gap`` are about these.

        Raises
        ------
        Infeasible
            If no bids keep the rules, the limits and the budget.
        InputError
            If the time ends before any such bids are found.
        """
        seconds, threads = checked_settings(time_limit, threads, seed)
        settings = Settings("mip", seconds, threads, seed, solver, gap=checked_gap(gap))
        return solve_ruled(self._question(), settings, start)

    @public
    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model as an ``.lp`` or ``.mps`` file. Warn if mbopt cannot vouch for the file's optimum."""
        require_model_suffix(Path(path).suffix)
        require_writable([path])
        written = self._file(Path(path).suffix)
        write_atomically(path, written.text)
        for doubt in written.doubts:
            warnings.warn(doubt, stacklevel=3)

    def __repr__(self) -> str:
        rules = self.problem.numConstraints() - len(self._own_rows)
        return f"<Model of {self.instance!r}, rules: {rules}>"

    def _file(self, suffix: str) -> ModelFile:
        try:
            question = self._question()
        except Unsuitable:
            question = None
        return model_file(self._formulation, question, suffix)

    def _set_objective(self, objective: Any, sense: int) -> None:
        if not isinstance(objective, pulp.LpAffineExpression | pulp.LpVariable):
            raise InputError(f"an objective is a sum such as model.cost(), not {described(objective)}")
        self.problem.sense = sense
        self.problem.setObjective(pulp.LpAffineExpression(objective))

    def _sum(self, numbers: Rationals, cells: Any, labels: dict[str, Any]) -> Sum:
        instance = self.instance
        mask = np.ones(len(instance), dtype=bool) if cells is None else instance.mask(cells)
        for dimension, given in labels.items():
            axis = self._axis(dimension)
            wanted = list(given) if is_list(given) or isinstance(given, set | frozenset) else [given]
            mask = mask & np.isin(instance.coordinates[:, axis], self._positions(axis, wanted))
        won = self._formulation.won
        return Sum([(won[cell], ExactFloat(numbers[cell])) for cell in np.flatnonzero(mask).tolist()], ExactFloat())

    def _axis(self, dimension: str) -> int:
        names = [each.name for each in self.instance.dimensions]
        if dimension not in names:
            raise unknown("dimension", dimension, names)
        return names.index(dimension)

    def _positions(self, axis: int, labels: list[Any]) -> list[int]:
        dimension = self.instance.dimensions[axis]
        texts = respelled(spelled(labels), dimension.labels)
        for text in texts:
            if text not in dimension.labels:
                raise unknown(f"label of {quoted(dimension.name)}", text, dimension.labels)
        return [dimension.labels.index(text) for text in texts]

    def _has_range(self, axis: int) -> bool:
        domain = self.instance.domains[axis]
        return bool(axis and domain.low and domain.high)

    def _question(self) -> Question:
        """Read the objective, the rows that are not the model's own, and the bounds that were changed."""
        rows = [row for row in self.problem.constraints() if row.name not in self._own_rows]
        names = [self._names.get(row.name, row.name or "a row of the problem") for row in rows]
        for variable, (low, high) in self._bounds.items():
            if variable.lowBound not in (low, None):
                rows.append(variable >= variable.lowBound)
                names.append(f"the lower bound of {variable.name}")
            if variable.upBound not in (high, None):
                rows.append(variable <= variable.upBound)
                names.append(f"the upper bound of {variable.name}")
        rules = []
        for row, name in zip(rows, names, strict=True):
            terms = self._linear(row.expr, row.constant, name)
            if row.sense != pulp.LpConstraintGE:
                rules.append(terms)
            if row.sense != pulp.LpConstraintLE:
                rules.append(-terms)
        objective = self._linear(self.problem.objective, self.problem.objective.constant, "the objective")
        is_minimised = self.problem.sense == pulp.LpMinimize
        return Question(Rules(self.instance, -objective if is_minimised else objective, rules), names, is_minimised)

    def _linear(self, expression: Any, constant: Any, name: str) -> Linear:
        cells: dict[int, Fraction] = {}
        logs = {}
        for variable, number in expression.items():
            coefficient = fraction_of(number)
            if not coefficient:
                continue
            if variable in self._cells:
                cells[self._cells[variable]] = coefficient
            elif variable in self._factors and self._has_range(self._factors[variable][0]):
                logs[self._factors[variable]] = coefficient
            else:
                raise Unsuitable(
                    f"{name} has the variable {quoted(variable.name)}, which is no cell or log-multiplier of this "
                    "model, so mbopt cannot check it exactly: use model.write, or PuLP's model.problem.solve"
                )
        return Linear(cells, logs, fraction_of(constant))

"""The one formulation, with a method for each family of rows."""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
import pulp

from mbopt.methods.ladders import build_ladders, rung_count, shorter_side
from mbopt.methods.mip.ranges import WIDEST_MARGIN, Ranges, Span, limits_bind
from mbopt.methods.mip.rules import Linear
from mbopt.methods.network import Network
from mbopt.model.bids import Bids
from mbopt.model.instance import Instance
from mbopt.model.limits import Domain, Limits
from mbopt.model.realisability.splits import Factor

MOST_LEVELS = 100  # Of a factor in steps. With a binary for each of 1,000, HiGHS and SCIP find no solution at all.
_MAX_RUNGS = 500_000
_NEAR_TIE = 1e-3
_NAME_LENGTH = 60  # PuLP and some readers take up to 100 characters.

Terms = list[tuple[Any, float]]


def safe_name(*parts: object) -> str:
    """Join some numbers and labels into a name that every file format takes."""
    text = unicodedata.normalize("NFKD", "_".join(map(str, parts))).encode("ascii", "ignore").decode()
    return re.sub("[^A-Za-z0-9]+", "_", text)[:_NAME_LENGTH].rstrip("_")


def step_counts(domain: Domain) -> range:
    """List how many steps a factor may be. There are none if it has no step."""
    if not domain.step or not domain.high:
        return range(0)
    return range(int(domain.low / domain.step), int(domain.high / domain.step) + 1)


class Formulation:
    """Bids in logs, and which cells they win. The budget and the objective are the caller's to add.

    The log of a won cell's bid is at least that of its price plus ``surplus``, and a lost cell's is at most that of
    its price less ``margin``. Both are variables that the caller fixes or optimises. If both are negative, the model
    is a relaxation, provided that its ranges are proved.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.problem = pulp.LpProblem("multiplicative_bidding", pulp.LpMinimize)
        names = (safe_name("won", cell, *instance.labels(cell)) for cell in range(len(instance)))
        self.won = [self.problem.add_variable(name, cat="Binary") for name in names]
        self.logs: dict[Factor, Any] = {}
        self.margin = self.problem.add_variable("margin", 0, 0)
        self.surplus = self.problem.add_variable("surplus", 0, 0)
        self.on: dict[Factor, Any] = {}  # Only of the labels that limits allow to be 0.
        self.reaches: dict[Factor, dict[int, Any]] = {}  # Whether a factor is at least so many steps.
        self.counts: dict[str, int] = {}  # Of the rows, by family.
        self._add_price_steps()

    def terms(self, linear: Linear, unit: Any = 1) -> Terms:
        """Turn a sum, without its constant, into variables and their coefficients."""
        cells = [(self.won[cell], float(each / unit)) for cell, each in linear.cells.items()]
        return cells + [(self.logs[factor], float(each / unit)) for factor, each in linear.logs.items()]

    def minimise(self, terms: Terms) -> None:
        """Set the objective. It lists every cell, since PuLP knows only the variables that it has seen."""
        self.problem.setObjective(pulp.LpAffineExpression(dict.fromkeys(self.won, 0.0) | dict(terms)))

    def at_most(self, family: str, terms: Terms, limit: float) -> None:
        """Add a row, which is named after its family."""
        self._add(family, terms, pulp.LpConstraintLE, limit)

    def at_least(self, family: str, terms: Terms, limit: float) -> None:
        """Add a row, which is named after its family."""
        self._add(family, terms, pulp.LpConstraintGE, limit)

    def forbid(self, literals: Iterable[int]) -> None:
        """Add "not all of these literals"."""
        terms = [(self.won[each >> 1], 1.0 if each & 1 else -1.0) for each in dict.fromkeys(literals)]
        self.at_most("cut", terms, sum(sign > 0 for _, sign in terms) - 1)

    def add_bids(self, instance: Instance, ranges: Ranges, prefix: str = "log") -> None:
        """Add the bids of the instance, or of another that has the same cells."""
        if not limits_bind(instance):
            instance = instance.replace(limits=Limits())
        self._add_logs(instance, ranges, prefix)
        if instance.limits:
            self._add_switches(instance)
        steps = instance.steps
        for start, end in itertools.pairwise(steps.starts.tolist()):
            cells = steps.cells[start:end].tolist()
            labels = [(1 + axis, label) for axis, label in enumerate(instance.coordinates[cells[0]].tolist())]
            self._add_winning(cells, labels)
            self._add_losing(cells, labels)
            self._add_product(instance, labels)

    def add_steps(self, factor: Factor, counts: range) -> None:
        """Hold a factor to some multiples of its step. Its log is the lowest one's, plus each rise that it reaches."""
        log = self.logs[factor]
        step = self.instance.domains[factor[0]].step or 1
        levels = np.log([float(count * step) for count in counts])
        name = log.name.replace("log", "reaches", 1)
        reaches = {count: self.problem.add_variable(f"{name}_{count}", cat="Binary") for count in counts[1:]}
        self.reaches[factor] = reaches
        for lower, higher in itertools.pairwise(reaches.values()):
            self.at_most("level", [(higher, 1), (lower, -1)], 0)
        rises = zip(reaches.values(), (-np.diff(levels)).tolist(), strict=True)
        self._add("step", [(log, 1), *rises], pulp.LpConstraintEQ, levels[0])

    def add_coarse_steps(self) -> None:
        """Hold each factor that has few levels to its steps."""
        for factor in self.logs:
            counts = step_counts(self.instance.domains[factor[0]])
            if counts and not counts[MOST_LEVELS:]:
                self.add_steps(factor, counts)

    @property
    def fine_factors(self) -> list[Factor]:
        """The factors that have steps, but no rows for them."""
        return [each for each in self.logs if self.instance.domains[each[0]].step and each not in self.reaches]

    def add_ties(self, every_square: bool = False) -> None:
        """Forbid blocking cycles of four cells: all, or those so nearly tied that tolerances would let them through."""
        logs = self.instance.log_prices
        for number, network in enumerate(Network.flattenings(self.instance)):
            own, shared = shorter_side(network.cell_graph)
            if rung_count(shared) > _MAX_RUNGS:
                continue
            ladders = build_ladders(self.instance, own, shared)
            near = np.diff(logs[ladders.first] - logs[ladders.second], append=np.inf) < _NEAR_TIE
            near |= every_square
            near[ladders.starts[1:] - 1] = False
            above: Any = None  # Whether the ratio of the two multipliers is above the rung's.
            for rung in np.flatnonzero(near | np.roll(near, 1)).tolist():
                if above is None or ladders.rises[rung - 1] or not near[rung - 1]:
                    lower = above
                    above = self.problem.add_variable(f"above_{number}_{rung}", 0, 1)
                    if lower is not None and near[rung - 1]:
                        self.at_most("tie", [(above, 1), (lower, -1)], 0)
                terms: Terms = [(self.won[ladders.first[rung]], 1), (self.won[ladders.second[rung]], -1), (above, -1)]
                self.at_most("tie", terms, 0)
                self.at_least("tie", terms, -1)

    def keep_on(self, factors: Iterable[Factor]) -> None:
        """Forbid switching some labels off."""
        for factor in factors:
            if factor in self.on:
                self.on[factor].lowBound = 1

    def start(self, bids: Bids, won: Iterable[bool]) -> dict[Any, float]:
        """Give the binaries the values that some bids have."""
        values = dict(zip(self.won, map(float, won), strict=True))
        factors = bids.aligned(self.instance)
        for (axis, label), reaches in self.reaches.items():
            steps = Fraction(factors[axis][label]) / (self.instance.domains[axis].step or 1)
            values |= {variable: float(steps >= count) for count, variable in reaches.items()}
        return values

    def _add(self, family: str, terms: Terms, sense: int, limit: float) -> None:
        number = self.counts.get(family, 0)
        self.counts[family] = number + 1
        left = pulp.LpAffineExpression(terms or [(self.won[0], 0.0)])
        self.problem.addConstraint(pulp.LpConstraint(left, sense, f"{family}_{number}", float(limit)))

    def _add_price_steps(self) -> None:
        """A price step is won only with the one below it, and always with one of the same price."""
        prices = self.instance.prices
        for lower, higher in self.instance.steps.neighbours():
            sense = pulp.LpConstraintEQ if prices[lower] == prices[higher] else pulp.LpConstraintLE
            self._add("price_step", [(self.won[higher], 1), (self.won[lower], -1)], sense, 0)

    def _add_logs(self, instance: Instance, ranges: Ranges, prefix: str) -> None:
        self.logs = {(0, 0): self.problem.add_variable(f"{prefix}_base_bid", ranges.lows[0][0], ranges.highs[0][0])}
        for axis, dimension in enumerate(instance.dimensions, start=1):
            for label, text in enumerate(dimension.labels):
                name = safe_name(prefix, axis, label, dimension.name, text)
                ends = (float(ranges.lows[axis][label]), float(ranges.highs[axis][label]))
                self.logs[axis, label] = self.problem.add_variable(name, *ends)

    def _add_switches(self, instance: Instance) -> None:
        """A label that wins a cell is on. Nothing is gained by a fraction, so these need not be binaries."""
        for (axis, label), log in self.logs.items():
            if axis and instance.domains[axis].off:
                on = self.problem.add_variable(log.name.replace("log", "on", 1), 0, 1)
                self.on[axis, label] = on
                for cell in np.flatnonzero(instance.coordinates[:, axis - 1] == label).tolist():
                    self.at_most("switch", [(self.won[cell], 1), (on, -1)], 0)

    def _add_winning(self, cells: list[int], labels: list[Factor]) -> None:
        """The bid reaches the price of the dearest step that is won."""
        bid, span = self._sum([(0, 0), *labels])
        rises = np.diff([span.low - WIDEST_MARGIN, *self.instance.log_prices[cells]]).tolist()
        steps = [(self.won[cell], -rise) for cell, rise in zip(cells, rises, strict=True)]
        self.at_least("win", [*bid, *steps, (self.surplus, -1)], span.low - WIDEST_MARGIN)

    def _add_losing(self, cells: list[int], labels: list[Factor]) -> None:
        """The bid stays below the price of the cheapest step that is lost, unless a label is off."""
        bid, span = self._sum([(0, 0), *labels])
        prices = self.instance.log_prices[cells]
        top = max(span.high + WIDEST_MARGIN, prices[-1])
        rises = np.diff([*prices, top]).tolist()
        steps = [(self.won[cell], -rise) for cell, rise in zip(cells, rises, strict=True)]
        self._at_most_unless_off("lose", [*bid, *steps, (self.margin, 1)], prices[0], top - prices[0], labels)

    def _add_product(self, instance: Instance, labels: list[Factor]) -> None:
        """The product of a place's adjustments is in its range, unless one of them is off."""
        limits = instance.limits
        labels = [each for each in labels if instance.dimensions[each[0] - 1].name != limits.bid_dimension]
        product, span = self._sum(labels)
        allowed = Span.of(limits.min_product, limits.max_product)
        if allowed.high < span.high:
            self._at_most_unless_off("product", product, allowed.high, span.high - allowed.high, labels)
        if allowed.low > span.low:
            negated: Terms = [(log, -1) for log, _ in product]
            self._at_most_unless_off("product", negated, -allowed.low, allowed.low - span.low, labels)

    def _at_most_unless_off(self, family: str, terms: Terms, limit: float, m: float, labels: list[Factor]) -> None:
        switches = [(self.on[each], float(m)) for each in labels if each in self.on]
        self.at_most(family, [*terms, *switches], limit + m * len(switches))

    def _sum(self, factors: list[Factor]) -> tuple[Terms, Span]:
        logs = [self.logs[each] for each in factors]
        span = Span(math.fsum(log.lowBound for log in logs), math.fsum(log.upBound for log in logs))
        return [(log, 1) for log in logs], span

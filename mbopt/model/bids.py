"""Bids, and the one function that says what they win."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mbopt.model.errors import InputError, quoted, unknown
from mbopt.model.given.alignment import fitted
from mbopt.model.given.arguments import public
from mbopt.model.given.array_likes import as_vector, described, is_list
from mbopt.model.given.labels import respelled
from mbopt.model.instance import Dimension, Instance
from mbopt.model.numbers import (
    CLOSE,
    Array,
    Number,
    Rationals,
    frozen,
    integers,
    map_distinct,
    multiply,
    spell,
    to_decimal,
)
from mbopt.model.shown import Tabular, frame_of

# Multipliers can spread far wider than prices do.
MAX_BID_DIGITS = 4000
MAX_BID_EXPONENT = 100_000
_LOGARITHM = Context(prec=20)


@dataclass(frozen=True, init=False, repr=False)
class Bids(Tabular):
    """A base bid and one multiplier a label, as exact decimals: ``multipliers[dimension][label]``."""

    base_bid: Decimal
    multipliers: dict[str, dict[str, Decimal]]

    def __init__(self, base_bid: Number, multipliers: Mapping[str, Mapping[Any, Number]]) -> None:
        if not isinstance(multipliers, Mapping):
            raise InputError(f"multipliers must be a dict by dimension, not {described(multipliers)}: see Bids.of")
        checked = {name: _decimals(name, by_label) for name, by_label in multipliers.items()}
        object.__setattr__(self, "base_bid", _decimal(base_bid))
        object.__setattr__(self, "multipliers", checked)

    @classmethod
    def of(cls, instance: Instance, *multipliers: Iterable[Any], base_bid: Number = 1) -> "Bids":
        """Build from one list of multipliers a dimension, in the order of the instance's labels.

        A series or a dict must have those labels, in any order.

        Parameters
        ----------
        instance
            It gives the labels.
        multipliers
            A list for each dimension.
        base_bid
            It multiplies every bid.

        Examples
        --------
        >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
        >>> mbopt.Bids.of(instance, [1, 0], [1, 0.5]).to_frame()["multiplier"].tolist()
        [1.0, 0.0, 1.0, 0.5]
        """
        vectors = [as_vector(numbers, "a dimension's multipliers") for numbers in multipliers]
        for at, dimension in enumerate(instance.dimensions[: len(vectors)]):
            if vectors[at].labels[0] is not None:
                vectors[at] = fitted(vectors[at], 0, dimension.labels, f"the multipliers' {quoted(dimension.name)}")
        lists = [vector.entries for vector in vectors]
        if (lengths := tuple(map(len, lists))) != instance.shape:
            raise InputError(f"the instance needs {instance.shape} multipliers, not {lengths}")
        bids = cls(base_bid, {})  # The instance's labels need no second check, which is slow where they are many.
        for dimension, numbers in zip(instance.dimensions, lists, strict=True):
            bids.multipliers[dimension.name] = _labelled(dimension.name, dimension.labels, numbers)
        return bids

    def aligned(self, instance: Instance) -> list[list[Decimal]]:
        """List the base bid alone, then each dimension's multipliers in the instance's order. Unseen labels get 1."""
        for dimension in instance.dimensions:
            if dimension.name not in self.multipliers:
                raise InputError(f"the bids do not fit: {unknown('dimension', dimension.name, self.multipliers)}")
        if extra := self.multipliers.keys() - {dimension.name for dimension in instance.dimensions}:
            raise InputError(f"the bids have a dimension {quoted(min(extra))} that the instance lacks")
        return [[self.base_bid], *(self._found(each)[0] for each in instance.dimensions)]

    def _found(self, dimension: Dimension) -> tuple[list[Decimal], int]:
        """Return a dimension's multipliers, and the number of its labels that have none."""
        by_label = self.multipliers[dimension.name]
        if len(by_label) == len(dimension.labels) and tuple(by_label) == dimension.labels:
            return list(by_label.values()), 0
        labels = respelled(dimension.labels, by_label)
        return [by_label.get(label, Decimal(1)) for label in labels], len(set(labels).difference(by_label))

    def __repr__(self) -> str:
        sizes = " × ".join(f"{len(by_label)} {quoted(name, 30)}" for name, by_label in self.multipliers.items())
        return f"<Bids: base bid {self.base_bid:.6g}, multipliers for {sizes}>"

    def to_frame(self) -> Any:
        """Return a pandas frame with a row a label: ``dimension``, ``label``, ``multiplier`` and ``base_bid``."""
        rows = [
            (name, label, float(number), float(self.base_bid))
            for name, by_label in self.multipliers.items()
            for label, number in by_label.items()
        ]
        return frame_of(rows, ["dimension", "label", "multiplier", "base_bid"])

    def to_dict(self) -> dict[str, Any]:
        """Return the ``base_bid`` and ``multipliers`` fields of a result file."""
        spelled = {
            name: {label: written(number) for label, number in by_label.items()}
            for name, by_label in self.multipliers.items()
        }
        return {"base_bid": written(self.base_bid), "multipliers": spelled}


@dataclass(frozen=True, eq=False)
class Outcome:
    """What bids win on an instance, exactly.

    ``unseen`` counts the labels for which they had no multiplier. ``broken_limit`` describes the first of the
    instance's limits that they break, and is ``None`` if they keep to all.
    """

    won: Array = field(repr=False)
    value: Fraction
    spend: Fraction
    within_budget: bool
    unseen: int = 0
    broken_limit: str | None = None


def as_bids(instance: Instance, answer: Any) -> Bids:
    """Take bids in any form that a user may give them."""
    answer = getattr(answer, "bids", answer)
    if isinstance(answer, Bids):
        return answer
    names = [dimension.name for dimension in instance.dimensions]
    if isinstance(answer, Mapping) and answer.keys() == set(names):
        return Bids.of(instance, *map(answer.get, names))  # type: ignore[arg-type]
    if isinstance(answer, Mapping) and "multipliers" in answer:
        return Bids(answer.get("base_bid", 1), answer["multipliers"])
    if isinstance(answer, tuple | list | np.ndarray) and is_list(answer) and all(map(is_list, answer)):
        return Bids.of(instance, *answer)
    raise InputError(f"bids must be Bids, a Result, or one list of multipliers a dimension, not {described(answer)}")


@public
def evaluate(instance: Instance, bids: Any) -> Outcome:
    """Work out the cells won, their value and their cost. A bid equal to the price wins.

    Parameters
    ----------
    instance
        The problem.
    bids
        ``Bids``, a ``Result``, or one list of multipliers a dimension. A label that they lack gets 1.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> outcome = mbopt.evaluate(instance, ([1, 1], [1, 1]))
    >>> print(outcome.value, outcome.spend, outcome.within_budget)
    5 4 False
    """
    bids = as_bids(instance, bids)
    factors = bids.aligned(instance)
    margins = cell_logs(instance, [logarithms(numbers) for numbers in factors]) - instance.log_prices
    won = margins > 0
    if len(ties := np.flatnonzero(np.abs(margins) < CLOSE)):
        levels = _products(instance, factors, ties) / instance.prices.take(ties)
        won[ties] = levels.numerators >= levels.denominators
    spend = instance.costs.total(won)
    unseen = sum(bids._found(each)[1] for each in instance.dimensions)
    broken = _broken_limit(instance, factors) if instance.limits else None
    return Outcome(frozen(won), instance.values.total(won), spend, spend <= instance.budget, unseen, broken)


def _broken_limit(instance: Instance, factors: list[list[Decimal]]) -> str | None:
    limits = instance.limits
    for domain, numbers, dimension in zip(instance.domains, factors, (None, *instance.dimensions), strict=True):
        for number in dict.fromkeys(numbers):
            if not domain.allows(Fraction(number)):
                name = "the base bid"
                if dimension:
                    name = f"{dimension.name} {quoted(dimension.labels[numbers.index(number)])}"
                span = f"{spell(domain.low)} to {spell(domain.high) if domain.high else 'any size'}"
                steps = f" in steps of {spell(domain.step)}" if domain.step else ""
                return f"{name} is {written(number)}, outside {span}{steps}"
    if not limits.min_product and not limits.max_product:
        return None
    carriers = [True, *(dimension.name == limits.bid_dimension for dimension in instance.dimensions)]
    adjustments = [[Decimal(1)] * len(each) if skip else each for each, skip in zip(factors, carriers, strict=True)]
    logs = cell_logs(instance, [logarithms(numbers) for numbers in adjustments])
    for limit, sign, side in ((limits.min_product, -1, "below"), (limits.max_product, 1, "above")):
        if limit:
            cells = np.flatnonzero(np.isfinite(logs) & (sign * (logs - math.log(limit)) > -CLOSE))
            products = _products(instance, adjustments, cells)
            ours = multiply(products.numerators, limit.denominator)
            allowed = multiply(products.denominators, limit.numerator)
            for at in np.flatnonzero(sign * (ours - allowed) > 0):
                place = instance.describe(cells[at])
                return f"the adjustments of {place} make {spell(products[at])}, {side} {spell(limit)}"
    return None


def logarithms(numbers: Sequence[Decimal]) -> Array:
    """Take natural logarithms, also of numbers past the range of a double. That of 0 is −∞."""
    return np.array(map_distinct(_logarithm, numbers), dtype=float)


def cell_logs(instance: Instance, logs: Sequence[Array]) -> Array:
    """Add up each cell's log-bid from the logs of the base bid and of each dimension's multipliers."""
    total = np.full(len(instance), logs[0][0])
    for axis, by_label in enumerate(logs[1:]):
        total += by_label[instance.coordinates[:, axis]]
    return total


def written(number: Decimal) -> str:
    """Spell a decimal in full, with an exponent only when it is extreme."""
    if abs(number.adjusted()) > 20:
        return f"{number:e}"
    text = f"{number:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _products(instance: Instance, factors: list[list[Decimal]], cells: Array) -> Rationals:
    """Multiply the base bid and the multipliers of some cells exactly."""
    products = Rationals(np.ones(len(cells), dtype=np.int64))
    for numbers, labels in zip(factors, (np.zeros_like(cells), *instance.coordinates[cells].T), strict=True):
        used, places = np.unique(labels, return_inverse=True)
        ratios = map_distinct(Decimal.as_integer_ratio, [numbers[label] for label in used.tolist()])
        own = Rationals(integers([top for top, _ in ratios]), integers([bottom for _, bottom in ratios]))
        products *= own.take(places)
    return products


def _logarithm(number: Decimal) -> float:
    return math.log(number) if number and abs(number.adjusted()) < 300 else float(number.ln(_LOGARITHM))


def _decimals(dimension: str, by_label: Mapping[Any, Number]) -> dict[str, Decimal]:
    entries, (labels,), _ = as_vector(by_label, f"the multipliers of {dimension}")
    if labels is None or len(set(labels)) < len(labels):
        raise InputError(f"the multipliers of {dimension} must be a dict or a series with each label once: see Bids.of")
    return _labelled(dimension, labels, entries)


def _labelled(dimension: str, labels: Sequence[str], entries: Iterable[Any]) -> dict[str, Decimal]:
    try:
        numbers = map_distinct(_decimal, list(entries))
    except InputError:  # Once more, to name the label.
        numbers = [_decimal(number, dimension, label) for label, number in zip(labels, entries, strict=True)]
    return dict(zip(labels, numbers, strict=True))


def _decimal(number: object, dimension: str | None = None, label: object = None) -> Decimal:
    try:
        text = spell(number) if isinstance(number, Fraction) else str(number)
        decimal = to_decimal(text, MAX_BID_DIGITS, MAX_BID_EXPONENT)
        if decimal < 0:
            raise InputError(f"{text} is negative")
        return decimal
    except InputError as error:
        place = "the base bid" if dimension is None else f"the multiplier of {dimension} {quoted(label)}"
        raise InputError(f"{place}: {error}") from None

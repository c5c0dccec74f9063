"""What a platform allows bids to be."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

from mbopt.model.errors import InputError
from mbopt.model.given.spelling import read_amount, read_factor, read_share
from mbopt.model.numbers import Number, spell

CENT = Fraction(1, 100)
_USUAL_MAXIMUM = Fraction(10)


@dataclass(frozen=True)
class Domain:
    """The numbers open to one dimension's multipliers, or to the base bid.

    They are the positive numbers from ``low`` to ``high`` (multiples of ``step``, if there is one), and 0 if ``off``.
    """

    low: Fraction = Fraction(0)
    high: Fraction | None = None
    step: Fraction | None = None
    off: bool = True

    @classmethod
    def stepped(cls, low: Fraction, high: Fraction, step: Fraction, off: bool) -> "Domain":
        """Build a domain whose ends are moved inwards to multiples of the step."""
        return cls(max(1, math.ceil(low / step)) * step, math.floor(high / step) * step, step, off)

    def allows(self, number: Fraction) -> bool:
        """Tell whether the number is in the domain."""
        if not number:
            return self.off
        return self.low <= number <= (self.high or number) and not (self.step and number % self.step)

    def nearest(self, number: Fraction) -> Fraction:
        """Return the positive member nearest to a positive number."""
        if self.step:
            number = round(number / self.step) * self.step
        return max(self.low, min(number, self.high or number))

    def nearest_to_log(self, log: float, digits: int) -> Fraction:
        """Return the positive member nearest to e^``log`` rounded to some digits."""
        return self.nearest(Fraction(f"{math.exp(min(max(log, -700), 700)):.{digits - 1}e}"))


@dataclass(frozen=True, init=False)
class Limits:
    """Constraints on bids. Every argument is optional.

    Parameters
    ----------
    min_multiplier, max_multiplier
        The range of every adjustment. Without a minimum, 0 is allowed everywhere. ``"-30%"`` is 0.7.
    step
        Adjustments are multiples of this. It implies a maximum of 10 unless one is given.
    switch_off
        Names of the dimensions whose labels may be 0 in spite of the minimum.
    min_product, max_product
        The range of the product of a cell's adjustments, unless that is 0.
    base_bid
        A fixed base bid.
    bid_dimension
        The dimension whose labels carry bids in whole cents (keywords), not adjustments. The base bid is then 1.
    min_bid
        The smallest bid. With it, the base bid too is in whole cents. Cents imply a step of 0.01 unless one is given.
    """

    min_multiplier: Fraction | None
    max_multiplier: Fraction | None
    step: Fraction | None
    switch_off: tuple[str, ...]
    min_product: Fraction | None
    max_product: Fraction | None
    base_bid: Fraction | None
    bid_dimension: str | None
    min_bid: Fraction | None

    def __init__(
        self,
        *,
        min_multiplier: Number | None = None,
        max_multiplier: Number | None = None,
        step: Number | None = None,
        switch_off: tuple[str, ...] | list[str] = (),
        min_product: Number | None = None,
        max_product: Number | None = None,
        base_bid: Number | None = None,
        bid_dimension: str | None = None,
        min_bid: Number | None = None,
    ) -> None:
        if bid_dimension is not None and min_bid is None:
            min_bid = CENT
        if min_bid is not None and step is None:
            step = CENT
        if step is not None and max_multiplier is None:
            max_multiplier = _USUAL_MAXIMUM
        numbers = {
            "min_multiplier": min_multiplier,
            "max_multiplier": max_multiplier,
            "step": step,
            "min_product": min_product,
            "max_product": max_product,
            "base_bid": base_bid,
            "min_bid": min_bid,
        }
        for name, number in numbers.items():
            object.__setattr__(self, name, _positive_decimal(name, number))
        names = [switch_off] if isinstance(switch_off, str) else switch_off
        if not isinstance(names, Iterable):
            raise InputError(f"switch_off takes names of dimensions, not {switch_off!r}")
        object.__setattr__(self, "switch_off", tuple(map(str, names)))
        object.__setattr__(self, "bid_dimension", bid_dimension)
        self._check()

    def _check(self) -> None:
        for kind in ("multiplier", "product"):
            low, high = getattr(self, f"min_{kind}"), getattr(self, f"max_{kind}")
            if low and high and low > high:
                raise InputError(f"min-{kind} {spell(low)} is above max-{kind} {spell(high)}")
        adjustments = self.adjustments("")
        if self.step and (not adjustments.high or adjustments.low > adjustments.high):
            raise InputError(f"no multiple of the step {spell(self.step)} lies in the range of multipliers")
        if self.base_bid and self.bid_dimension is not None:
            raise InputError("a fixed base bid and a dimension that carries the bids exclude each other")
        if self.base_bid and self.min_bid and (self.base_bid < self.min_bid or self.base_bid % CENT):
            raise InputError(f"the base bid must be whole cents, at least {spell(self.min_bid)}")

    def __bool__(self) -> bool:
        return any(getattr(self, field.name) for field in fields(self) if field.name != "switch_off")

    def adjustments(self, dimension: str) -> Domain:
        """Return the domain of a dimension that carries adjustments."""
        low = self.min_multiplier or Fraction(0)
        off = not low or dimension in self.switch_off
        if self.step and self.max_multiplier:
            return Domain.stepped(low, self.max_multiplier, self.step, off)
        return Domain(low, self.max_multiplier, None, off)

    def domains(self, dimensions: list[str], highest_price: Fraction) -> list[Domain]:
        """Return the domain of the base bid, then that of each dimension."""
        domains = [self.adjustments(name) for name in dimensions]
        base = Domain(self.base_bid or Fraction(0), self.base_bid, None, False)
        if self.min_bid and not self.base_bid:
            # A bid that wins every cell at the smallest adjustments is as high as any bid needs to be.
            smallest = math.prod(self.adjustments(name).low for name in dimensions if name != self.bid_dimension)
            enough = max(self.min_bid, highest_price / smallest) + CENT
            base = Domain.stepped(self.min_bid, enough, CENT, self.bid_dimension in self.switch_off)
            if self.bid_dimension is not None:
                domains[dimensions.index(self.bid_dimension)] = base
                base = Domain(Fraction(1), Fraction(1), None, False)
        return [base, *domains]

    def without_steps(self) -> "Limits":
        """Return the limits that allow all numbers in the same ranges."""
        return _Ranges(self) if self.step else self

    def to_dict(self) -> dict[str, Any]:
        """Return the limits that are set, as arguments for the constructor and as JSON."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: spell(item) if isinstance(item, Fraction) else item for name, item in given.items() if item}


class _Ranges(Limits):
    """No arguments of ``Limits`` can say this, since a least bid implies cents."""

    def __init__(self, stepped: Limits) -> None:
        vars(self).update(vars(stepped), step=None, _stepped=stepped)

    def domains(self, dimensions: list[str], highest_price: Fraction) -> list[Domain]:
        stepped: Limits = vars(self)["_stepped"]
        domains = [replace(each, step=None) for each in stepped.domains(dimensions, highest_price)]
        if self.min_bid and not self.base_bid:  # The highest bid that is needed is no limit, so no proof may use it.
            carrier = 0 if self.bid_dimension is None else 1 + dimensions.index(self.bid_dimension)
            domains[carrier] = replace(domains[carrier], high=None)
        return domains


def _positive_decimal(name: str, number: Number | None) -> Fraction | None:
    if number is None:
        return None
    name = name.replace("_", "-")
    read = read_share if name == "step" else read_amount if name.endswith("bid") else read_factor
    ratio = read(number, name)
    if ratio == 0 and name in ("min-multiplier", "min-product"):
        return None
    if ratio <= 0 or "/" in spell(ratio):
        raise InputError(f"{name} must be a positive decimal, not {spell(ratio)}")
    return ratio

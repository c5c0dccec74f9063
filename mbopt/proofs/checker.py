"""Check an optimality certificate in exact arithmetic. Standard library only; no code is shared with the solvers.

    python checker.py INSTANCE.json CERTIFICATE.json

Start at ``check``. The lower half scores the certificate's bids. The upper half walks a tree of case splits that
covers all bids, and bounds the value in each leaf. ``docs/certificates.md`` states each rule and names its function.
"""

import hashlib
import json
import math
import re
import sys
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal, Inexact, InvalidOperation, localcontext
from fractions import Fraction
from functools import cached_property
from itertools import combinations, pairwise, permutations
from typing import Any, NamedTuple

VERSION = 3
FIELDS_OF_VERSION_2 = {"first", "fix", "knapsack", "mirrored", "powers"}
FIELDS_OF_VERSION_3 = {"assumes", "by", "factor", "pushes"}

# These limits keep a short certificate from asking for a long computation.
MAX_DIGITS = 200_000  # Of a number, and also its exponent.
MAX_WEIGHT_DIGITS = 1_000  # The same for the budget's weight, beyond those that the units of cost and value call for.
MAX_SPLIT_DIGITS = 1_000  # The same for the number with which a factor is compared.
MAX_EFFORT = 10**8  # The states of all dynamic programs, beyond one for each cell.
MAX_FIRST = 32  # The cells of a "first" node.
MAX_ROWS = 8  # The labels of the other dimension, in a knapsack by labels.
MAX_POWER_BITS = 2**20  # Of the product in a cut by powers.

ZERO = Fraction(0)
ONE = Fraction(1)
CENT = Fraction(1, 100)
USUAL_MAXIMUM = Fraction(10)  # Of multipliers in steps.

# Python raises one of these where a field is missing or of the wrong kind.
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


class Rejected(Exception):
    """The certificate does not prove what it claims. The message starts with the step that failed."""


# Numbers --------------------------------------------------------------------------------------------------------------

EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[Inexact, InvalidOperation])
LENIENT = Context(traps=[])  # It reads text that is no number as NaN.


class Quotient(NamedTuple):
    """A fraction of two decimals, for bids. Decimals multiply quickly whatever their exponents, under ``EXACT``."""

    numerator: Decimal
    denominator: Decimal  # Above 0.


QUOTIENT_OF_1 = Quotient(Decimal(1), Decimal(1))


def is_below(left: Fraction | Quotient, right: Fraction | Quotient) -> bool:
    return left.numerator * right.denominator < right.numerator * left.denominator


def is_multiple(amount: Fraction | Quotient, step: Fraction) -> bool:
    return (amount.numerator * step.denominator) % (step.numerator * amount.denominator) == 0


def read_number(given: object, max_digits: int = MAX_DIGITS) -> Fraction:
    numerator, denominator = read_quotient(given, max_digits)
    return Fraction(numerator) / Fraction(denominator)


def read_quotient(given: object, max_digits: int = MAX_DIGITS) -> Quotient:
    """Read a decimal, or a fraction such as ``1/3``."""
    numerator, slash, denominator = str(given).partition("/")
    if not slash:
        denominator = "1"
    quotient = Quotient(read_decimal(numerator, max_digits), read_decimal(denominator, max_digits))
    if quotient.denominator <= 0:
        raise ValueError(f"the denominator of {given!r:.30} is not above 0")
    return quotient


def read_decimal(text: str, max_digits: int) -> Decimal:
    decimal = Decimal(text, LENIENT)
    if not decimal.is_finite():
        raise ValueError(f"{text!r:.30} is not a number")
    if len(text) > max_digits or abs(decimal.adjusted()) > max_digits:
        raise ValueError(f"{text!r:.30} is past the limit of {max_digits:,} digits")
    return decimal


def bits(number: Fraction) -> int:
    return number.numerator.bit_length() + number.denominator.bit_length()


def spell(number: Fraction) -> str:
    """Write a fraction as ``str`` does. ``Decimal`` has no limit on the digits of a whole number."""
    return f"{Decimal(number.numerator)}/{Decimal(number.denominator)}".removesuffix("/1")


def brief(number: Fraction) -> str:
    """Write a fraction for a message: in full if it is short."""
    text = spell(number)
    if len(text) < 40:
        return text
    return f"about {Decimal(number.numerator) / number.denominator:.16g}"


# The instance ---------------------------------------------------------------------------------------------------------


class Cell(NamedTuple):
    labels: tuple[int, ...]  # The position of its label in each dimension.
    price: Fraction
    cost: Fraction
    value: Fraction


Factor = tuple[int, int]  # (0, 0) is the base bid, and (d, label) a multiplier. Dimensions count from 1.


def factors_of(cell: Cell) -> list[Factor]:
    """List the factors whose product is the cell's bid."""
    return list(enumerate((0, *cell.labels)))


class Limits(NamedTuple):
    """The limits on bids. A number is 0 where the instance sets no limit."""

    min_multiplier: Fraction = ZERO
    max_multiplier: Fraction = ZERO
    step: Fraction = ZERO
    min_product: Fraction = ZERO
    max_product: Fraction = ZERO
    base_bid: Fraction = ZERO
    min_bid: Fraction = ZERO
    bid_dimension: str | None = None
    switch_off: Sequence[str] = ()


class Range(NamedTuple):
    """The multiples of ``step`` from ``low`` to ``high``, each of which is 0 for none; and 0 itself if ``off``."""

    low: Fraction
    high: Fraction
    step: Fraction
    off: bool

    def allows(self, amount: Fraction | Quotient) -> bool:
        if amount.numerator == 0:
            return self.off
        if is_below(amount, self.low):
            return False
        if self.high and is_below(self.high, amount):
            return False
        return self.step == 0 or is_multiple(amount, self.step)


def range_of_cents(limits: Limits, off: bool) -> Range:
    """Return the range of bids in whole cents."""
    cents = max(1, math.ceil(limits.min_bid / CENT))
    return Range(cents * CENT, ZERO, CENT, off)


def range_of_base_bid(limits: Limits, is_limited: bool) -> Range:
    if limits.bid_dimension is not None:
        return Range(ONE, ONE, ZERO, False)
    if limits.base_bid:
        return Range(limits.base_bid, limits.base_bid, ZERO, False)
    if limits.min_bid:
        return range_of_cents(limits, False)
    return Range(ZERO, ZERO, ZERO, not is_limited)


def range_of_dimension(limits: Limits, name: str) -> Range:
    if name == limits.bid_dimension:
        return range_of_cents(limits, name in limits.switch_off)
    off = limits.min_multiplier == 0 or name in limits.switch_off
    step = limits.step
    if step == 0 and (limits.min_bid or limits.bid_dimension is not None):
        step = CENT
    if step == 0:
        return Range(limits.min_multiplier, limits.max_multiplier, ZERO, off)
    first = max(1, math.ceil(limits.min_multiplier / step))
    last = math.floor((limits.max_multiplier or USUAL_MAXIMUM) / step)
    return Range(first * step, last * step, step, off)


class Problem:
    """An instance: the cells in order, the budget, and what the limits allow."""

    def __init__(self, cells: list[Cell], budget: Fraction, dimensions: list[str], limits: Limits) -> None:
        self.cells = sorted(cells)
        self.budget = budget
        self.is_limited = limits != Limits(switch_off=limits.switch_off)
        self.ranges = [range_of_base_bid(limits, self.is_limited)]  # That of dimension d follows at place d.
        self.adjusting = []  # The dimensions that carry adjustments. The range `product` is for their factors.
        for dimension, name in enumerate(dimensions, 1):
            self.ranges.append(range_of_dimension(limits, name))
            if name != limits.bid_dimension:
                self.adjusting.append(dimension)
        self.product = Range(limits.min_product, limits.max_product, ZERO, True)

    def fingerprint(self) -> str:
        """Hash the budget, the cells, and what the limits allow."""
        lines = [spell(self.budget)]
        for labels, price, cost, value in self.cells:
            lines.append(" ".join(map(str, (*labels, price, cost, value))))
        if self.is_limited:
            for numbers in (*self.ranges, self.product, self.adjusting):
                lines.append(" ".join(map(str, numbers)))
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def adjustments_of(problem: Problem, cell: Cell) -> list[Factor]:
    """List those of the cell's factors that are adjustments, and not bids."""
    factors = factors_of(cell)
    return [factors[dimension] for dimension in problem.adjusting]


# The claim ------------------------------------------------------------------------------------------------------------


def check(problem: Problem, certificate: Any) -> tuple[Fraction, Fraction]:
    """Return (value, bound) such that value ≤ optimum ≤ bound is proved, or raise ``Rejected``."""
    try:
        check_format(problem, certificate)
        check_instance(problem, certificate)
        value = read_number(certificate["value"])
        bound = read_number(certificate["bound"])
        check_bids(problem, certificate, value)
        proved, leaf = proved_bound(problem, certificate, bound)
    except MALFORMED as error:
        raise Rejected(f"format: a field is missing or malformed ({type(error).__name__}: {error!s:.99})") from None
    if proved > bound:
        raise Rejected(f"leaf {leaf}: it leaves room for {brief(proved)}, above {brief(bound)}")
    if proved < value:  # No certificate gets here while the rules of the upper half are sound.
        raise Rejected("bound: it is below the value")
    return value, bound


def check_format(problem: Problem, certificate: Any) -> None:
    """The certificate has a known version, and uses only what that version has."""
    if certificate["format"] != "mbopt-certificate":
        raise Rejected("format: this is not an mbopt certificate")
    version = certificate["version"]
    if version not in (1, 2, VERSION):
        raise Rejected(f"format: version {version!r:.20} is not known")
    fields = set().union(*certificate["tree"], *certificate["cuts"])
    if version < 3 and fields & FIELDS_OF_VERSION_3:
        raise Rejected(f"format: this takes more than version {version} has")
    dimension_count = len(problem.ranges) - 1
    if version == 1 and (dimension_count != 2 or problem.is_limited or fields & FIELDS_OF_VERSION_2):
        raise Rejected("format: this takes more than version 1 has")


def check_instance(problem: Problem, certificate: Any) -> None:
    """The certificate was written for this instance."""
    if read_number(certificate["budget"]) != problem.budget:
        raise Rejected("instance: the certificate is for another budget")
    if certificate["instance"] != problem.fingerprint():
        raise Rejected("instance: a price, cost, value or limit differs")


# The lower half: some bids win the claimed value ----------------------------------------------------------------------

Bids = list[list[Quotient]]  # bids[d][label] is the amount of the factor (d, label).


def check_bids(problem: Problem, certificate: Any, claimed: Fraction) -> None:
    """The bids keep to the limits and the budget, and win the claimed value."""
    bids = read_bids(certificate)
    with localcontext(EXACT):
        check_ranges(problem, bids)
        check_products(problem, bids)
        won = [cell for cell in problem.cells if wins(bids, cell)]
    if sum(cell.cost for cell in won) > problem.budget:
        raise Rejected("bids: they spend more than the budget")
    value = Fraction(sum(cell.value for cell in won))
    if value != claimed:
        raise Rejected(f"value: the bids win {brief(value)}, not the claimed {brief(claimed)}")


def read_bids(certificate: Any) -> Bids:
    multipliers = certificate.get("multipliers") or [certificate["rows"], certificate["columns"]]
    bids = [[read_quotient(certificate["base_bid"])]]
    for texts in multipliers:
        bids.append([read_quotient(text) for text in texts])
    return bids


def check_ranges(problem: Problem, bids: Bids) -> None:
    """The base bid and every multiplier are in their ranges."""
    for allowed, amounts in zip(problem.ranges, bids, strict=True):
        if not all(map(allowed.allows, amounts)):
            raise Rejected("bids: a multiplier is negative, or outside the limits")


def check_products(problem: Problem, bids: Bids) -> None:
    """The product of every cell's adjustments is in its range."""
    if not problem.product.low and not problem.product.high:
        return
    for cell in problem.cells:
        if not problem.product.allows(product_of(bids, adjustments_of(problem, cell))):
            raise Rejected("bids: a product of adjustments is outside the limits")


def wins(bids: Bids, cell: Cell) -> bool:
    """A cell is won if its bid is at least its price."""
    return not is_below(product_of(bids, factors_of(cell)), cell.price)


def product_of(bids: Bids, factors: list[Factor]) -> Quotient:
    numerator, denominator = QUOTIENT_OF_1
    for dimension, label in factors:
        amount = bids[dimension][label]
        numerator *= amount.numerator
        denominator *= amount.denominator
    return Quotient(numerator, denominator)


# The upper half: no bids win more than the claimed bound --------------------------------------------------------------
# It takes a factor of 0 as a tiny one, which wins the same cells but has ratios.
# A cell is named by its number, and its *level* is its bid over its price: the cell is won if that is at least 1.

Ratio = tuple[int, int, int]  # (a, b, side): the level of cell a is below (side 0) or at least (1) that of cell b.


class Comparison(NamedTuple):
    """A factor, or its ratio to the factor ``over``, is below (side 0) or at least (side 1) a number."""

    factor: Factor
    over: Factor | None
    number: Fraction
    side: int


Assumption = Ratio | Comparison


class Model:
    """The cells as the certificate numbers them, with costs and values as whole numbers."""

    def __init__(self, problem: Problem, certificate: Any) -> None:
        self.problem = problem
        self.cells = problem.cells
        if certificate["version"] != 1:
            self.cells = merge_equal_cells(problem.cells)
        self.labels = list(zip(*(cell.labels for cell in self.cells), strict=True))  # By dimension, then by cell.
        self.prices = [cell.price.as_integer_ratio() for cell in self.cells]

        costs = [cell.cost for cell in self.cells]
        cost_step = common_step(costs)
        self.costs = count_in_units(costs, cost_step)
        self.capacity = math.floor(problem.budget / cost_step)
        self.affordable = {cell for cell, cost in enumerate(self.costs) if cost <= self.capacity}

        values = [cell.value for cell in self.cells]
        self.value_step = common_step(values)
        self.unit = read_unit(certificate, max(values, default=ZERO) // self.value_step)  # In steps of value.
        self.values = count_in_units(values, self.unit * self.value_step)

        self.weight_digits = MAX_WEIGHT_DIGITS + bits(cost_step) + bits(self.value_step)
        self.effort_left = read_effort(certificate, len(self.cells))
        self.leaders_by_ratio: dict[Ratio, dict[int, int]] = {}  # The results of `leaders_under`, to save time.

    @cached_property
    def costs_up_to(self) -> list[int]:
        return self.add_steps_below(self.costs)

    @cached_property
    def values_up_to(self) -> list[int]:
        return self.add_steps_below(self.values)

    def add_steps_below(self, numbers: list[int]) -> list[int]:
        """Add to each cell's number those of the cheaper cells with the same labels."""
        sums = list(numbers)
        for below, above in pairwise(range(len(sums))):
            if self.cells[below].labels == self.cells[above].labels:
                sums[above] += sums[below]
        return sums

    def are_cells(self, numbers: Sequence[Any]) -> bool:
        if not numbers:
            return True
        return set(map(type, numbers)) == {int} and min(numbers) >= 0 and max(numbers) < len(self.cells)


def read_comparison(problem: Problem, entry: Any, side: Any) -> Comparison:
    factor = read_factor(problem, entry["factor"])
    over = None
    if "over" in entry:
        over = read_factor(problem, entry["over"])
    number = read_number(entry["at"], MAX_SPLIT_DIGITS)
    if number <= 0 or side not in (0, 1):
        raise Rejected("a comparison needs a number above 0, and the side 0 or 1")
    return Comparison(factor, over, number, side)


def read_factor(problem: Problem, given: Any) -> Factor:
    dimension, label = given
    if dimension not in range(len(problem.ranges)):
        raise Rejected("it names a dimension that does not exist")
    return dimension, label


def merge_equal_cells(cells: list[Cell]) -> list[Cell]:
    """Make one of the sorted cells that have the same labels and price, since any bids win all of them or none."""
    merged: list[Cell] = []
    for cell in cells:
        if merged and merged[-1].labels == cell.labels and merged[-1].price == cell.price:
            last = merged.pop()
            cell = Cell(cell.labels, cell.price, last.cost + cell.cost, last.value + cell.value)
        merged.append(cell)
    return merged


def common_step(numbers: list[Fraction]) -> Fraction:
    """Return the largest number of which all are whole multiples, or 1 if all are 0."""
    numerator = math.gcd(*(number.numerator for number in numbers))
    denominator = math.lcm(*{number.denominator for number in numbers})
    return Fraction(numerator or 1, denominator)


def count_in_units(numbers: list[Fraction], unit: Fraction) -> list[int]:
    """Divide by the unit, and round up. Costs come out exact, and a value that is too high keeps every bound true."""
    unit_numerator, unit_denominator = unit.as_integer_ratio()
    counts = []
    for number in numbers:
        count, remainder = divmod(number.numerator * unit_denominator, number.denominator * unit_numerator)
        if remainder:
            count += 1
        counts.append(count)
    return counts


def read_unit(certificate: Any, largest_value: int) -> Fraction:
    """Return the steps of value that a weight of 1 stands for. Any positive number is sound."""
    scale = certificate["scale"]
    shift = certificate.get("shift", 0)
    if type(scale) is not int or scale < 1:
        raise Rejected("format: the scale must be a positive whole number")
    if type(shift) is not int or not 0 <= shift <= largest_value.bit_length():
        raise Rejected("format: the shift must be a whole number, from 0 to the bits of the largest value")
    return Fraction(2**shift, scale)


def read_effort(certificate: Any, cell_count: int) -> int:
    effort = certificate.get("effort", 0)
    if type(effort) is not int or effort > MAX_EFFORT + cell_count:
        raise Rejected(f"format: the effort must be a whole number, within the limit of {MAX_EFFORT:,} states")
    return effort


# Cuts -----------------------------------------------------------------------------------------------------------------


class Cut(NamedTuple):
    """The cells won in ``plus`` less those won in ``minus`` are at most ``limit``, wherever the assumptions hold."""

    plus: list[int]
    minus: list[int]
    limit: int
    assumptions: set[Assumption]


def check_cuts(model: Model, entries: Any) -> list[Cut]:
    """Every cut holds for all bids within the budget and the limits that meet its assumptions."""
    cuts = []
    for number, entry in enumerate(entries):
        try:
            if "clique" in entry:
                cuts.append(check_clique(model, entry))
            else:
                cuts.append(check_no_good(model, entry))
        except Rejected as rejection:
            raise Rejected(f"cut {number}: {rejection}") from None
    return cuts


def check_no_good(model: Model, entry: Any) -> Cut:
    """No bids win all of ``won`` and lose all of ``lost``, where the ratios and the comparisons hold."""
    won = entry["won"]
    lost = entry["lost"]
    ratios = {(a, b, side) for a, b, side in entry.get("ratios", ())}
    comparisons = [read_comparison(model.problem, each, each["side"]) for each in entry.get("assumes", ())]
    high = list(won)
    low = list(lost)
    is_strict = bool(lost)
    for a, b, side in ratios:
        if side == 0:
            high.append(b)
            low.append(a)
            is_strict = True
        else:
            high.append(a)
            low.append(b)
    if not model.are_cells(high + low):
        raise Rejected("it names a cell that does not exist")
    if "powers" in entry:
        check_powers(model, Premises(set(won), set(lost), comparisons), entry["powers"])
    elif "pushes" in entry:
        check_pushes(model, Premises(set(won), set(lost), comparisons), entry["pushes"])
    elif not is_blocking(model, high, low, is_strict) and not is_over_budget(model, won):
        raise Rejected("it is neither a blocking cycle nor over the budget")
    return Cut(won, lost, len(won) - 1, {*ratios, *comparisons})


def is_over_budget(model: Model, won: list[int]) -> bool:
    """The cells cost more than the budget. One that is listed twice is paid once."""
    return sum(model.costs[cell] for cell in set(won)) > model.capacity


def is_blocking(model: Model, high: Sequence[int], low: Sequence[int], is_strict: bool) -> bool:
    """The levels of ``high`` cannot have a product of at least (if strict, above) that of the levels of ``low``.

    If both lists have the same labels, their bids have the same product, and the prices alone decide.
    """
    for labels in model.labels:
        if sorted([labels[cell] for cell in high]) != sorted([labels[cell] for cell in low]):
            return False
    high_prices = 1  # Both products are multiplied by all denominators.
    low_prices = 1
    for cell in high:
        numerator, denominator = model.prices[cell]
        high_prices *= numerator
        low_prices *= denominator
    for cell in low:
        numerator, denominator = model.prices[cell]
        low_prices *= numerator
        high_prices *= denominator
    if is_strict:
        return high_prices >= low_prices
    return high_prices > low_prices


def check_clique(model: Model, entry: Any) -> Cut:
    """Any two won cells of the clique force a win of one of their two crossing cells.

    So k won cells force k(k − 1)/2 crossing wins, which is at least αk − α(α + 1)/2 for every whole α.
    A mirrored clique says the same of lost cells.
    """
    cells = entry["clique"]
    alpha = entry["alpha"]
    is_mirrored = entry.get("mirrored")
    crossing = [cell for pair in entry["crossing"] for cell in pair]
    if type(alpha) is not int or not 0 <= alpha <= len(cells):
        raise Rejected("its alpha must be a whole number, from 0 to the number of its cells")
    if not model.are_cells(cells + crossing):
        raise Rejected("it names a cell that does not exist")
    for pair, crossing_pair in zip(combinations(cells, 2), entry["crossing"], strict=True):
        if is_mirrored:
            is_forced = is_blocking(model, crossing_pair, pair, True)
        else:
            is_forced = is_blocking(model, pair, crossing_pair, True)
        if not is_forced:
            raise Rejected(f"cells {pair} do not conflict")
    limit = alpha * (alpha + 1) // 2
    if is_mirrored:  # The lost cells of a list are its length less its won cells.
        return Cut(crossing, cells * alpha, limit + len(crossing) - alpha * len(cells), set())
    return Cut(cells * alpha, crossing, limit, set())


class Premises(NamedTuple):
    """What a no-good supposes, to derive a contradiction."""

    won: set[int]
    lost: set[int]
    comparisons: list[Comparison]


class Bounds(NamedTuple):
    """A product of factors, over any divisors, is from ``low`` to ``high``. Each is 0 if nothing is known."""

    factors: list[Factor]
    low: Fraction
    high: Fraction
    is_open: bool = False  # Whether the product is below ``high``, and not just at most that.
    divisors: Sequence[Factor] = ()


def check_powers(model: Model, premises: Premises, entries: Any) -> None:
    """Multiply lower bounds to positive powers, and upper bounds to negative powers.

    If every factor cancels, 1 is at least the product of the bounds, and above it if an open one is among them. The
    cut holds if that is false.
    """
    nonzero = nonzero_factors(model, premises)
    exponents: Counter[Factor] = Counter()
    terms = []
    is_strict = False
    for kind, *where, power in entries:
        if type(power) is not int:
            raise Rejected("a power is not a whole number")
        bounds = known_bounds(model, premises, kind, where)
        if power > 0:
            if kind != "assumed" and not are_nonzero(model, bounds.factors, nonzero):
                raise Rejected("it uses a lower limit on a multiplier that may be 0")
            bound = bounds.low
        else:
            bound = bounds.high
        if bound == 0:
            raise Rejected("a power uses a bound that is not known")
        if bounds.is_open and power < 0:
            is_strict = True
        terms.append((bound, power))
        for factor in bounds.factors:
            exponents[factor] += power
        for factor in bounds.divisors:
            exponents[factor] -= power
    if any(exponents.values()):
        raise Rejected("its multipliers do not cancel")
    numerator, denominator = product_of_powers(terms)
    if numerator < denominator or (numerator == denominator and not is_strict):
        raise Rejected("its powers are no contradiction")


def known_bounds(model: Model, premises: Premises, kind: str, where: list[Any]) -> Bounds:
    """Return what is known of one multiplier, of a comparison, of a cell's adjustments, or of a cell's bid."""
    if kind == "multiplier":
        dimension, label = read_factor(model.problem, where)
        allowed = model.problem.ranges[dimension]
        return Bounds([(dimension, label)], allowed.low, allowed.high)
    (number,) = where
    if kind == "assumed":
        return bounds_of_comparison(premises.comparisons[number])
    if not model.are_cells(where):
        raise Rejected("it names a cell that does not exist")
    if kind == "product":
        return bounds_of_adjustments(model, number)
    if kind != "price":
        raise Rejected("a power is not of a price, a product, a multiplier or an assumption")
    return bounds_of_bid(model, premises, number)


def bounds_of_comparison(comparison: Comparison) -> Bounds:
    factor, over, number, side = comparison
    divisors = []
    if over is not None:
        divisors.append(over)
    if side == 0:
        return Bounds([factor], ZERO, number, True, divisors)
    return Bounds([factor], number, ZERO, False, divisors)


def bounds_of_adjustments(model: Model, cell: int) -> Bounds:
    problem = model.problem
    return Bounds(adjustments_of(problem, model.cells[cell]), problem.product.low, problem.product.high)


def bounds_of_bid(model: Model, premises: Premises, cell: int) -> Bounds:
    bounds = Bounds(factors_of(model.cells[cell]), ZERO, ZERO, True)
    if cell in premises.won:
        bounds = bounds._replace(low=model.cells[cell].price)
    if cell in premises.lost:
        bounds = bounds._replace(high=model.cells[cell].price)
    return bounds


def nonzero_factors(model: Model, premises: Premises) -> set[Factor]:
    """The factors of a won cell are not 0."""
    return {factor for cell in premises.won for factor in factors_of(model.cells[cell])}


def are_nonzero(model: Model, factors: list[Factor], nonzero: set[Factor]) -> bool:
    """A lower limit says nothing of a factor that may be 0."""
    return all(factor in nonzero or not model.problem.ranges[factor[0]].off for factor in factors)


def product_of_powers(terms: list[tuple[Fraction, int]]) -> tuple[int, int]:
    """Return the product as a numerator and a denominator. Reducing them would be slow."""
    if sum(bits(base) * abs(power) for base, power in terms) > MAX_POWER_BITS:
        raise Rejected(f"the product of its powers is past the limit of {MAX_POWER_BITS:,} bits")
    numerator = 1
    denominator = 1
    for base, power in terms:
        term = base**power
        numerator *= term.numerator
        denominator *= term.denominator
    return numerator, denominator


# Pushes ---------------------------------------------------------------------------------------------------------------
# Here a factor of 0 is 0. Each comparison that is used is of one factor, and 0 is on the same side as a tiny number.


class Interval(NamedTuple):
    """A factor is from ``low`` to ``high``, which may be infinite."""

    low: Fraction
    high: Fraction | float
    is_open: bool  # Whether the factor is below ``high``, and not just at most that.


class Intervals(dict[Factor, Interval]):
    """What is known of each factor: at first its range."""

    def __init__(self, model: Model, nonzero: set[Factor]) -> None:
        self.model = model
        self.nonzero = nonzero

    def __missing__(self, factor: Factor) -> Interval:
        allowed = self.model.problem.ranges[factor[0]]
        low = ZERO
        if are_nonzero(self.model, [factor], self.nonzero):
            low = allowed.low
        self[factor] = Interval(low, allowed.high or math.inf, False)
        return self[factor]


def check_pushes(model: Model, premises: Premises, nodes: Any) -> None:
    """The nodes are a tree of splits in preorder, and the pushes of each leaf leave some factor no number."""
    nonzero = nonzero_factors(model, premises)
    start = Intervals(model, nonzero)
    for comparison in premises.comparisons:
        assume(start, comparison)
    open_cases = [start]
    for node in nodes:
        if not open_cases:
            raise Rejected("its pushes go on after every case is closed")
        intervals = open_cases.pop()
        if isinstance(node, list):
            check_chain(model, premises, intervals, node)
            continue
        for side in (1, 0):
            case = Intervals(model, nonzero)
            case.update(intervals)
            assume(case, read_comparison(model.problem, node, side))
            open_cases.append(case)
    if open_cases:
        raise Rejected("its pushes leave a case open")


def assume(intervals: Intervals, comparison: Comparison) -> None:
    factor, over, number, side = comparison
    if over is not None:
        raise Rejected("pushes cannot assume a ratio")
    if side == 0:
        lower_to(intervals, factor, number, True)
    else:
        raise_to(intervals, factor, number, False)


def check_chain(model: Model, premises: Premises, intervals: Intervals, cells: list[int]) -> None:
    """Push by what is known of each cell in turn, until some factor's interval is empty."""
    if not model.are_cells(cells):
        raise Rejected("it names a cell that does not exist")
    for cell in cells:
        for bounds in (bounds_of_bid(model, premises, cell), bounds_of_adjustments(model, cell)):
            for factor in bounds.factors:
                if model.problem.ranges[factor[0]].step:
                    push(intervals, bounds, factor)
                if intervals[factor].high < intervals[factor].low:
                    return
    raise Rejected("a chain of its pushes is no contradiction")


def push(intervals: Intervals, bounds: Bounds, factor: Factor) -> None:
    """A factor has to make up for the others of a product at their highest, and leave room for them at their lowest."""
    others = [intervals[other] for other in bounds.factors if other != factor]
    if bounds.low and are_nonzero(intervals.model, bounds.factors, intervals.nonzero):
        highs = [other.high for other in others]
        if all(0 < high < math.inf for high in highs):
            is_open = any(other.is_open for other in others)
            raise_to(intervals, factor, bounds.low / Fraction(math.prod(highs)), is_open)
    lowest = math.prod(other.low for other in others)
    if bounds.high and lowest:
        lower_to(intervals, factor, bounds.high / lowest, bounds.is_open)


def raise_to(intervals: Intervals, factor: Factor, number: Fraction, is_strict: bool) -> None:
    """The factor is at least a number, or above it. So it is at least the next multiple of its step."""
    step = intervals.model.problem.ranges[factor[0]].step
    if step:
        number = round_up(number, step, is_strict)
    if number > intervals[factor].low:
        intervals[factor] = intervals[factor]._replace(low=number)


def round_up(number: Fraction, step: Fraction, is_strict: bool) -> Fraction:
    """Return the first multiple of a step that is at least a number, or above it."""
    if is_strict:
        return (math.floor(number / step) + 1) * step
    return math.ceil(number / step) * step


def lower_to(intervals: Intervals, factor: Factor, number: Fraction, is_strict: bool) -> None:
    """The factor is at most a number, or below it. So it is at most the last multiple of its step."""
    step = intervals.model.problem.ranges[factor[0]].step
    if step and is_strict:
        number = (math.ceil(number / step) - 1) * step
    elif step:
        number = math.floor(number / step) * step
    if number <= intervals[factor].high:
        intervals[factor] = intervals[factor]._replace(high=number, is_open=is_strict and not step)


# The tree -------------------------------------------------------------------------------------------------------------


class Branch(NamedTuple):
    """What one child of a node assumes."""

    lost: Sequence[int] = ()
    won: Sequence[int] = ()
    ratios: Sequence[Ratio] = ()
    comparisons: Sequence[Comparison] = ()


class Case(NamedTuple):
    """What all branches above a node assume. A cell that is neither free nor won is lost."""

    free: set[int]
    won: set[int]
    ratios: list[Ratio]
    comparisons: list[Comparison]


def proved_bound(problem: Problem, certificate: Any, claimed: Fraction) -> tuple[Fraction, int]:
    """Every case ends in a leaf. Return the largest bound of a leaf, and that leaf's number."""
    model = Model(problem, certificate)
    cuts = check_cuts(model, certificate["cuts"])
    claimed_steps = math.floor(claimed / model.value_step)
    open_branches = [(0, Branch())]  # Each with its depth. The nodes are in preorder, so this is a stack.
    path: list[Branch] = []
    leaf_bounds = {}
    for number, node in enumerate(certificate["tree"]):
        if not open_branches:
            raise Rejected(f"tree: node {number} comes after every case is closed")
        depth, branch = open_branches.pop()
        path = [*path[:depth], branch]
        is_split = "split" in node or "first" in node or "factor" in node
        try:
            if is_split:
                children = split(model, node)
            else:
                leaf_bounds[number], children = close(model, cuts, case_of(model, path), node, claimed_steps)
        except Rejected as rejection:
            step = f"tree: node {number}" if is_split else f"leaf {number}"
            raise Rejected(f"{step}: {rejection}") from None
        open_branches += [(len(path), child) for child in reversed(children)]
    if open_branches:
        raise Rejected(f"tree: {len(open_branches)} case(s) are not covered by a leaf")
    highest = max(leaf_bounds, key=leaf_bounds.__getitem__)
    return leaf_bounds[highest] * model.value_step, highest


def case_of(model: Model, path: list[Branch]) -> Case:
    """Gather the assumptions. If they contradict each other, no bids are in the case, and any bound is true."""
    case = Case(set(model.affordable), set(), [], [])
    for branch in path:
        case.free.difference_update(branch.lost, branch.won)
        case.won.difference_update(branch.lost)
        case.won.update(branch.won)
        case.ratios.extend(branch.ratios)
        case.comparisons.extend(branch.comparisons)
    return case


def split(model: Model, node: Any) -> list[Branch]:
    """Divide a case into branches that cover it."""
    if "factor" in node:
        return split_on_factor(model, node)
    cells = node["split"] if "split" in node else node["first"]
    if not cells or not model.are_cells(cells):
        raise Rejected("it must name cells that exist")
    if "split" not in node:
        return split_on_first(cells)
    if len(cells) == 1:
        return split_on_cell(cells[0])
    if len(cells) == 2:
        return split_on_ratio(cells[0], cells[1])
    raise Rejected("a split names one cell or two")


def split_on_cell(cell: int) -> list[Branch]:
    """A cell is lost or won."""
    return [Branch(lost=[cell]), Branch(won=[cell])]


def split_on_ratio(a: int, b: int) -> list[Branch]:
    """The level of one cell is below that of another, or at least as high."""
    return [Branch(ratios=[(a, b, 0)]), Branch(ratios=[(a, b, 1)])]


def split_on_factor(model: Model, node: Any) -> list[Branch]:
    """A factor, or its ratio to another, is below a number or at least that number."""
    return [Branch(comparisons=[read_comparison(model.problem, node, side)]) for side in (0, 1)]


def split_on_first(cells: list[int]) -> list[Branch]:
    """One of the cells has the highest level of them all."""
    if len(cells) > MAX_FIRST:
        raise Rejected(f"it is past the limit of {MAX_FIRST} cells")
    branches = []
    for first in cells:
        ratios = [(first, other, 1) for other in cells if other != first]
        branches.append(Branch(ratios=ratios))
    return branches


# Leaves ---------------------------------------------------------------------------------------------------------------
# A leaf's sums are in the model's units of value, times the denominator of the budget's weight. So all are whole.


def close(model: Model, cuts: list[Cut], case: Case, node: Any, claimed_steps: int) -> tuple[int, list[Branch]]:
    """Return a bound in steps of value, and the branch that it does not cover, if there is one."""
    budget_weight = read_number(node["budget_weight"], model.weight_digits)
    if budget_weight < 0:
        raise Rejected("the budget's weight is negative")
    unit = model.unit / budget_weight.denominator
    children = []
    if "knapsack" in node:
        goal = math.ceil((claimed_steps + 1) / unit)  # The least sum that would be above the claim.
        if "by" in node:
            total = bound_by_labels(model, case, node["by"], budget_weight, goal)
        else:
            total = knapsack_bound(model, case, budget_weight, goal)
    else:
        reduced_values, limit = subtract_cuts(model, cuts, case, node)
        total, gains = weighted_bound(model, case, budget_weight, reduced_values, limit)
        if "fix" in node:
            lost, won = node["fix"]
            total -= loss_against_fixing(gains, lost, won)
            children.append(Branch(lost, won))
    return math.floor(total * unit), children  # Every total value is a whole number of steps.


def subtract_cuts(model: Model, cuts: list[Cut], case: Case, node: Any) -> tuple[list[int], int]:
    """Return the values less the weighted left sides of the cuts, and the weighted sum of their limits."""
    assumptions = {*case.ratios, *case.comparisons}
    reduced_values = list(model.values)
    limit = 0
    for number, weight in zip(node["cuts"], node["weights"], strict=True):
        if type(weight) is not int or weight < 0:
            raise Rejected("a weight is negative or not a whole number")
        if not 0 <= number < len(cuts):
            raise Rejected(f"there is no cut {number}")
        cut = cuts[number]
        if not cut.assumptions <= assumptions:
            raise Rejected(f"cut {number} assumes something that does not hold in this case")
        limit += weight * cut.limit
        for cell in cut.plus:
            reduced_values[cell] -= weight
        for cell in cut.minus:
            reduced_values[cell] += weight
    return reduced_values, limit


def weighted_bound(
    model: Model, case: Case, budget_weight: Fraction, reduced_values: list[int], limit: int
) -> tuple[int, dict[int, int]]:
    """The value is at most the weighted limits plus the gains of the cells won. Return that, and the free gains."""
    numerator, denominator = budget_weight.as_integer_ratio()
    costs = model.costs
    total = limit * denominator + numerator * model.capacity
    total += sum([reduced_values[cell] * denominator - numerator * costs[cell] for cell in case.won])
    gains = {cell: reduced_values[cell] * denominator - numerator * costs[cell] for cell in case.free}
    total += sum([gain for gain in gains.values() if gain > 0])
    return total, gains


def loss_against_fixing(gains: dict[int, int], lost: list[int], won: list[int]) -> int:
    """Return the least that the weighted bound falls if a cell of ``lost`` is won, or a cell of ``won`` is lost."""
    if not gains.keys() >= {*lost, *won}:
        raise ValueError("a fixed cell is not free")
    losses = [-gains[cell] for cell in lost] + [gains[cell] for cell in won]
    return max(0, min(losses))


# Knapsack leaves ------------------------------------------------------------------------------------------------------
# A cell may have a *leader*, without which it is not won. So the cells form a forest.

NO_LEADER = -1


def knapsack_bound(model: Model, case: Case, budget_weight: Fraction, goal: int) -> int:
    """Bound the sets within the budget that hold the leader of each of their cells."""
    numerator, denominator = budget_weight.as_integer_ratio()
    leaders = find_leaders(model, case)
    followers = defaultdict(list)
    for cell, leader in enumerate(leaders):
        followers[leader].append(cell)
    roots = followers[NO_LEADER]
    order = preorder(roots, followers)
    if len(order) != len(model.cells):
        raise Rejected("some cells lead each other in a circle")

    gains = [value * denominator - numerator * cost for value, cost in zip(model.values, model.costs, strict=True)]
    best_gains = gains_with_followers(model, gains, leaders, order)
    relaxed_bound = numerator * model.capacity
    for root in roots:
        if root in model.affordable:
            relaxed_bound += max(0, best_gains[root])
    if relaxed_bound < goal:
        return relaxed_bound

    order = preorder(roots_by_doubt(roots, leaders, order, gains, best_gains), followers)
    exact_bound = dynamic_program(model, stages_of(model, order, leaders, gains), budget_weight, goal)
    if exact_bound is None:
        return relaxed_bound
    return exact_bound


def find_leaders(model: Model, case: Case) -> list[int]:
    """A cell follows the price step below it, unless a ratio gives it a leader. The latest ratio counts."""
    leaders = [NO_LEADER] * len(model.cells)
    for below, above in pairwise(range(len(model.cells))):
        if model.cells[below].labels == model.cells[above].labels:
            leaders[above] = below
    for ratio in case.ratios:
        if ratio not in model.leaders_by_ratio:
            model.leaders_by_ratio[ratio] = leaders_under(model, ratio)
        for follower, leader in model.leaders_by_ratio[ratio].items():
            leaders[follower] = leader
    return leaders


def leaders_under(model: Model, ratio: Ratio) -> dict[int, int]:
    """Under a ratio, one cell leads another if winning the follower and losing the leader would block.

    The candidate has the follower's labels, with those of the ratio's low cell changed for those of its high cell.
    """
    high, low, side = ratio
    if side == 0:
        low, high, _ = ratio
    changed_labels = []
    for labels in model.labels:
        change = {labels[low]: labels[high]}
        changed_labels.append([change.get(label, label) for label in labels])
    cell_with = {cell.labels: number for number, cell in enumerate(model.cells)}
    leaders = {}
    for follower, labels in enumerate(zip(*changed_labels, strict=True)):
        candidate = cell_with.get(labels, follower)
        if candidate != follower and is_blocking(model, [follower, high], [candidate, low], True):
            leaders[follower] = candidate
    return leaders


def preorder(roots: list[int], followers: dict[int, list[int]]) -> list[int]:
    """List a forest with each cell just before all that it leads, from the last root to the first."""
    order = []
    stack = list(roots)
    while stack:
        cell = stack.pop()
        order.append(cell)
        stack.extend(followers[cell])
    return order


def gains_with_followers(model: Model, gains: list[int], leaders: list[int], order: list[int]) -> list[int]:
    """Return the most that each cell can gain together with the cells that it leads."""
    best_gains = list(gains)
    for cell in reversed(order):
        if leaders[cell] != NO_LEADER and cell in model.affordable:
            best_gains[leaders[cell]] += max(0, best_gains[cell])
    return best_gains


def roots_by_doubt(
    roots: list[int], leaders: list[int], order: list[int], gains: list[int], best_gains: list[int]
) -> list[int]:
    """Sort the trees by their gain nearest to 0. Any order is sound, and this one leaves the program few states."""
    margins = [abs(gain) for gain in gains]
    for cell in reversed(order):
        leader = leaders[cell]
        if leader != NO_LEADER:
            margins[leader] = min(margins[leader], margins[cell], abs(best_gains[cell]))
    return sorted(roots, key=margins.__getitem__)


class Stage(NamedTuple):
    """The choice of one cell. Winning it leads to the next stage, and losing it skips all that the cell leads."""

    cell: int
    after_losing: int  # A stage's number.
    gain_to_come: int  # The most that this stage and all later ones can gain.


def stages_of(model: Model, order: list[int], leaders: list[int], gains: list[int]) -> list[Stage]:
    """Make a stage of each cell in a preorder, and a last one for the end."""
    sizes: Counter[int] = Counter()  # Of each cell's tree.
    stages = [Stage(NO_LEADER, len(order), 0)] * (len(order) + 1)
    for number, cell in reversed(list(enumerate(order))):
        sizes[cell] += 1
        sizes[leaders[cell]] += sizes[cell]
        after_losing = number + sizes[cell]
        gain_to_come = stages[after_losing].gain_to_come
        if cell in model.affordable:
            gain_to_come = max(gain_to_come, gains[cell] + stages[number + 1].gain_to_come)
        stages[number] = Stage(cell, after_losing, gain_to_come)
    return stages


def dynamic_program(model: Model, stages: list[Stage], budget_weight: Fraction, goal: int) -> int | None:
    """Return the best value within the budget, but at least ``goal - 1``; or ``None`` if the effort runs out.

    A *state* is the cost and the value of the cells that are won before a stage.
    """
    numerator, denominator = budget_weight.as_integer_ratio()
    states: dict[int, dict[int, int]] = defaultdict(dict)  # For each stage and cost, the highest value.

    def reach(number: int, arrivals: list[tuple[int, int]]) -> None:
        """Keep the states that are within the budget and may still reach the goal."""
        known = states[number]
        needed = goal - stages[number].gain_to_come
        for cost, value in arrivals:
            room = model.capacity - cost
            if room >= 0 and value + numerator * room >= needed and value > known.get(cost, -1):
                known[cost] = value

    reach(0, [(0, 0)])
    for number, stage in enumerate(stages[:-1]):
        arrived = states.pop(number)
        model.effort_left -= len(arrived)
        if model.effort_left < 0:
            return None
        kept = undominated(arrived)
        cell_cost = model.costs[stage.cell]
        cell_value = model.values[stage.cell] * denominator
        reach(stage.after_losing, kept)
        reach(number + 1, [(cost + cell_cost, value + cell_value) for cost, value in kept])
    final_values = states[len(stages) - 1].values()
    return max([goal - 1, *final_values])


def undominated(states: dict[int, int]) -> list[tuple[int, int]]:
    """Drop each state that is worth no more than a cheaper one."""
    kept = []
    best_value = -1
    for cost, value in sorted(states.items()):
        if value > best_value:
            kept.append((cost, value))
            best_value = value
    return kept


# Knapsacks by labels --------------------------------------------------------------------------------------------------
# Each label of one dimension, a *column*, takes one *option*. That is a count of the cheapest cells for each *row*,
# which is a label of the other dimension. One dimension alone has one row.

Column = list[list[int]]  # By row, the cells in order of price.
Option = tuple[int, ...]


def bound_by_labels(model: Model, case: Case, dimension: Any, budget_weight: Fraction, goal: int) -> int:
    """Bound the choices of one option for each column that are within the budget."""
    columns = columns_of(model, dimension)
    if len(model.labels) == 1:
        options = options_within_limits(model, case, columns)
    else:
        floors = floors_of_ratios(case, 3 - dimension, len(columns[0]))
        options = [options_under_ratios(model, floors, column) for column in columns]
    if model.effort_left < 0 or not all(options):
        return knapsack_bound(model, case, budget_weight, goal)
    groups = []
    for column, own in zip(columns, options, strict=True):
        groups.append([totals_of(model, column, option) for option in own])
    return choose_options(model, groups, budget_weight, goal)


def columns_of(model: Model, dimension: Any) -> list[Column]:
    if len(model.labels) > 2 or dimension not in range(1, len(model.labels) + 1):
        raise Rejected("a knapsack by labels needs one dimension or two, and names one of them")
    rows = model.labels[2 - dimension] if len(model.labels) == 2 else [0] * len(model.cells)
    row_count = max(rows) + 1
    if row_count > MAX_ROWS:
        raise Rejected(f"it is past the limit of {MAX_ROWS} rows")
    columns: dict[int, Column] = defaultdict(lambda: [[] for _ in range(row_count)])
    for cell, label in enumerate(model.labels[dimension - 1]):
        columns[label][rows[cell]].append(cell)
    return list(columns.values())


def interval_of_base_bid(model: Model, case: Case) -> Interval:
    intervals = Intervals(model, set())
    for comparison in case.comparisons:
        if comparison.over is None:
            assume(intervals, comparison)
    return intervals[0, 0]


def range_of_only_dimension(problem: Problem) -> Range:
    """Unless it carries the bids, its multiplier is the product of the adjustments too."""
    allowed = problem.ranges[1]
    if not problem.adjusting:
        return allowed
    high = min(filter(None, [allowed.high, problem.product.high]), default=ZERO)
    return allowed._replace(low=max(allowed.low, problem.product.low), high=high)


def options_within_limits(model: Model, case: Case, columns: list[Column]) -> list[set[Option]]:
    """A label of the only dimension may win some cells if its lowest bid for them can be below the next price."""
    allowed = range_of_only_dimension(model.problem)
    base_bid = interval_of_base_bid(model, case)
    lowest_bids = {price: lowest_bid(allowed, base_bid, Fraction(*price)) for price in {(0, 1), *model.prices}}
    options = []
    for (cells,) in columns:
        own: set[Option] = {(0,)} if allowed.off else set()
        bid = lowest_bids[0, 1]
        for count, cell in enumerate(cells):
            if bid < model.cells[cell].price:
                own.add((count,))
            bid = lowest_bids[model.prices[cell]]
        if bid < math.inf:
            own.add((len(cells),))
        options.append(own)
    return options


def lowest_bid(allowed: Range, base_bid: Interval, price: Fraction) -> Fraction | float:
    """Take the lowest base bid times the least multiplier that can meet a price. That is infinite if none can."""
    least = allowed.low
    is_strict = False
    if base_bid.high < math.inf and price / Fraction(base_bid.high) >= least:
        least = price / Fraction(base_bid.high)
        is_strict = base_bid.is_open
    if allowed.step:
        least = round_up(least, allowed.step, is_strict)
        is_strict = False
    if allowed.high and (least > allowed.high or (least == allowed.high and is_strict)):
        return math.inf
    return least * base_bid.low


def floors_of_ratios(case: Case, dimension: int, rows: int) -> list[list[Fraction]]:
    """Entry ``[a][b]`` is a number that the multiplier of row b over that of row a reaches."""
    direct: dict[tuple[Factor, Factor | None], Fraction] = defaultdict(Fraction)
    for factor, over, number, side in case.comparisons:
        if side == 1:
            direct[factor, over] = max(direct[factor, over], number)
        elif over is not None:
            direct[over, factor] = max(direct[over, factor], 1 / number)
    floors = [[Fraction(a == b) for b in range(rows)] for a in range(rows)]
    for line in floors:
        for _ in range(rows):
            for via, row in permutations(range(rows), 2):
                line[row] = max(line[row], line[via] * direct[(dimension, row), (dimension, via)])
    return floors


def options_under_ratios(model: Model, floors: list[list[Fraction]], column: Column) -> set[Option]:
    """A won cell forces those that its price times a floor reaches. Bids do no better than some union of such sets."""
    prices = [[model.cells[cell].price for cell in cells] for cells in column]
    options = {(0,) * len(column)}
    for line, cells in zip(floors, column, strict=True):
        unions = set()
        for cell in cells:
            if model.values[cell] and model.effort_left >= 0:
                price = model.cells[cell].price
                forced = [bisect_right(own, price * floor) for own, floor in zip(prices, line, strict=True)]
                unions |= {tuple(map(max, forced, option)) for option in options}
                model.effort_left -= len(options)
        options |= unions
    return options


def totals_of(model: Model, column: Column, option: Option) -> tuple[int, int]:
    """Return the cost and the value."""
    cost = 0
    value = 0
    for cells, count in zip(column, option, strict=True):
        if count:
            cost += model.costs_up_to[cells[count - 1]]
            value += model.values_up_to[cells[count - 1]]
    return cost, value


def choose_options(model: Model, groups: list[list[tuple[int, int]]], budget_weight: Fraction, goal: int) -> int:
    """Return the best value within the budget, but at least ``goal - 1``; or the bound of the budget's weight."""
    numerator, denominator = budget_weight.as_integer_ratio()
    ranked = []  # For each group, (gain, cost, value) from the best gain down.
    for group in groups:
        gains = [(value * denominator - numerator * cost, cost, value * denominator) for cost, value in group]
        ranked.append(sorted(gains, reverse=True))
    gain_to_come = sum(options[0][0] for options in ranked)
    relaxed_bound = numerator * model.capacity + gain_to_come
    if relaxed_bound < goal:
        return relaxed_bound

    states = [(0, 0)]
    for options in sorted(ranked, key=lead_of_best, reverse=True):  # Any order is sound.
        gain_to_come -= options[0][0]
        reached: dict[int, int] = {}
        for spent, won in states:
            for _, cost, value in options:
                model.effort_left -= 1
                room = model.capacity - spent - cost
                if won + value + numerator * room + gain_to_come < goal:
                    break
                if room >= 0 and won + value > reached.get(spent + cost, -1):
                    reached[spent + cost] = won + value
            if model.effort_left < 0:
                return relaxed_bound
        states = undominated(reached)
    return max([goal - 1, *(won for _, won in states)])


def lead_of_best(options: list[tuple[int, int, int]]) -> float:
    """Groups whose best option is far ahead add few states."""
    return options[0][0] - options[1][0] if len(options) > 1 else math.inf


# Instance files (docs/formats.md) -------------------------------------------------------------------------------------

MONEY = re.compile(r"([^\d.,()−-]*[a-z/]\.|[^\d.,()−-]*)(?P<figure>[\d.,]*\d)[^\d()−-]*")  # With a currency.
GROUPED_BY_COMMAS = re.compile(r"[1-9]\d{0,2}(,\d\d\d?)*,\d{3}(\.\d*)?")
GROUPED_BY_POINTS = re.compile(r"[1-9]\d{0,2}(\.\d\d\d?)*\.\d{3}(,\d*)?")


def read_instance(document: Any, default_budget: Any) -> Problem:
    """Read an instance file. ``default_budget`` stands in if the file has no budget."""
    if document["format"] != "mbopt-instance" or document["version"] != 1:
        raise ValueError("it is not an mbopt instance of version 1")
    if "cells" in document:
        dimensions = [dimension["name"] for dimension in document["dimensions"]]
        cells = read_list_of_cells(document)
    else:
        dimensions = ["row", "column"]
        cells = read_matrices(document)
    for cell in cells:
        if cell.price <= 0 or cell.cost < 0 or cell.value < 0:
            raise ValueError(f"a number of the cell {cell.labels} is out of range")
        if len(cell.labels) != len(dimensions) or min(cell.labels) < 0:
            raise ValueError(f"the cell {cell.labels} needs one label in each dimension")
    budget = document.get("budget")
    if budget is None:
        budget = default_budget
    return Problem(cells, read_budget(budget, cells), dimensions, read_limits(document.get("limits") or {}))


def read_list_of_cells(document: Any) -> list[Cell]:
    costs = document.get("costs") or document["prices"]
    cells = []
    for labels, *numbers in zip(document["cells"], document["prices"], costs, document["values"], strict=True):
        cells.append(Cell(tuple(labels), *map(read_number, numbers)))
    return cells


def read_matrices(document: Any) -> list[Cell]:
    costs = document.get("costs") or document["prices"]
    cells = []
    for row, prices in enumerate(document["prices"]):
        for column, price in enumerate(prices):
            if price not in (None, "NaN"):
                numbers = (price, costs[row][column], document["values"][row][column])
                cells.append(Cell((row, column), *map(read_number, numbers)))
    return cells


def read_budget(given: object, cells: list[Cell]) -> Fraction:
    """Read an amount, or a share of the total cost."""
    if "%" in str(given):
        return read_share(given) * sum(cell.cost for cell in cells)
    return read_money(given)


def read_limits(given: dict[str, Any]) -> Limits:
    fields: dict[str, Any] = {}
    for name, entry in given.items():
        if entry is None:
            continue
        if name == "switch_off":
            fields[name] = [str(dimension) for dimension in entry]
        elif name == "bid_dimension":
            fields[name] = entry
        else:
            fields[name] = read_limit(name, entry)
    return Limits(**fields)


def read_limit(name: str, given: object) -> Fraction:
    if name == "step":
        limit = read_share(given)
    elif name in ("base_bid", "min_bid"):
        limit = read_money(given)
    else:
        limit = read_multiplier(given)
    if limit < 0:
        raise ValueError(f"the limit {name} is negative")
    return limit


def read_share(given: object) -> Fraction:
    """Read a number, or a percentage such as ``30%`` or ``12,5 %``."""
    text = str(given).strip()
    if text.endswith("%"):
        return read_number(text.removesuffix("%").replace(",", ".")) / 100
    return read_number(text)


def read_multiplier(given: object) -> Fraction:
    """Read a number, ``1.5x``, or a change such as ``-30%``."""
    text = str(given).strip().replace("−", "-")
    if text.endswith("%"):
        return 1 + read_share(text)
    return read_number(text.strip("x×"))


def read_money(given: object) -> Fraction:
    """Read a number, or an amount such as ``$1,500`` or ``1.500,50 €``."""
    with suppress(ValueError):
        return read_number(given)
    match = MONEY.fullmatch(re.sub(r"['’\s]", "", str(given)))
    if not match:
        raise ValueError(f"{given!r:.30} is not an amount")
    figure = match["figure"]
    if GROUPED_BY_COMMAS.fullmatch(figure):
        return read_number(figure.replace(",", ""))
    if GROUPED_BY_POINTS.fullmatch(figure):
        figure = figure.replace(".", "")
    return read_number(figure.replace(",", "."))


# The command ----------------------------------------------------------------------------------------------------------


def load(path: str) -> Any:
    """Read JSON. A number that is not whole is kept as its text, so that it is not rounded."""
    with open(path, "rb") as file:
        return json.load(file, parse_float=str, parse_constant=str)


def main(paths: list[str]) -> int:
    """Print the verdict. Return 0 if the certificate holds, 1 if it does not, and 2 if a file cannot be read."""
    if len(paths) != 2:
        print("usage: checker.py INSTANCE.json CERTIFICATE.json", file=sys.stderr)
        return 2
    instance_path, certificate_path = paths
    try:
        certificate = load(certificate_path)
        default_budget = certificate["budget"]
    except (OSError, *MALFORMED) as error:
        print(f"{certificate_path}: this is no certificate ({type(error).__name__}: {error})", file=sys.stderr)
        return 2
    try:
        problem = read_instance(load(instance_path), default_budget)
    except (OSError, *MALFORMED) as error:
        advice = "mbopt convert writes a plain instance file"
        print(f"{instance_path}: cannot be read ({type(error).__name__}: {error}); {advice}", file=sys.stderr)
        return 2
    try:
        value, bound = check(problem, certificate)
    except Rejected as rejection:
        print(f"rejected at {rejection}", file=sys.stderr)
        return 1
    if value == bound:
        print(f"verified: the optimum is {brief(value)}")
    else:
        print(f"verified: {brief(value)} <= optimum <= {brief(bound)}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

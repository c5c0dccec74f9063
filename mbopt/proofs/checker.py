"""Check an optimality certificate in exact arithmetic. Standard library only; no code is shared with the solvers.

    python checker.py INSTANCE.json CERTIFICATE.json

The lower half re-scores the certificate's bids. The upper half walks a tree of case splits that covers all bids.
At each leaf, non-negative weights on the budget and on valid cuts add up to a bound, because every cell is won
between 0 and 1 times. ``docs/certificates.md`` describes the format.
"""

import hashlib
import json
import math
import re
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from typing import Any

Cell = tuple[int, int, Fraction, Fraction, Fraction]  # Row, column, price, cost, value.


class Rejected(Exception):
    """The certificate does not prove what it claims. The message starts with the step that failed."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise Rejected(message)


def number(text: object) -> Fraction:
    """Read a decimal or a fraction, but none so large that arithmetic on it would hang."""
    require(
        re.fullmatch(r"(-?[\d.]{1,200000}([eE][-+]?\d{1,5})?(/(?=\d)|$)){1,2}", str(text)),
        f"format: bad number {text!r:.40}",
    )
    top, _, bottom = str(text).partition("/")
    return Fraction(Decimal(top)) / Fraction(Decimal(bottom or 1))


def spelled(ratio: Fraction) -> str:
    """Write a fraction as ``str`` does, at any length."""
    return f"{Decimal(ratio.numerator)}/{Decimal(ratio.denominator)}".removesuffix("/1")


def brief(ratio: Fraction) -> str:
    """Write a fraction for a message: in full if it is short."""
    return text if len(text := spelled(ratio)) < 40 else f"about {Decimal(ratio.numerator) / ratio.denominator:.16g}"


def fingerprint(cells: list[Cell], budget: Fraction) -> str:
    """Hash the budget and the sorted cells."""
    lines = [spelled(budget), *(" ".join(map(str, cell)) for cell in sorted(cells))]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def check(cells: list[Cell], budget: Fraction, certificate: Any) -> tuple[Fraction, Fraction]:
    """Return (value, bound) such that value ≤ optimum ≤ bound is proved, or raise ``Rejected``."""
    try:
        require(certificate["format"] == "mbopt-certificate", "format: this is not an mbopt certificate")
        require(certificate["version"] == 1, f"format: version {certificate['version']!r:.20} is not known")
        cells = sorted(cells)
        require(number(certificate["budget"]) == budget, "instance: the certificate is for another budget")
        require(certificate["instance"] == fingerprint(cells, budget), "instance: a price, cost or value differs")
        value, bound = number(certificate["value"]), number(certificate["bound"])
        check_bids(cells, budget, certificate, value)
        proved = Tree(cells, budget, certificate).bound(claimed=bound)
        require(value <= proved <= bound, "bound: it is below the value")
        return value, bound
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise Rejected(f"format: a field is missing or malformed ({type(error).__name__}: {error!s:.60})") from None


def check_bids(cells: list[Cell], budget: Fraction, certificate: Any, claimed: Fraction) -> None:
    """The lower half: the bids stay within the budget and win the claimed value."""
    base = number(certificate["base_bid"])
    rows, columns = ([number(each) for each in certificate[side]] for side in ("rows", "columns"))
    require(min([base, *rows, *columns]) >= 0, "bids: a multiplier is negative")
    won = [(cost, value) for row, column, price, cost, value in cells if base * rows[row] * columns[column] >= price]
    require(sum(cost for cost, _ in won) <= budget, "bids: they spend more than the budget")
    value = sum(value for _, value in won)
    require(value == claimed, f"value: the bids win {brief(Fraction(value))}, not the claimed {brief(claimed)}")


def whole(numbers: list[Fraction]) -> tuple[list[int], Fraction]:
    """Write numbers as whole multiples of the largest step that allows it."""
    denominator = math.lcm(*(each.denominator for each in numbers))
    scaled = [each.numerator * (denominator // each.denominator) for each in numbers]
    divisor = math.gcd(*scaled) or denominator
    return [each // divisor for each in scaled], Fraction(divisor, denominator)


class Tree:
    """The upper half. A condition is (a, side): cell a is won (1) or lost (0); or (a, b, side): bid a / price a is at
    least (1) or below (0) bid b / price b. Multipliers may be taken as positive, since a tiny one wins what 0 does."""

    def __init__(self, cells: list[Cell], budget: Fraction, certificate: Any) -> None:
        self.cells, self.nodes, self.scale = cells, certificate["tree"], certificate["scale"]
        require(type(self.scale) is int and self.scale > 0, "format: the scale must be a positive whole number")
        self.prices = [cell[2].as_integer_ratio() for cell in cells]
        self.costs, cost_step = whole([cell[3] for cell in cells])
        self.capacity = budget // cost_step
        values, self.step = whole([cell[4] for cell in cells])
        shift = certificate.get("shift", 0)
        require(type(shift) is int and 0 <= shift <= max(values, default=0).bit_length(), "format: bad shift")
        # Values rounded up keep every bound true.
        self.scaled_values = [-(-value * self.scale >> shift) for value in values]
        self.shift = shift
        self.cuts = [self.checked_cut(cut, f"cut {at}") for at, cut in enumerate(certificate["cuts"])]

    def bound(self, claimed: Fraction | None = None) -> Fraction:
        """Walk the nodes in preorder, and return the largest bound of any leaf."""
        cases: list[tuple[tuple[int, ...], ...]] = [()]
        largest = Fraction(0)
        for at, node in enumerate(self.nodes):
            require(cases, f"tree: node {at} comes after every case is closed")
            case = cases.pop()
            if "split" in node:
                require(len(node["split"]) in (1, 2) and self.are_cells(node["split"]), f"tree: node {at} is no split")
                cases += [(*case, (*node["split"], side)) for side in (1, 0)]
                continue
            largest = max(largest, self.leaf_bound(node, case, f"leaf {at}"))
            if claimed is not None and largest > claimed:
                raise Rejected(f"leaf {at}: it leaves room for {brief(largest)}, above {brief(claimed)}")
        require(not cases, f"tree: {len(cases)} case(s) are not covered by a leaf")
        return largest

    def leaf_bound(self, leaf: Any, case: tuple[tuple[int, ...], ...], place: str) -> Fraction:
        """Value ≤ value + Σ weight × (limit − left side), whose largest possible size is a sum over cells."""
        top, bottom = number(leaf["budget_weight"]).as_integer_ratio()
        require(top >= 0, f"{place}: the budget's weight is negative")
        reduced, total, conditions = list(self.scaled_values), 0, set(case)
        for cut, weight in zip(leaf["cuts"], leaf["weights"], strict=True):
            if not (type(weight) is int and weight >= 0 and cut >= 0):
                raise Rejected(f"{place}: a weight is negative or not a whole number")
            terms, limit, assumed = self.cuts[cut]
            if assumed and not assumed <= conditions:
                raise Rejected(f"{place}: cut {cut} assumes a ratio that does not hold in this case")
            total += weight * limit
            for cell, coefficient in terms:
                reduced[cell] -= weight * coefficient
        gains = [each * bottom - top * cost for each, cost in zip(reduced, self.costs, strict=True)]
        fixed = dict(condition for condition in case if len(condition) == 2)
        total = total * bottom + top * self.capacity + sum(gains[cell] for cell, side in fixed.items() if side)
        for cell in fixed:
            gains[cell] = 0
        total += sum(gain for gain, cost in zip(gains, self.costs, strict=True) if gain > 0 and cost <= self.capacity)
        return (total << self.shift) // (bottom * self.scale) * self.step  # Every value is a multiple of the step.

    def checked_cut(self, cut: Any, place: str) -> tuple[list[tuple[int, int]], int, set[tuple[int, ...]]]:
        """Confirm a cut. Return Σ coefficient × won ≤ limit as (terms, limit), and the ratios that it assumes."""
        if "clique" in cut:
            # Any two of the cells force one of the two that cross them, and k(k − 1)/2 ≥ αk − α(α + 1)/2.
            cells, alpha, crossing = cut["clique"], cut["alpha"], cut["crossing"]
            require(
                type(alpha) is int and all(self.are_cells(each) for each in (cells, *crossing)), f"{place}: malformed"
            )
            for pair, crossed in zip(combinations(cells, 2), crossing, strict=True):
                require(self.is_blocking(list(pair), crossed, True), f"{place}: cells {pair} do not conflict")
            terms = [(cell, alpha) for cell in cells] + [(cell, -1) for crossed in crossing for cell in crossed]
            return terms, alpha * (alpha + 1) // 2, set()
        won, lost, ratios = cut["won"], cut["lost"], {tuple(ratio) for ratio in cut.get("ratios", ())}
        high = won + [a if side else b for a, b, side in ratios]
        low = lost + [b if side else a for a, b, side in ratios]
        require(self.are_cells(high + low), f"{place}: it names a cell that does not exist")
        strict = bool(lost) or any(not side for _, _, side in ratios)
        valid = self.is_blocking(high, low, strict) or sum(self.costs[cell] for cell in set(won)) > self.capacity
        require(valid, f"{place}: it is neither a blocking cycle nor over the budget")
        return [(cell, 1) for cell in won] + [(cell, -1) for cell in lost], len(won) - 1, ratios

    def is_blocking(self, high: list[int], low: list[int], strict: bool) -> bool:
        """Both lists have the same rows and columns, so their bids have one product, which the prices contradict."""
        for axis in (0, 1):
            if sorted([self.cells[cell][axis] for cell in high]) != sorted([self.cells[cell][axis] for cell in low]):
                return False
        left = right = 1
        for a, b in zip(high, low, strict=True):
            left *= self.prices[a][0] * self.prices[b][1]
            right *= self.prices[b][0] * self.prices[a][1]
        return left > right or (left == right and strict)

    def are_cells(self, cells: list[int]) -> bool:
        return all(type(cell) is int and 0 <= cell < len(self.cells) for cell in cells)


def read_instance(document: Any, budget: Fraction) -> tuple[list[Cell], Fraction]:
    """Read an instance file's cells and budget. ``budget`` stands in if the file has none."""
    require(document["format"] == "mbopt-instance" and document["version"] == 1, "instance: not a version 1 instance")
    require(not document.get("limits"), "instance: it has limits on bids")
    prices, values = document["prices"], document["values"]
    costs = document.get("costs") or prices
    if "cells" in document:
        entries = [(*at, *numbers) for at, *numbers in zip(document["cells"], prices, costs, values, strict=True)]
    else:
        places = [(i, j) for i, row in enumerate(prices) for j, price in enumerate(row) if price is not None]
        entries = [(i, j, prices[i][j], costs[i][j], values[i][j]) for i, j in places]
    cells = [(i, j, number(price), number(cost), number(value)) for i, j, price, cost, value in entries]
    require(all(p > 0 and c >= 0 and v >= 0 for _, _, p, c, v in cells), "instance: a number is out of range")
    stated = str(document.get("budget", budget))
    return cells, number(stated[:-1]) / 100 * sum(cell[3] for cell in cells) if "%" in stated else number(stated)


def main(paths: list[str]) -> int:
    """Print the verdict and return the exit status."""
    try:
        with open(paths[0], "rb") as first, open(paths[1], "rb") as second:
            document, certificate = (json.load(file, parse_float=str) for file in (first, second))
        value, bound = check(*read_instance(document, number(certificate["budget"])), certificate)
    except Rejected as rejection:
        print(f"rejected at {rejection}", file=sys.stderr)
        return 1
    except (ArithmeticError, AttributeError, LookupError, OSError, RecursionError, TypeError, ValueError) as error:
        print(f"usage: checker.py INSTANCE.json CERTIFICATE.json ({type(error).__name__}: {error})", file=sys.stderr)
        return 2
    claim = f"the optimum is {brief(value)}" if value == bound else f"{brief(value)} <= optimum <= {brief(bound)}"
    print(f"verified: {claim}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

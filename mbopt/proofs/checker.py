"""Check an optimality certificate in exact arithmetic. Standard library only; no code is shared with the solvers.

    python checker.py INSTANCE.json CERTIFICATE.json

The lower half re-scores the certificate's bids. The upper half walks a tree of case splits that covers all bids.
At each leaf, non-negative weights on the budget and on valid cuts add up to a bound, because every cell is won
between 0 and 1 times. ``docs/certificates.md`` describes the format, and argues for each step.
"""

import hashlib
import json
import math
import re
import sys
from collections import Counter, defaultdict
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, groupby, pairwise
from typing import Any, NamedTuple

VERSION = 2
FIELDS_OF_VERSION_2 = {"first", "fix", "knapsack", "mirrored", "powers"}
CENT = Fraction(1, 100)

Cell = tuple[tuple[int, ...], Fraction, Fraction, Fraction]  # Labels, price, cost, value.
Ratio = tuple[int, ...]  # (a, b, side): bid a / price a is at least (side 1) or below (0) bid b / price b.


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


class Range(NamedTuple):
    """The multiples of ``step`` from ``low`` to ``high``, each of which is 0 for none; and 0 itself if ``off``."""

    low: Fraction
    high: Fraction
    step: Fraction
    off: bool

    def allows(self, amount: Fraction) -> bool:
        if not amount:
            return self.off
        return self.low <= amount <= (self.high or amount) and not (self.step and amount % self.step)


class Problem:
    """An instance. A cell's bid is the product of its *factors*: (0, 0) is the base bid, (d, label) in dimension d."""

    def __init__(self, cells: list[Cell], budget: Fraction, dimensions: list[str], limits: dict[str, Any]) -> None:
        self.cells, self.budget = sorted(cells), budget
        given = {name: each for name, each in limits.items() if each is not None}
        off, carrier = given.pop("switch_off", ()), given.pop("bid_dimension", None)
        names = ("min_multiplier", "max_multiplier", "step", "min_product", "max_product", "base_bid", "min_bid")
        low, high, step, least, most, base, min_bid = stated = [number(given.pop(name, 0)) for name in names]
        require(not given and min(stated) >= 0, "instance: a limit is unknown or negative")
        self.is_limited = any(stated) or carrier is not None
        if carrier is not None:
            base, min_bid = Fraction(1), min_bid or CENT
        if min_bid:
            step = step or CENT
        first, last = low, high
        if step:
            first, last = max(1, math.ceil(low / step)) * step, (high or 10) // step * step
        none = Fraction(0)
        cents = Range(math.ceil(min_bid / CENT) * CENT, none, CENT, carrier in off)
        self.ranges = [cents if min_bid and not base else Range(base, base, none, not self.is_limited)]
        self.ranges += [
            cents if name == carrier else Range(first, last, step, not low or name in off) for name in dimensions
        ]
        self.adjusting = [at for at, name in enumerate(dimensions, 1) if name != carrier]
        self.product = Range(least, most, none, True)  # Of a cell's factors in those dimensions.

    def fingerprint(self) -> str:
        """Hash the budget, the sorted cells, and what the limits allow."""
        lines = [spelled(self.budget), *(" ".join(map(str, (*labels, *rest))) for labels, *rest in self.cells)]
        if self.is_limited:
            lines += [" ".join(map(str, each)) for each in (*self.ranges, self.product, self.adjusting)]
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def check(problem: Problem, certificate: Any) -> tuple[Fraction, Fraction]:
    """Return (value, bound) such that value ≤ optimum ≤ bound is proved, or raise ``Rejected``."""
    try:
        require(certificate["format"] == "mbopt-certificate", "format: this is not an mbopt certificate")
        require(certificate["version"] in (1, VERSION), f"format: version {certificate['version']!r:.20} is not known")
        if certificate["version"] == 1:
            fields = set().union(*certificate["tree"], *certificate["cuts"])
            is_plain = len(problem.ranges) == 3 and not problem.is_limited
            require(is_plain and not fields & FIELDS_OF_VERSION_2, "format: this takes more than version 1 has")
        require(number(certificate["budget"]) == problem.budget, "instance: the certificate is for another budget")
        require(certificate["instance"] == problem.fingerprint(), "instance: a price, cost, value or limit differs")
        value, bound = number(certificate["value"]), number(certificate["bound"])
        check_bids(problem, certificate, value)
        proved, node = Tree(problem, certificate).bound(bound)
        require(proved <= bound, f"leaf {node}: it leaves room for {brief(proved)}, above {brief(bound)}")
        require(value <= proved, "bound: it is below the value")
        return value, bound
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise Rejected(f"format: a field is missing or malformed ({type(error).__name__}: {error!s:.60})") from None


def check_bids(problem: Problem, certificate: Any, claimed: Fraction) -> None:
    """The lower half: the bids keep to the limits and the budget, and win the claimed value."""
    lists = certificate.get("multipliers") or [certificate["rows"], certificate["columns"]]
    factors = [list(map(number, each)) for each in ([certificate["base_bid"]], *lists)]
    for allowed, own in zip(problem.ranges, factors, strict=True):
        require(all(map(allowed.allows, own)), "bids: a multiplier is negative, or outside the limits")
    ratios = [[each.as_integer_ratio() for each in own] for own in factors]
    won = []
    for labels, price, cost, value in problem.cells:
        if problem.product.low or problem.product.high:
            product = math.prod((factors[at][labels[at - 1]] for at in problem.adjusting), start=Fraction(1))
            require(problem.product.allows(product), "bids: a product of adjustments is outside the limits")
        tops, bottoms = zip(*map(list.__getitem__, ratios, (0, *labels)), strict=True)
        if math.prod(tops) * price.denominator >= math.prod(bottoms) * price.numerator:
            won.append((cost, value))
    require(sum(cost for cost, _ in won) <= problem.budget, "bids: they spend more than the budget")
    value = sum((value for _, value in won), Fraction(0))
    require(value == claimed, f"value: the bids win {brief(value)}, not the claimed {brief(claimed)}")


def merged(cells: list[Cell]) -> list[Cell]:
    """Make one of the sorted cells that have the same labels and price, since any bids win all of them or none."""
    if all(one[:2] != other[:2] for one, other in pairwise(cells)):
        return cells
    groups = ((key, list(same)) for key, same in groupby(cells, lambda cell: cell[:2]))
    return [(*key, sum(cell[2] for cell in same), sum(cell[3] for cell in same)) for key, same in groups]  # type: ignore[misc]


def whole(numbers: list[Fraction]) -> tuple[list[int], Fraction]:
    """Write numbers as whole multiples of the largest step that allows it."""
    denominator = math.lcm(*(each.denominator for each in numbers))
    scaled = [each.numerator * (denominator // each.denominator) for each in numbers]
    divisor = math.gcd(*scaled) or denominator
    return [each // divisor for each in scaled], Fraction(divisor, denominator)


class Case(NamedTuple):
    """What the splits above a node have settled. A cell that is neither free nor won is lost."""

    free: frozenset[int]
    won: frozenset[int]
    ratios: tuple[Ratio, ...]

    def fixing(self, lost: list[int], won: list[int]) -> "Case":
        return Case(self.free.difference(lost, won), self.won.difference(lost).union(won), self.ratios)

    def assuming(self, *ratios: Ratio) -> "Case":
        return Case(self.free, self.won, self.ratios + ratios)


class Tree:
    """The upper half. It ignores steps, and takes a factor of 0 as a tiny one, which wins the same but has ratios."""

    def __init__(self, problem: Problem, certificate: Any) -> None:
        self.problem, self.nodes, self.scale = problem, certificate["tree"], certificate["scale"]
        require(type(self.scale) is int and self.scale > 0, "format: the scale must be a positive whole number")
        self.cells = cells = problem.cells if certificate["version"] == 1 else merged(problem.cells)
        self.labels = list(zip(*(cell[0] for cell in cells), strict=True))  # By dimension.
        self.prices = [cell[1].as_integer_ratio() for cell in cells]
        self.costs, cost_step = whole([cell[2] for cell in cells])
        self.capacity = problem.budget // cost_step
        values, self.step = whole([cell[3] for cell in cells])
        self.shift = shift = certificate.get("shift", 0)
        require(type(shift) is int and 0 <= shift <= max(values, default=0).bit_length(), "format: bad shift")
        self.values = [-(-value * self.scale >> shift) for value in values]  # Rounding up keeps every bound true.
        self.cuts = [self.checked_cut(cut, at) for at, cut in enumerate(certificate["cuts"])]
        self.effort = certificate.get("effort", 0)  # The states that all dynamic programs together may visit.
        self.implied: dict[Ratio, dict[int, int]] = {}

    def bound(self, claimed: Fraction) -> tuple[Fraction, int]:
        """Walk the nodes in preorder. Return the largest bound of any case that is closed, and its node."""
        affordable = frozenset(cell for cell, cost in enumerate(self.costs) if cost <= self.capacity)
        cases, bounds = [Case(affordable, frozenset(), ())], [(Fraction(0), 0)]
        for at, node in enumerate(self.nodes):
            require(cases, f"tree: node {at} comes after every case is closed")
            case = cases.pop()
            if "split" in node or "first" in node:
                cases += reversed(self.branches(node, case, at))
                continue
            top, bottom = number(node["budget_weight"]).as_integer_ratio()
            require(top >= 0, f"leaf {at}: the budget's weight is negative")
            if "knapsack" in node:
                goal = -(-(claimed // self.step + 1) * bottom * self.scale >> self.shift)  # The least above the claim.
                total = self.knapsack(case, top, bottom, goal)
            else:
                total, gains = self.weighted(node, case, top, bottom, at)
                if "fix" in node:  # This closes only the cases in which a listed cell goes the other way.
                    lost, won = node["fix"]
                    total -= max(0, min([-gains[cell] for cell in lost] + [gains[cell] for cell in won]))
                    cases.append(case.fixing(lost, won))
            bounds.append(((total << self.shift) // (bottom * self.scale) * self.step, at))  # Values are whole steps.
        require(not cases, f"tree: {len(cases)} case(s) are not covered by a leaf")
        return max(bounds, key=lambda each: each[0])

    def branches(self, node: Any, case: Case, at: int) -> list[Case]:
        """Divide a case into parts that cover it."""
        cells = node["split"] if "split" in node else node["first"]
        require(
            cells and self.are_cells(cells) and (len(cells) <= 2 or "split" not in node), f"tree: node {at} is no split"
        )
        if "split" not in node:
            return [case.assuming(*((a, b, 1) for b in cells if b != a)) for a in cells]
        if len(cells) == 2:
            return [case.assuming((*cells, side)) for side in (0, 1)]
        return [case.fixing(cells, []), case.fixing([], cells)]

    def weighted(self, node: Any, case: Case, top: int, bottom: int, at: int) -> tuple[int, dict[int, int]]:
        """Value ≤ value + Σ weight × (limit − left side). Return the most that can be, and the free cells' gains."""
        reduced, total, ratios = list(self.values), 0, set(case.ratios)
        for cut, weight in zip(node["cuts"], node["weights"], strict=True):
            if not (type(weight) is int and weight >= 0 and cut >= 0):
                raise Rejected(f"leaf {at}: a weight is negative or not a whole number")
            plus, minus, limit, assumed = self.cuts[cut]
            if assumed and not assumed <= ratios:
                raise Rejected(f"leaf {at}: cut {cut} assumes a ratio that does not hold in this case")
            total += weight * limit
            for cell in plus:
                reduced[cell] -= weight
            for cell in minus:
                reduced[cell] += weight
        costs = self.costs
        gains = {cell: reduced[cell] * bottom - top * costs[cell] for cell in case.free}
        total += sum(map(reduced.__getitem__, case.won))
        room = self.capacity - sum(map(costs.__getitem__, case.won))
        return total * bottom + top * room + sum(gain for gain in gains.values() if gain > 0), gains

    def knapsack(self, case: Case, top: int, bottom: int, goal: int) -> int:
        """Bound the sets within the budget that win a cell only with its *leader*; exactly, if they reach the goal."""
        leaders = {b: a for a, b in pairwise(range(len(self.cells))) if self.cells[a][0] == self.cells[b][0]}
        for ratio in case.ratios:
            leaders |= self.implied_by(ratio)
        followers = defaultdict(list)
        for cell in range(len(self.cells)):
            followers[leaders.get(cell, -1)].append(cell)
        order = preorder(followers[-1], followers)
        require(len(order) == len(self.cells), "tree: some cells lead each other in a circle")
        gains = [value * bottom - top * cost for value, cost in zip(self.values, self.costs, strict=True)]
        gains.append(top * self.capacity)  # Place −1 leads all cells without a leader.
        sizes, doubts = [1] * len(gains), list(map(abs, gains))
        for cell in reversed(order):  # A cell's gain comes to include the best of those that it leads.
            leader = leaders.get(cell, -1)
            if self.costs[cell] > self.capacity:
                gains[cell] = -abs(gains[cell])  # No set holds it.
            gains[leader] += max(0, gains[cell])
            sizes[leader] += sizes[cell]
            doubts[leader] = min(doubts[leader], doubts[cell], abs(gains[cell]))
        if (most := gains[-1]) < goal:
            return most
        # A dynamic program. At each place in the order: for each cost so far, the least loss against `most`.
        order = preorder(sorted(followers[-1], key=doubts.__getitem__), followers)  # Doubtful cells come last.
        losses: dict[int, dict[int, int]] = defaultdict(dict, {0: {0: 0}})
        for place, cell in enumerate(order):
            states, best = sorted(losses.pop(place, {}).items()), None
            self.effort -= len(states)
            if self.effort < 0:
                return most
            take, skip = (place + 1, self.costs[cell], -gains[cell]), (place + sizes[cell], 0, gains[cell])
            for cost, loss in states:
                if best is None or top * cost - loss > best:  # Else a cheaper state is worth as much.
                    best = top * cost - loss
                    for to, more_cost, more_loss in (take, skip):
                        spent, lost = cost + more_cost, loss + max(0, more_loss)
                        if spent <= self.capacity and most - lost >= goal and lost < losses[to].get(spent, lost + 1):
                            losses[to][spent] = lost
        ends = (most - loss - top * (self.capacity - cost) for cost, loss in losses[len(order)].items())
        return max([goal - 1, *ends])

    def implied_by(self, ratio: Ratio) -> dict[int, int]:
        """Find cells that a ratio makes follow others: winning the one and losing the other would block."""
        if ratio not in self.implied:
            high, low = ratio[:2] if ratio[2] else ratio[1::-1]
            # A leader's labels are its follower's, with those of `low` exchanged for those of `high`.
            swaps = [{own[low]: own[high]} for own in self.labels]
            moved = zip(*(map(swap.get, own, own) for swap, own in zip(swaps, self.labels, strict=True)), strict=True)
            places = dict(zip(zip(*self.labels, strict=True), range(len(self.cells)), strict=True))
            pairs = ((b, a) for b, a in enumerate(map(places.get, moved)) if a is not None and a != b)
            self.implied[ratio] = {b: a for b, a in pairs if self.is_blocking([b, high], [a, low], True)}
        return self.implied[ratio]

    def checked_cut(self, cut: Any, at: int) -> tuple[list[int], list[int], int, set[Ratio]]:
        """Confirm a cut. Return it as (plus, minus, limit) for won in plus − won in minus ≤ limit, and its ratios."""
        if "clique" in cut:
            # Any two of the cells force one of the two that cross them, and k(k − 1)/2 ≥ αk − α(α + 1)/2.
            cells, alpha, crossing = cut["clique"], cut["alpha"], [cell for pair in cut["crossing"] for cell in pair]
            if not (type(alpha) is int and 0 <= alpha <= len(cells) and self.are_cells(cells + crossing)):
                raise Rejected(f"cut {at}: malformed")
            for pair, crossed in zip(combinations(cells, 2), cut["crossing"], strict=True):
                high, low = (crossed, [*pair]) if cut.get("mirrored") else ([*pair], crossed)
                if not self.is_blocking(high, low, True):
                    raise Rejected(f"cut {at}: cells {pair} do not conflict")
            limit = alpha * (alpha + 1) // 2
            if cut.get("mirrored"):  # The same with won and lost exchanged.
                return crossing, cells * alpha, limit + len(crossing) - alpha * len(cells), set()
            return cells * alpha, crossing, limit, set()
        won, lost, ratios = cut["won"], cut["lost"], set(map(tuple, cut.get("ratios", ())))
        high, low, strict = list(won), list(lost), bool(lost)
        for a, b, side in ratios:
            high.append(a if side else b)
            low.append(b if side else a)
            strict = strict or not side
        if not self.are_cells(high + low):
            raise Rejected(f"cut {at}: it names a cell that does not exist")
        if "powers" in cut:
            require(self.is_contradiction(won, lost, cut["powers"]), f"cut {at}: its powers are no contradiction")
        elif not self.is_blocking(high, low, strict) and sum(self.costs[cell] for cell in set(won)) <= self.capacity:
            raise Rejected(f"cut {at}: it is neither a blocking cycle nor over the budget")
        return won, lost, len(won) - 1, ratios

    def is_blocking(self, high: list[int], low: list[int], strict: bool) -> bool:
        """Both lists have the same labels, so their bids have one product, which the prices contradict."""
        for labels in self.labels:
            if sorted(map(labels.__getitem__, high)) != sorted(map(labels.__getitem__, low)):
                return False
        left = right = 1
        for a, b in zip(high, low, strict=True):
            left *= self.prices[a][0] * self.prices[b][1]
            right *= self.prices[b][0] * self.prices[a][1]
        return left > right or (left == right and strict)

    def is_contradiction(self, won: list[int], lost: list[int], powers: list[list[Any]]) -> bool:
        """Multiply lower bounds, to positive powers, and upper ones, to negative powers. All factors must cancel."""
        ranges, exponents = self.problem.ranges, Counter[tuple[int, ...]]()
        nonzero = {factor for cell in won for factor in enumerate((0, *self.cells[cell][0]))}
        product, strict = Fraction(1), False
        for kind, *where, power in powers:
            if kind not in ("price", "multiplier", "product") or type(power) is not int or abs(power) > 10**6:
                return False
            if kind == "multiplier":
                factors, (low, high, _, _) = [tuple(where)], ranges[where[0]]
            else:
                labels, price, _, _ = self.cells[where[0]]
                factors = list(enumerate((0, *labels)))
                low, high = (price if where[0] in side else Fraction(0) for side in (won, lost))
                if kind != "price":
                    factors, (low, high, _, _) = [factors[at] for at in self.problem.adjusting], self.problem.product
            limit = low if power > 0 else high
            strict = strict or (kind == "price" and power < 0)
            may_be_zero = any(ranges[factor[0]].off and factor not in nonzero for factor in factors)
            if not limit or (power > 0 and may_be_zero):
                return False
            product *= limit**power
            for factor in factors:
                exponents[factor] += power
        return not any(exponents.values()) and (product > 1 or (product == 1 and strict))

    def are_cells(self, cells: list[int]) -> bool:
        return not cells or (set(map(type, cells)) == {int} and min(cells) >= 0 and max(cells) < len(self.cells))


def preorder(roots: list[int], followers: dict[int, list[int]]) -> list[int]:
    """List a forest with each cell just before all that it leads, from the last root to the first."""
    order, stack = [], list(roots)
    while stack:
        order.append(stack.pop())
        stack += followers[order[-1]]
    return order


def read_instance(document: Any, budget: Fraction) -> Problem:
    """Read an instance file. ``budget`` stands in if the file has none."""
    require(document["format"] == "mbopt-instance" and document["version"] == 1, "instance: not a version 1 instance")
    prices, values = document["prices"], document["values"]
    costs = document.get("costs") or prices
    if "cells" in document:
        names = [dimension["name"] for dimension in document["dimensions"]]
        entries = list(zip(document["cells"], prices, costs, values, strict=True))
    else:
        names = ["row", "column"]
        places = [(i, j) for i, row in enumerate(prices) for j, price in enumerate(row) if price is not None]
        entries = [((i, j), prices[i][j], costs[i][j], values[i][j]) for i, j in places]
    cells = [(tuple(labels), number(price), number(cost), number(value)) for labels, price, cost, value in entries]
    require(all(p > 0 and c >= 0 and v >= 0 for _, p, c, v in cells), "instance: a number is out of range")
    require(all(len(at) == len(names) and min(at) >= 0 for at, *_ in cells), "instance: a cell's labels are wrong")
    stated = str(document.get("budget", budget))
    budget = number(stated[:-1]) / 100 * sum(cell[2] for cell in cells) if "%" in stated else number(stated)
    return Problem(cells, budget, names, document.get("limits") or {})


def main(paths: list[str]) -> int:
    """Print the verdict and return the exit status."""
    try:
        with open(paths[0], "rb") as first, open(paths[1], "rb") as second:
            document, certificate = (json.load(file, parse_float=str) for file in (first, second))
        problem = read_instance(document, number(certificate["budget"]))
        value, bound = check(problem, certificate)
    except Rejected as rejection:
        print(f"rejected at {rejection}", file=sys.stderr)
        return 1
    except (ArithmeticError, AttributeError, LookupError, OSError, RecursionError, TypeError, ValueError) as error:
        print(f"usage: checker.py INSTANCE.json CERTIFICATE.json ({type(error).__name__}: {error})", file=sys.stderr)
        return 2
    claim = f"the optimum is {brief(value)}" if value == bound else f"{brief(value)} <= optimum <= {brief(bound)}"
    print(f"verified: {claim}")
    if any(each.step for each in problem.ranges):
        print("the bids keep to the steps, and the bound holds for all multipliers in the same ranges")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

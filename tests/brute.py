"""Brute force in rationals. It shares no code and no algorithm with mbopt's solvers."""

import itertools
import math
from fractions import Fraction


def cells_of(instance):
    return [
        (tuple(at), instance.prices[k], instance.costs[k], instance.values[k])
        for k, at in enumerate(instance.coordinates.tolist())
    ]


def score(instance, bids):
    """Return (won, value, spend) from the multipliers as a result file prints them."""
    printed = bids.to_dict()
    lines = [[Fraction(printed["multipliers"][d.name][label]) for label in d.labels] for d in instance.dimensions]
    return _score(cells_of(instance), Fraction(printed["base_bid"]), lines)


def _score(cells, base, lines):
    won = [base * math.prod(line[k] for line, k in zip(lines, at, strict=True)) >= price for at, price, _, _ in cells]
    return won, sum(c[3] for c in itertools.compress(cells, won)), sum(c[2] for c in itertools.compress(cells, won))


def feasible(rows):
    """Fourier-Motzkin on rows ({unknown: exponent}, number, strict): a product of powers ≥ or > the number."""
    rows, eliminated = [(*row, frozenset([at])) for at, row in enumerate(rows)], 0
    while True:
        tightest = {}
        for powers, number, strict, sources in rows:
            key = frozenset(powers.items())
            known, known_sources = tightest.get(key, ((0, False), sources))
            tightest[key] = max(known, (number, strict)), sources & known_sources
        rows = [(dict(key), *limit, sources) for key, (limit, sources) in tightest.items()]
        if not (unknowns := sorted({unknown for row in rows for unknown in row[0]}, key=repr)):
            return all(number < 1 or (number == 1 and not strict) for _, number, strict, _ in rows)
        sides = {
            each: [[row for row in rows if sign * row[0].get(each, 0) > 0] for sign in (1, -1)] for each in unknowns
        }
        pivot, eliminated = min(unknowns, key=lambda each: math.prod(map(len, sides[each]))), eliminated + 1
        rows = [row for row in rows if pivot not in row[0]]
        for (p, x, s, first), (q, y, t, second) in itertools.product(*sides[pivot]):
            if len(first | second) <= eliminated + 1:  # Chernikov's rule: a row from more sources follows from others.
                a, b = Fraction(-q[pivot], p[pivot]).as_integer_ratio()
                powers = {each: a * p.get(each, 0) + b * q.get(each, 0) for each in p.keys() | q.keys()}
                rows.append(({each: n for each, n in powers.items() if n}, x**a * y**b, s or t, first | second))


def realisable(instance, won, further_rows=()):
    """Decide a capture set, under the limits that have no steps. Further rows name a multiplier as (axis, label)."""
    cells, limits, rows = cells_of(instance), instance.limits, list(further_rows)

    def between(unknowns, low, high):
        rows.extend([(dict.fromkeys(unknowns, 1), low, False)] if low else [])
        rows.extend([(dict.fromkeys(unknowns, -1), 1 / high, False)] if high else [])

    winning = {label for (at, *_), is_won in zip(cells, won, strict=True) if is_won for label in enumerate(at)}
    stays_on = [bool(limits.min_multiplier) and d.name not in limits.switch_off for d in instance.dimensions]
    between(["base"], limits.base_bid, limits.base_bid)
    for (at, price, _, _), is_won in zip(cells, won, strict=True):
        labels = list(enumerate(at))
        if all(label in winning or stays_on[label[0]] for label in labels):
            sign = 1 if is_won else -1
            rows.append((dict.fromkeys(labels + ["base"] * bool(limits), sign), price**sign, not is_won))
            between(labels, limits.min_product, limits.max_product)
            for label in labels:
                between([label], limits.min_multiplier, limits.max_multiplier)
    return feasible(rows)


def affordable_sets(instance):
    """List (value, set) within the budget, best first."""
    cells = cells_of(instance)
    sets = [(0, 0, ())]
    for _, _, cost, value in cells:
        sets = [
            (v + value * b, c + cost * b, (*s, b))
            for v, c, s in sets
            for b in (0, 1)
            if c + cost * b <= instance.budget
        ]
    return sorted(((value, won) for value, _, won in sets), reverse=True)


def optimum(instance):
    """Return the multiplicative optimum, or None if the limits admit no answer."""
    if instance.limits.step:
        sets = stepped_sets(instance)
        return next((value for value, won in affordable_sets(instance) if won in sets), None)
    return next((value for value, won in affordable_sets(instance) if realisable(instance, won)), None)


def stepped_sets(instance):
    """Return the capture sets of all bids in steps, by trying them all."""
    cells, limits, cent = cells_of(instance), instance.limits, Fraction(1, 100)
    grid = [k * limits.step for k in range(1, int(limits.max_multiplier / limits.step) + 1)]
    grid = [each for each in grid if each >= (limits.min_multiplier or 0)]
    enough = max(cell[1] for cell in cells) / grid[0] ** (len(instance.shape) - bool(limits.bid_dimension))
    cents = [
        k * cent for k in range(int((limits.min_bid or 0) / cent), int((enough + (limits.min_bid or 0)) / cent) + 2)
    ]
    options = []
    for d in instance.dimensions:
        is_bid = d.name == limits.bid_dimension
        off = [Fraction(0)] * (d.name in limits.switch_off or not (limits.min_multiplier or is_bid))
        options.append(itertools.product(off + (cents if is_bid else grid), repeat=len(d.labels)))
    adjusting = [axis for axis, d in enumerate(instance.dimensions) if d.name != limits.bid_dimension]
    sets = set()
    for lines in itertools.product(*options):
        products = [math.prod(lines[axis][at[axis]] for axis in adjusting) for at, *_ in cells]
        if any(p and not (limits.min_product or 0) <= p <= (limits.max_product or p) for p in products):
            continue
        bases = (
            [1] if limits.bid_dimension else [limits.base_bid] if limits.base_bid else cents if limits.min_bid else None
        )
        for base in bases or [0, *(cell[1] / p for cell, p in zip(cells, products, strict=True) if p)]:
            sets.add(tuple(_score(cells, base, lines)[0]))
    return sets

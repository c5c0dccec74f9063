"""Likely choices of the short factors in steps, from real multipliers that win a set.

Multiplying one dimension by a number and dividing another by it changes no bid. So each short dimension can be
scaled to where its steps happen to fit its ratios.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mbopt.model.instance import Instance
from mbopt.model.limits import Domain
from mbopt.model.numbers import Array, log_of
from mbopt.model.realisability.splits import BASE_BID, Factor
from mbopt.model.realisability.steps.intervals import short_dimensions

_DRAWS = 3000
_GUESSES = 150  # Of the draws, those that fit best.
_BASE_BIDS = 5  # The same without a short dimension. Then it is quick to go through all base bids.
_FARTHEST = 2.5  # In logs, of a scale from the natural one.
_STRANGENESS = 0.1  # What a unit of that distance counts, against a rounding error as large as the margin.


def guesses(
    instance: Instance, logs: list[Array], on: list[Array], margin: float, long: list[int]
) -> Iterator[tuple[dict[Factor, Fraction], Array | None]]:
    """Yield numbers for the short factors, the likeliest first, each with natural logs for the columns."""
    random = np.random.default_rng(0)
    domains = instance.domains
    used = [own[is_on] if is_on.any() else own for own, is_on in zip(logs, on, strict=True)]
    rooms = [_room(domain, own) for domain, own in zip(domains, used, strict=True)]
    naturals = [-float(np.median(own)) for own in used]  # The shifts that bring the middle multiplier to 1.

    shifts = {}
    counts = [np.zeros((_DRAWS, 0))]
    penalties = np.zeros(_DRAWS)
    for dimension in short_dimensions(instance):
        shifts[dimension], distances = _draw(rooms[dimension], naturals[dimension], random)
        exact = np.exp(used[dimension] + shifts[dimension][:, None]) / float(domains[dimension].step or 1)
        counts.append(np.maximum(np.rint(exact), 1))
        errors = np.log(counts[-1] / exact)
        penalties += np.ptp(errors, axis=1) / max(margin, 1e-9) + _STRANGENESS * distances
    long_room = (sum(rooms[each][0] for each in long), sum(rooms[each][1] for each in long))
    long_shifts, distances = _draw(long_room, sum(naturals[each] for each in long), random)
    shifts[0] = -long_shifts - sum(shifts.values())
    penalties += _STRANGENESS * distances

    columns = logs[long[1]] + naturals[long[1]] if len(long) > 1 else None
    bases = np.clip(logs[0] + shifts[0], *_ends(domains[0]))
    order = np.argsort(penalties)[: _DRAWS // 5]
    firsts = np.unique(np.column_stack([bases, *counts])[order], axis=0, return_index=True)[1]
    for draw in order[np.sort(firsts)][: _GUESSES if short_dimensions(instance) else _BASE_BIDS].tolist():
        fixed = {BASE_BID: domains[0].nearest_to_log(bases[draw], 6)}
        for dimension in short_dimensions(instance):
            for label, log in enumerate((logs[dimension] + shifts[dimension][draw]).tolist()):
                fixed[dimension, label] = domains[dimension].nearest_to_log(log, 15)
        yield fixed, columns


def _ends(domain: Domain) -> tuple[float, float]:
    return log_of(domain.low), log_of(domain.high) if domain.high else math.inf


def _room(domain: Domain, logs: Array) -> tuple[float, float]:
    """Return the least and the greatest shift that keep some logs in a domain."""
    low, high = _ends(domain)
    return min(0.0, low - logs.min()), max(0.0, high - logs.max())


def _draw(room: tuple[float, float], natural: float, random: np.random.Generator) -> tuple[Array, Array]:
    """Draw shifts within some room, and give their distances from the natural one."""
    natural = min(max(natural, room[0]), room[1])
    shifts = random.uniform(max(room[0], natural - _FARTHEST), min(room[1], natural + _FARTHEST), _DRAWS)
    return shifts, np.abs(shifts - natural)

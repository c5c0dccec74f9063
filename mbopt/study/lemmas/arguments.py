"""For the hard families, a counting bound and bids that should meet it. ``docs/arguments.md`` proves the bounds.

Nothing here is believed about the bids: they are scored on the real grid, like any other answer.
"""

import math
from bisect import bisect_right
from decimal import ROUND_CEILING, Context, Decimal
from typing import NamedTuple

from mbopt.model.bids import Bids
from mbopt.model.instance import Instance
from mbopt.study.families.constructions import root_of

_UPWARDS = Context(prec=12, rounding=ROUND_CEILING)


class Argument(NamedTuple):
    """No bids win more than ``bound``. ``witness`` are the best bids known."""

    bound: int
    witness: Bids | None


def lemma_2_1(instance: Instance) -> Argument:
    """Any two diagonal cells of a campaign take a third, and triangles take no more. This covers ``supply`` too.

    The grid has a copy of the rows for each campaign, and its columns are dealt out to them in turn.
    """
    n = instance.shape[1]
    campaigns = instance.shape[0] // n
    most = most_diagonal_cells(n, int(instance.costs[1]) if n > 1 else 1, campaigns)
    rows = [Decimal(0)] * instance.shape[0]
    columns = [Decimal(0)] * n
    for column in range(most):
        rank, campaign = divmod(column, campaigns)
        rows[campaign * n + column] = Decimal(f"1e-{rank}")
        columns[column] = Decimal(f"1e{rank}")
    return Argument(most, Bids.of(instance, rows, columns))


def most_diagonal_cells(n: int, volume: int, campaigns: int = 1) -> int:
    """Return the largest s with s + volume · (the pairs inside even groups of s things) ≤ n."""
    return bisect_right(range(n + 1), n, key=lambda s: s + volume * _pairs_within_groups(s, campaigns)) - 1


def lemma_2_3(instance: Instance, order: int) -> Argument:
    """Count the cells that k antidiagonal ones force, of which b may be dear and have value. Order 2 is Lemma 2.2."""
    n = instance.shape[0]
    t, best = root_of(n, order), (0, 0, 0)
    for diagonal in range(n + 1):
        # In units of 1/t: a dear cell in place of a forced cheap one costs t^c − 1 more, and any other t^c.
        forced = _pairs_within_groups(diagonal, order - 1)
        if (room := t * (n - diagonal) - forced) < 0:
            break
        dear = room // (t**order - 1) if room < forced * (t**order - 1) else t * (n - diagonal) // t**order
        best = max(best, (diagonal + dear, diagonal, dear))
    bound, diagonal, dear = best
    if order == 2:
        rows = [Decimal(f"1e-{len(str(t)) * rank}") for rank in _with_inversions(diagonal, dear)]
    else:
        rows = [(Decimal("1.01") * t) ** (at * (order - 1) // diagonal) for at in range(diagonal)]
    rows, columns = _diagonal_bids(instance, rows)
    return Argument(bound, Bids.of(instance, rows, columns[::-1]))


def strips(instance: Instance) -> Argument:
    """Nested columns win at most 2U√(2L), with L strips and the unit U = 2^(L − 1)."""
    count = instance.shape[1]
    return Argument(math.isqrt(8 * count * 4 ** (count - 1)), None)


def _diagonal_bids(instance: Instance, rows: list[Decimal]) -> tuple[list[Decimal], list[Decimal]]:
    """Give each column 1 over its row's multiplier, and the unused labels 0."""
    unused = [Decimal(0)] * (instance.shape[0] - len(rows))
    return rows + unused, [_UPWARDS.divide(1, row) for row in rows] + unused


def _pairs_within_groups(count: int, groups: int) -> int:
    size, larger = divmod(count, groups)
    return larger * math.comb(size + 1, 2) + (groups - larger) * math.comb(size, 2)


def _with_inversions(count: int, inversions: int) -> list[int]:
    """Return a permutation with so many inversions, or with the most that it can have."""
    left, ranks = list(range(count)), []
    while left:
        ranks.append(left.pop(skipped := min(inversions, len(left) - 1)))
        inversions -= skipped
    return ranks

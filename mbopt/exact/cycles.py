"""Separation: blocking cycles whose literals a fractional point nearly satisfies.

A literal's *slack* is how far the point is from making it true. A blocking cycle is violated when its slacks sum to
under 1. Measure lengths against the potentials of any bids: only arcs that those bids contradict are positive, and a
cycle of non-negative length has a start from which no partial sum is negative. So a label-setting search from each
node may drop every path that turns negative, and with good bids that is nearly all of them.
"""

from typing import NamedTuple

import numpy as np

from mbopt.exact import ties
from mbopt.model.compiled import inner_kernel, kernel
from mbopt.model.graph import Graph
from mbopt.model.instance import Instance
from mbopt.model.numbers import CLOSE, Array

LONGEST = 20  # Arcs in a cycle. Longer ones are found when an integral point is checked.
_LEVELS = 12
_PER_SOURCE = 3
_MAX_SLACK = 0.97
_PATHS = 20_000


class Arcs(NamedTuple):
    """Arcs by tail node, longest first."""

    starts: Array
    heads: Array
    literals: Array
    lengths: Array


class Scratch(NamedTuple):
    """The search's working arrays."""

    live: Arcs
    slacks: Array
    path_links: Array  # Node, previous path, literal, number of arcs, next path in the same level's queue.
    path_sums: Array  # Slack and length.
    longest: Array  # [node, level]: the longest path so far with at most that slack.
    queue_ends: Array
    closings: Array
    closing_slacks: Array
    factors: Array
    product_work: Array
    seen: Array


class CycleFinder:
    """Finds violated cycles in one graph. Ratio ``k`` is the variable ``cells + k``; see ``mbopt.exact.ladders``."""

    def __init__(self, instance: Instance, graph: Graph, limbs: Array, capacity: int, ratios: int = 0) -> None:
        self.graph, self.log_prices, self.limbs = graph, instance.log_prices, limbs
        arcs = 2 * len(instance) + ratios
        self._starts = np.zeros(capacity + 1, dtype=np.int32)
        self._literals = np.zeros(capacity * LONGEST, dtype=np.int32)
        self._scratch = Scratch(
            Arcs(
                np.zeros(graph.size + 1, np.int32), np.zeros(arcs, np.int32), np.zeros(arcs, np.int32), np.zeros(arcs)
            ),
            np.zeros(arcs),
            np.zeros((_PATHS, 5), np.int32),
            np.zeros((_PATHS, 2)),
            np.full((graph.size, _LEVELS), -np.inf),
            np.zeros((_LEVELS, 2), np.int32),
            np.zeros((_PER_SOURCE, 2), np.int32),
            np.zeros(_PER_SOURCE),
            np.zeros(2 * LONGEST, np.int32),
            ties.workspace(limbs, 2 * LONGEST),
            np.zeros(4 * capacity + 1, np.int64),
        )
        self._sources = np.arange(graph.size, dtype=np.int32)
        self._next_source = np.zeros(1, dtype=np.int64)
        self.aim(np.zeros(graph.size))

    def aim(self, potentials: Array) -> None:
        """Measure arcs against new potentials."""
        graph = self.graph
        self.potentials = potentials
        margins = potentials[graph.rows] - potentials[graph.columns] - self.log_prices
        tails = np.stack([graph.rows, graph.columns], axis=1).ravel()
        heads = np.stack([graph.columns, graph.rows], axis=1).ravel()
        lengths = np.stack([margins, -margins], axis=1).ravel()
        order = np.lexsort((-lengths, tails))
        starts = np.searchsorted(tails[order], np.arange(graph.size + 1)).astype(np.int32)
        self._arcs = Arcs(starts, heads[order], order.astype(np.int32), lengths[order])
        self.assume(np.zeros((0, 4), dtype=np.int32), np.zeros(0, dtype=bool))

    def assume(self, ratios: Array, relevant: Array) -> None:
        """Take a node's ratio decisions: rows of (graph, cell a, cell b, side), of which some are about this graph."""
        graph, numbers = self.graph, np.flatnonzero(relevant)
        _, a, b, side = ratios[numbers].T
        # Side 1 says that a's label is to b's at least as a's price is to b's price.
        by_rows = graph.columns[a] == graph.columns[b]
        head = np.where(by_rows, graph.rows[a], graph.columns[b])
        tail = np.where(by_rows, graph.rows[b], graph.columns[a])
        length = self.log_prices[a] - self.log_prices[b] + self.potentials[tail] - self.potentials[head]
        literals = 2 * (len(self.log_prices) + numbers) + side
        self._ratios = ratios
        self._extra = np.stack([np.where(side, tail, head), np.where(side, head, tail), literals], axis=1)
        self._extra_lengths = np.where(side, length, -length)

    def find(self, x: Array, effort: int) -> tuple[Array, Array]:
        """Return violated cycles as (starts, literals), after about ``effort`` arcs at most. They are views."""
        _select_live(self._arcs, self._extra, self._extra_lengths, x, self._scratch.live, self._scratch.slacks)
        exact = (self.limbs, self._ratios)
        count = _search(self._scratch, self._next_source, effort, *exact, self._starts, self._literals)
        return self._starts[: count + 1], self._literals[: self._starts[count]]


@kernel
def _select_live(arcs: Arcs, extra: Array, extra_lengths: Array, x: Array, live: Arcs, slacks: Array) -> None:
    """Keep the arcs with slack under 1. A node's ratio arcs go first, where the search never skips them."""
    count = 0
    for node in range(len(arcs.starts) - 1):
        for at in range(len(extra)):
            if extra[at, 0] == node:
                live.heads[count], live.literals[count] = extra[at, 1], extra[at, 2]
                live.lengths[count], slacks[count] = extra_lengths[at], 0.0
                count += 1
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            literal = arcs.literals[arc]
            live.heads[count], live.literals[count], live.lengths[count] = arcs.heads[arc], literal, arcs.lengths[arc]
            slacks[count] = abs((literal & 1) - x[literal >> 1])
            count += slacks[count] < _MAX_SLACK
        live.starts[node + 1] = count


@kernel
def _search(
    scratch: Scratch, next_source: Array, effort: int, limbs: Array, ratios: Array, starts: Array, literals: Array
) -> int:
    live, links, sums, longest, ends = (
        scratch.live,
        scratch.path_links,
        scratch.path_sums,
        scratch.longest,
        scratch.queue_ends,
    )
    for at in range(len(scratch.seen)):
        scratch.seen[at] = 0
    found, nodes, first_ratio = 0, len(longest), 2 * len(limbs)
    for _ in range(nodes):
        if effort < 0 or found + _PER_SOURCE >= len(starts):
            break
        source = next_source[0] = (next_source[0] + 1) % nodes
        for level in range(_LEVELS):
            ends[level, 0] = -1
        for at in range(_PER_SOURCE):
            scratch.closing_slacks[at] = _MAX_SLACK
        links[0, 0], links[0, 1], links[0, 3], links[0, 4], sums[0, 0], sums[0, 1] = source, -1, 0, -1, 0.0, 0.0
        ends[0, 0], ends[0, 1], paths, worst = 0, 0, 1, 0
        for level in range(_LEVELS):
            while ends[level, 0] >= 0:
                path = ends[level, 0]
                ends[level, 0] = links[path, 4]
                node, slack, length = links[path, 0], sums[path, 0], sums[path, 1]
                if length < longest[node, level] or slack >= scratch.closing_slacks[worst]:
                    continue
                for arc in range(live.starts[node], live.starts[node + 1]):
                    effort -= 1
                    new_length, new_slack = length + live.lengths[arc], slack + scratch.slacks[arc]
                    if new_length < -CLOSE:
                        if live.literals[arc] >= first_ratio:
                            continue
                        break
                    if new_slack >= scratch.closing_slacks[worst]:
                        continue
                    head, new_level = live.heads[arc], int(new_slack * _LEVELS)
                    if head == source:
                        scratch.closings[worst, 0], scratch.closings[worst, 1] = path, live.literals[arc]
                        if new_length > CLOSE or _blocks_exactly(scratch, path, live.literals[arc], limbs, ratios):
                            scratch.closing_slacks[worst] = new_slack
                        else:
                            scratch.closing_slacks[worst] = _MAX_SLACK
                        for at in range(_PER_SOURCE):
                            if scratch.closing_slacks[at] > scratch.closing_slacks[worst]:
                                worst = at
                        continue
                    if (
                        new_length <= longest[head, new_level] + CLOSE
                        or paths == _PATHS
                        or links[path, 3] + 2 > LONGEST
                    ):
                        continue
                    earlier = path
                    while earlier >= 0 and links[earlier, 0] != head:
                        earlier = links[earlier, 1]
                    if earlier >= 0:
                        continue
                    for higher in range(new_level, _LEVELS):
                        longest[head, higher] = max(longest[head, higher], new_length)
                    links[paths, 0], links[paths, 1], links[paths, 2] = head, path, live.literals[arc]
                    links[paths, 3], links[paths, 4] = links[path, 3] + 1, -1
                    sums[paths, 0], sums[paths, 1] = new_slack, new_length
                    if ends[new_level, 0] < 0:
                        ends[new_level, 0] = paths
                    else:
                        links[ends[new_level, 1], 4] = paths
                    ends[new_level, 1] = paths
                    paths += 1
        for path in range(paths):
            for level in range(_LEVELS):
                longest[links[path, 0], level] = -np.inf
        for at in range(_PER_SOURCE):
            if scratch.closing_slacks[at] < _MAX_SLACK:
                found += _record(scratch, scratch.closings[at, 0], scratch.closings[at, 1], found, starts, literals)
    return found


@inner_kernel
def _blocks_exactly(scratch: Scratch, path: int, literal: int, limbs: Array, ratios: Array) -> bool:
    """Decide a cycle of length near 0. A tie blocks if some arc is strict, as those of lost cells are."""
    count, strict = 0, False
    while path >= 0:
        strict |= literal & 1 == 0
        if literal >> 1 < len(limbs):
            scratch.factors[count] = literal
            count += 1
        else:
            ratio = ratios[(literal >> 1) - len(limbs)]
            scratch.factors[count] = 2 * ratio[1] + (literal & 1)
            scratch.factors[count + 1] = 2 * ratio[2] + 1 - (literal & 1)
            count += 2
        literal, path = scratch.path_links[path, 2], scratch.path_links[path, 1]
    sign = ties.compare_products(limbs, scratch.factors, count, scratch.product_work)
    return sign > 0 or (sign == 0 and strict)


@inner_kernel
def _record(scratch: Scratch, path: int, literal: int, found: int, starts: Array, literals: Array) -> int:
    """Append a cycle unless it was found from another source. Return the number appended."""
    end, key = starts[found], 0
    while path >= 0:
        literals[end] = literal
        end += 1
        mixed = (literal + 1) * 0x2545F4914F6CDD1D
        key += (mixed ^ (mixed >> 29)) * 0x1B03738712FAD5C9
        literal, path = scratch.path_links[path, 2], scratch.path_links[path, 1]
    place = (key >> 20) % len(scratch.seen)
    if scratch.seen[place] == key:
        return 0
    scratch.seen[place], starts[found + 1] = key, end
    return 1

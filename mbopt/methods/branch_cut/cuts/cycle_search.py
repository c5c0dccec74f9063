"""The kernels that search for violated cycles. ``cycles`` explains the method."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.cuts import price_products
from mbopt.model.numbers import CLOSE
from mbopt.runtime.arrays import (
    FastIndices,
    FlagTable,
    Floats,
    FloatTable,
    IndexTable,
    Indices,
    Integers,
    IntegerTable,
    Limbs,
)
from mbopt.runtime.kernels import inner_kernel, kernel

LONGEST = 20  # Arcs in a cycle. Longer ones are found when an integral point is checked.
LEVELS = 12  # Buckets of slack. More keep more paths to a node, and so miss fewer cycles, more slowly.
PER_SOURCE = 3  # More cycles through one node are much alike, and measured no better.
_MAX_SLACK = 0.97  # Below 1 a cycle is violated, but just below it is not worth a row.
PATHS = 20_000  # From one source. It bounds the memory, and the time that one dense node can take.

# A path: its last node, the path that it extends, its last literal, its number of arcs, the next in its queue, and a
# bit for each of its nodes, modulo 63.
NODE, PREVIOUS, LITERAL, ARCS, NEXT, VISITED = range(6)
SLACK, LENGTH = range(2)  # A path's sums.
FIRST, LAST = range(2)  # The ends of a queue.
PATH, CLOSING = range(2)  # A cycle: a path, and the literal that closes it.


class Arcs(NamedTuple):
    """Arcs by tail node, longest first."""

    starts: FastIndices
    heads: FastIndices
    literals: Indices
    lengths: Floats


class Scratch(NamedTuple):
    """The search's working arrays."""

    live: Arcs
    slacks: Floats
    worthwhile: FastIndices  # The arcs by which one path may go on.
    path_links: IntegerTable
    path_sums: FloatTable
    longest: FloatTable  # [node, level]: the longest path so far with at most that slack.
    queue_ends: IndexTable  # By level of slack.
    closings: IndexTable  # The best cycles through this source.
    closing_slacks: Floats
    factors: Indices
    product_work: IntegerTable
    seen: Integers  # A hash table of the cycles found.


class Finder(NamedTuple):
    """The instance's graphs side by side, as one."""

    arcs: Arcs
    limbs: Limbs
    wanted: FlagTable  # [cell, role]: whether it may be lost in a cycle, and won.
    effort: int  # The arcs that one search may follow.
    next_source: Integers
    scratch: Scratch
    starts: Indices  # Of the cycles found.
    literals: Indices


@kernel
def find_cycles(finder: Finder, x: Floats) -> int:
    """Write violated cycles to ``starts`` and ``literals``, and return their number."""
    arcs = finder.arcs
    live = finder.scratch.live
    slacks = finder.scratch.slacks
    count = 0
    for node in range(len(arcs.starts) - 1):
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            literal = arcs.literals[arc]
            live.heads[count] = arcs.heads[arc]
            live.literals[count] = literal
            live.lengths[count] = arcs.lengths[arc]
            slacks[count] = abs((literal & 1) - x[literal >> 1])
            # A branch would be hard to predict, so an arc that is not wanted is overwritten.
            count += (slacks[count] < _MAX_SLACK) & finder.wanted[literal >> 1, literal & 1]
        live.starts[node + 1] = count
    return _search(finder.scratch, finder.next_source, finder.effort, finder.limbs, finder.starts, finder.literals)


@inner_kernel
def _search(
    scratch: Scratch, next_source: Integers, effort: int, limbs: Limbs, starts: Indices, literals: Indices
) -> int:
    """Search the live arcs from one source after another."""
    live = scratch.live
    longest = scratch.longest
    ends = scratch.queue_ends
    links = scratch.path_links
    sums = scratch.path_sums
    worthwhile = scratch.worthwhile
    for at in range(len(scratch.seen)):
        scratch.seen[at] = 0
    found = 0
    nodes = len(longest)
    for _ in range(nodes):
        if effort < 0 or found + PER_SOURCE >= len(starts):
            break
        source = next_source[0] = (next_source[0] + 1) % nodes
        for level in range(LEVELS):
            ends[level, FIRST] = -1
        for at in range(PER_SOURCE):
            scratch.closing_slacks[at] = _MAX_SLACK
        links[0, NODE], links[0, PREVIOUS], links[0, ARCS], links[0, NEXT] = source, -1, 0, -1
        links[0, VISITED], sums[0, SLACK], sums[0, LENGTH] = 0, 0.0, 0.0
        ends[0, FIRST], ends[0, LAST], paths, worst = 0, 0, 1, 0
        for level in range(LEVELS):
            while ends[level, FIRST] >= 0 and effort >= 0:
                path = ends[level, FIRST]
                ends[level, FIRST] = links[path, NEXT]
                node, slack, length = np.uint32(links[path, NODE]), sums[path, SLACK], sums[path, LENGTH]
                if length < longest[node, level] or slack >= scratch.closing_slacks[worst]:
                    continue
                # Few arcs are worth following, and which is hard to predict. So they are listed without a branch.
                count, most_slack = 0, scratch.closing_slacks[worst]
                for arc in range(live.starts[node], live.starts[node + 1]):
                    effort -= 1
                    new_length, new_slack = length + live.lengths[arc], slack + scratch.slacks[arc]
                    if new_length < -CLOSE:
                        break
                    worthwhile[count] = arc
                    is_longer = (
                        new_length > longest[live.heads[arc], np.uint32(min(new_slack, _MAX_SLACK) * LEVELS)] + CLOSE
                    )
                    count += is_longer & (new_slack < most_slack)
                for at in range(count):
                    arc = worthwhile[at]
                    new_length, new_slack = length + live.lengths[arc], slack + scratch.slacks[arc]
                    if new_slack >= scratch.closing_slacks[worst]:
                        continue
                    head, new_level = np.int64(live.heads[arc]), int(new_slack * LEVELS)
                    if head == source:
                        scratch.closings[worst, PATH], scratch.closings[worst, CLOSING] = path, live.literals[arc]
                        if new_length > CLOSE or _blocks_exactly(scratch, path, live.literals[arc], limbs):
                            scratch.closing_slacks[worst] = new_slack
                        else:
                            scratch.closing_slacks[worst] = _MAX_SLACK
                        for other in range(PER_SOURCE):
                            if scratch.closing_slacks[other] > scratch.closing_slacks[worst]:
                                worst = other
                        continue
                    if (
                        new_length <= longest[head, new_level] + CLOSE
                        or paths == PATHS
                        or links[path, ARCS] + 2 > LONGEST
                    ):
                        continue
                    bit = 1 << (head % 63)
                    earlier = path if links[path, VISITED] & bit else -1
                    while earlier >= 0 and links[earlier, NODE] != head:
                        earlier = links[earlier, PREVIOUS]
                    if earlier >= 0:
                        continue
                    for each in range(LEVELS):
                        longest[head, each] = max(longest[head, each], new_length if each >= new_level else -np.inf)
                    links[paths, NODE], links[paths, PREVIOUS], links[paths, LITERAL] = head, path, live.literals[arc]
                    links[paths, ARCS], links[paths, NEXT] = links[path, ARCS] + 1, -1
                    links[paths, VISITED] = links[path, VISITED] | bit
                    sums[paths, SLACK], sums[paths, LENGTH] = new_slack, new_length
                    if ends[new_level, FIRST] < 0:
                        ends[new_level, FIRST] = paths
                    else:
                        links[ends[new_level, LAST], NEXT] = paths
                    ends[new_level, LAST] = paths
                    paths += 1
        for at in range(min(paths, nodes)):
            for level in range(LEVELS):
                longest[at if paths >= nodes else links[at, NODE], level] = -np.inf
        for at in range(PER_SOURCE):
            if scratch.closing_slacks[at] < _MAX_SLACK:
                found += _record(
                    scratch, scratch.closings[at, PATH], scratch.closings[at, CLOSING], found, starts, literals
                )
    return found


@inner_kernel
def _blocks_exactly(scratch: Scratch, path: int, literal: int, limbs: Limbs) -> bool:
    """Decide a cycle of length near 0. A tie blocks, since the arcs of lost cells are strict."""
    count = 0
    while path >= 0:
        scratch.factors[count] = literal
        count += 1
        literal = scratch.path_links[path, LITERAL]
        path = scratch.path_links[path, PREVIOUS]
    return price_products.compare_products(limbs, scratch.factors, count, scratch.product_work) >= 0


@inner_kernel
def _record(scratch: Scratch, path: int, literal: int, found: int, starts: Indices, literals: Indices) -> int:
    """Append a cycle unless it was found from another source. Return the number appended."""
    end, key = starts[found], np.int64(0)
    while path >= 0:
        literals[end] = literal
        end += 1
        mixed = np.int64(literal + 1) * 0x2545F4914F6CDD1D
        key += (mixed ^ (mixed >> 29)) * 0x1B03738712FAD5C9
        literal, path = scratch.path_links[path, LITERAL], scratch.path_links[path, PREVIOUS]
    place = (key >> 20) % len(scratch.seen)
    if scratch.seen[place] == key:
        return 0
    scratch.seen[place], starts[found + 1] = key, end
    return 1

"""The kernels that search for violated cycles. ``cycles`` explains the method."""

from typing import NamedTuple

import numpy as np

from mbopt.methods.branch_cut.cuts.parts import price_products
from mbopt.methods.branch_cut.cuts.parts.device_counts import BALANCED
from mbopt.model.numbers import CLOSE
from mbopt.runtime.arrays import (
    Bytes,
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

LONGEST = 20  # Literals in a cycle. Longer ones are found when an integral point is checked.
LEVELS = 12  # Buckets of slack. More keep more paths to a node, and so miss fewer cycles, more slowly.
PER_SOURCE = 3  # More cycles through one node are much alike, and measured no better.
PATHS = 20_000  # From one source. It bounds the memory, and the time that one dense node can take.
_MAX_SLACK = 0.97  # Below 1 a cycle is violated, but just below it is not worth a row.

# A path: its last node, its state, the path that it extends, its last literal, its number of arcs, the next in its
# queue, and a bit for each of its nodes, modulo 63.
NODE, STATE, PREVIOUS, LITERAL, ARCS, NEXT, VISITED = range(7)
SLACK, LENGTH = range(2)  # A path's sums.
FIRST, LAST = range(2)  # The ends of a queue.


class Arcs(NamedTuple):
    """Arcs by tail node, longest first."""

    starts: FastIndices
    heads: FastIndices
    literals: Indices
    moves: Bytes  # How they change a path's state.
    lengths: Floats


class Closings(NamedTuple):
    """By state, how a path that is back at its source becomes a cycle: with a won cell for a ratio of the box."""

    following: IndexTable  # [state, move]: the next state, or −1.
    literals: Indices  # −1 if the state needs none.
    lengths: Floats  # −∞ if the box has no such ratio.


class Scratch(NamedTuple):
    """The search's working arrays."""

    live: Arcs
    slacks: Floats
    worthwhile: FastIndices  # The arcs by which one path may go on.
    path_links: IntegerTable
    path_sums: FloatTable
    longest: FloatTable  # [node · states + state, level]: the longest path so far with at most that slack.
    queue_ends: IndexTable  # By level of slack.
    cycles: IndexTable  # The best ones through this source, each ended by −1. The last line is for a new one.
    cycle_slacks: Floats
    product_work: IntegerTable
    seen: Integers  # A hash table of the cycles found.


class Finder(NamedTuple):
    """One network, and what is found in it."""

    arcs: Arcs
    closings: Closings
    limbs: Limbs
    real_cells: int
    effort: int  # The arcs that one search may follow.
    next_source: Integers
    scratch: Scratch
    starts: Indices  # Of the cycles found.
    literals: Indices


@kernel
def find_cycles(finder: Finder, x: Floats, roles: FlagTable) -> int:
    """Write violated cycles to ``starts`` and ``literals``, and return their number."""
    scratch = finder.scratch
    _list_live_arcs(finder.arcs, x, roles, scratch.live, scratch.slacks)
    for at in range(len(scratch.seen)):
        scratch.seen[at] = 0
    nodes = len(finder.arcs.starts) - 1
    effort = finder.effort
    found = 0
    for _ in range(nodes):
        if effort < 0 or found + PER_SOURCE >= len(finder.starts):
            break
        source = (finder.next_source[0] + 1) % nodes
        finder.next_source[0] = source
        effort = _search_from(finder, x, source, effort)
        for place in range(PER_SOURCE):
            if scratch.cycle_slacks[place] < _MAX_SLACK:
                found += _record(scratch.cycles[place], scratch.seen, found, finder.starts, finder.literals)
    return found


@inner_kernel
def _list_live_arcs(arcs: Arcs, x: Floats, roles: FlagTable, live: Arcs, slacks: Floats) -> None:
    count = 0
    for node in range(len(arcs.starts) - 1):
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            literal = arcs.literals[arc]
            live.heads[count] = arcs.heads[arc]
            live.literals[count] = literal
            live.moves[count] = arcs.moves[arc]
            live.lengths[count] = arcs.lengths[arc]
            slacks[count] = abs((literal & 1) - x[literal >> 1])
            # A branch would be hard to predict, so an arc that is not wanted is overwritten.
            count += (slacks[count] < _MAX_SLACK) & roles[literal >> 1, literal & 1]
        live.starts[node + 1] = count


@inner_kernel
def _search_from(finder: Finder, x: Floats, source: int, effort: int) -> int:
    """Follow the paths from one node in order of slack, keep the best cycles, and return the effort that is left."""
    scratch = finder.scratch
    live = scratch.live
    longest = scratch.longest
    ends = scratch.queue_ends
    links = scratch.path_links
    sums = scratch.path_sums
    worthwhile = scratch.worthwhile
    following = finder.closings.following
    states = len(following)
    for level in range(LEVELS):
        ends[level, FIRST] = -1
    for place in range(PER_SOURCE):
        scratch.cycle_slacks[place] = _MAX_SLACK
    most_slack = _MAX_SLACK  # That of the worst cycle kept.
    for column in range(VISITED + 1):
        links[0, column] = 0
    links[0, NODE] = source
    links[0, PREVIOUS] = -1
    sums[0, SLACK] = 0.0
    sums[0, LENGTH] = 0.0
    _enqueue(ends, links, 0, 0)
    paths = 1

    for level in range(LEVELS):
        while ends[level, FIRST] >= 0 and effort >= 0:
            path = ends[level, FIRST]
            ends[level, FIRST] = links[path, NEXT]
            node = np.uint32(links[path, NODE])
            state = np.uint32(links[path, STATE])
            slack = sums[path, SLACK]
            length = sums[path, LENGTH]
            if length < longest[np.uint32(node * states + state), level] or slack >= most_slack:
                continue

            # Few arcs are worth following, and which is hard to predict. So they are listed without a branch.
            count = 0
            for arc in range(live.starts[node], live.starts[node + 1]):
                effort -= 1
                new_length = length + live.lengths[arc]
                if new_length < -CLOSE:
                    break
                new_slack = slack + scratch.slacks[arc]
                new_state = following[state, np.uint8(live.moves[arc])]
                key = np.uint32(live.heads[arc] * states + max(new_state, 0))
                is_longer = new_length > longest[key, np.uint32(min(new_slack, _MAX_SLACK) * LEVELS)] + CLOSE
                worthwhile[count] = arc
                count += is_longer & (new_slack < most_slack) & (new_state >= 0)

            for at in range(count):
                arc = worthwhile[at]
                new_length = length + live.lengths[arc]
                new_slack = slack + scratch.slacks[arc]
                if new_slack >= most_slack:
                    continue
                head = np.int64(live.heads[arc])
                new_state = following[state, np.uint8(live.moves[arc])]
                if head == source:
                    if _close(finder, x, path, live.literals[arc], new_state, new_length, new_slack, most_slack):
                        most_slack = scratch.cycle_slacks[_worst(scratch.cycle_slacks)]
                        continue
                    if new_state == BALANCED:
                        continue
                key = np.uint32(head * states + new_state)
                new_level = int(new_slack * LEVELS)
                is_full = paths == PATHS or links[path, ARCS] + 3 > LONGEST
                if new_length <= longest[key, new_level] + CLOSE or is_full or _visits(links, path, head, new_state):
                    continue
                for each in range(LEVELS):
                    longest[key, each] = max(longest[key, each], new_length if each >= new_level else -np.inf)
                links[paths, NODE] = head
                links[paths, STATE] = new_state
                links[paths, PREVIOUS] = path
                links[paths, LITERAL] = live.literals[arc]
                links[paths, ARCS] = links[path, ARCS] + 1
                links[paths, VISITED] = links[path, VISITED] | 1 << (head % 63)
                sums[paths, SLACK] = new_slack
                sums[paths, LENGTH] = new_length
                _enqueue(ends, links, paths, new_level)
                paths += 1

    for at in range(min(paths, len(longest))):
        line = at if paths >= len(longest) else links[at, NODE] * states + links[at, STATE]
        for level in range(LEVELS):
            longest[line, level] = -np.inf
    return effort


@inner_kernel
def _enqueue(ends: IndexTable, links: IntegerTable, path: int, level: int) -> None:
    links[path, NEXT] = -1
    if ends[level, FIRST] < 0:
        ends[level, FIRST] = path
    else:
        links[ends[level, LAST], NEXT] = path
    ends[level, LAST] = path


@inner_kernel
def _visits(links: IntegerTable, path: int, node: int, state: int) -> bool:
    """Tell whether a path has been at a node in some state. It may come back in another."""
    if not links[path, VISITED] & 1 << (node % 63):
        return False
    while path >= 0 and (links[path, NODE] != node or links[path, STATE] != state):
        path = links[path, PREVIOUS]
    return path >= 0


@inner_kernel
def _close(
    finder: Finder, x: Floats, path: int, literal: int, state: int, length: float, slack: float, most_slack: float
) -> bool:
    """Keep a path that a literal takes back to its source in place of the worst cycle, if it blocks and is better."""
    scratch = finder.scratch
    length += finder.closings.lengths[state]
    if length < -CLOSE:
        return False
    cycle = scratch.cycles[PER_SOURCE]
    count = 0
    closing = finder.closings.literals[state]
    if closing >= 0:
        slack += 1 - x[closing >> 1]
        cycle[0] = closing
        count = 1
    if slack >= most_slack:
        return False
    while path >= 0:
        cycle[count] = literal
        count += 1
        literal = scratch.path_links[path, LITERAL]
        path = scratch.path_links[path, PREVIOUS]
    if not price_products.blocks(finder.limbs, cycle[:count], finder.real_cells, length, scratch.product_work):
        return False
    worst = _worst(scratch.cycle_slacks)
    for at in range(count):
        scratch.cycles[worst, at] = cycle[at]
    scratch.cycles[worst, count] = -1
    scratch.cycle_slacks[worst] = slack
    return True


@inner_kernel
def _worst(slacks: Floats) -> int:
    worst = 0
    for place in range(PER_SOURCE):
        if slacks[place] > slacks[worst]:
            worst = place
    return worst


@inner_kernel
def _record(cycle: Indices, seen: Integers, found: int, starts: Indices, literals: Indices) -> int:
    """Append a cycle unless it was found from another source. Return the number appended."""
    end = starts[found]
    key = np.int64(0)
    for literal in cycle:
        if literal < 0:
            break
        literals[end] = literal
        end += 1
        mixed = np.int64(literal + 1) * 0x2545F4914F6CDD1D
        key += (mixed ^ (mixed >> 29)) * 0x1B03738712FAD5C9
    place = (key >> 20) % len(seen)
    if seen[place] == key:
        return 0
    seen[place] = key
    starts[found + 1] = end
    return 1

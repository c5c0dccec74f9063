"""The kernel that follows pushes in order of slack. ``pushes`` explains them."""

from typing import NamedTuple

from mbopt.runtime.arrays import Flags, Floats, Indices, Integers, IntegerTable
from mbopt.runtime.kernels import inner_kernel, kernel

HUGE = 2**62  # As a count or a threshold it stands for "no limit".
LEVELS = 16  # Buckets of slack.
MAX_SLACK = 0.95  # Below 1 a chain is violated, but just below it is not worth a row.
OUT_OF_ROOM = -1

# A push: the node that it moves, the node's new count, the push that it follows from, its arc, and the next in a queue.
NODE, COUNT, PREVIOUS, ARC, NEXT = range(5)
FIRST, LAST = range(2)  # The ends of a queue.


class Labels(NamedTuple):
    """By node. Rows come first. A row's count starts low and rises, and a column's starts high and falls."""

    rows: int
    lows: Integers
    highs: Integers
    may_be_off: Flags


class Arcs(NamedTuple):
    """Node ``k`` has the arcs ``by_tail[starts[k]:starts[k + 1]]``. The other arrays are by arc."""

    starts: Integers
    by_tail: Integers
    heads: Indices
    slacks: Floats


class Trail(NamedTuple):
    """The pushes that were made, and the chains of them that end outside a range."""

    pushes: IntegerTable
    slacks: Floats  # By push, with those before it.
    strongest: IntegerTable  # [node, level]: the count so far with at most that slack, negative for a column.
    queue_ends: IntegerTable
    live_starts: Integers  # As in ``Arcs``, for those that have a use.
    live: Integers
    marks: Integers  # By arc, the last chain that had it.
    last_pushes: Integers  # By chain.
    starts: Integers  # Of each chain's distinct arcs.
    arcs: Indices


@kernel
def find_chains(labels: Labels, arcs: Arcs, thresholds: Integers, trail: Trail, most: int) -> int:
    """Push until nothing moves or ``most`` chains are found. Return their number, or that the trail is full.

    The product of an arc's two counts is at most its threshold if it leaves a row, and otherwise at least that.
    """
    pushes = trail.pushes
    count = _start(labels, arcs, thresholds, trail)
    found = 0
    for level in range(LEVELS):
        while trail.queue_ends[level, FIRST] >= 0:
            push = trail.queue_ends[level, FIRST]
            trail.queue_ends[level, FIRST] = pushes[push, NEXT]
            node = pushes[push, NODE]
            own = pushes[push, COUNT]
            is_row = node < labels.rows
            if (own if is_row else -own) < trail.strongest[node, level] or (is_row and own == 0):
                continue
            for at in range(trail.live_starts[node], trail.live_starts[node + 1]):
                arc = trail.live[at]
                if arc < 0:
                    continue
                slack = trail.slacks[push] + arcs.slacks[arc]
                if slack >= MAX_SLACK:
                    continue
                head = arcs.heads[arc]
                pushed = _pushed_count(labels, head, thresholds[arc], own)
                new_level = int(slack * LEVELS)
                if pushed >= 0 and (-pushed if is_row else pushed) <= trail.strongest[head, new_level]:
                    continue
                if count == len(pushes):
                    return found or OUT_OF_ROOM
                pushes[count, NODE] = head
                pushes[count, COUNT] = pushed
                pushes[count, PREVIOUS] = push
                pushes[count, ARC] = arc
                trail.slacks[count] = slack
                if pushed >= 0:
                    _enqueue(labels, trail, count, new_level)
                else:
                    trail.live[at] = -1  # Later chains that end with it have more slack.
                    _record(trail, count, found)
                    found += 1
                    if found == most or trail.starts[found] + len(arcs.heads) > len(trail.arcs):
                        return found
                count += 1
    return found


@inner_kernel
def _start(labels: Labels, arcs: Arcs, thresholds: Integers, trail: Trail) -> int:
    """List the live arcs, and put every label at the end of its range. Return the number of pushes."""
    for level in range(LEVELS):
        trail.queue_ends[level, FIRST] = -1
    count = 0
    for node in range(len(labels.lows)):
        is_row = node < labels.rows
        for at in range(arcs.starts[node], arcs.starts[node + 1]):
            arc = arcs.by_tail[at]
            trail.marks[arc] = -1
            if arcs.slacks[arc] < MAX_SLACK and not (is_row and thresholds[arc] == HUGE):
                trail.live[count] = arc
                count += 1
        trail.live_starts[node + 1] = count
        own = labels.highs[node]
        if is_row:
            own = 0 if labels.may_be_off[node] else labels.lows[node]
        trail.pushes[node, NODE] = node
        trail.pushes[node, COUNT] = own
        trail.pushes[node, PREVIOUS] = -1
        trail.slacks[node] = 0.0
        for level in range(LEVELS):
            trail.strongest[node, level] = -HUGE
        _enqueue(labels, trail, node, 0)
    return len(labels.lows)


@inner_kernel
def _pushed_count(labels: Labels, node: int, threshold: int, other: int) -> int:
    """Return the count that a node needs beside the other end of an arc, or −1 if its range has none."""
    if node < labels.rows:
        if other == 0:
            return -1
        needed = max((threshold + other - 1) // other, labels.lows[node])
        return int(needed) if needed <= labels.highs[node] else -1
    allowed = threshold // other
    if allowed >= labels.lows[node]:
        return allowed
    return 0 if labels.may_be_off[node] else -1


@inner_kernel
def _enqueue(labels: Labels, trail: Trail, push: int, level: int) -> None:
    node = trail.pushes[push, NODE]
    strength = trail.pushes[push, COUNT] if node < labels.rows else -trail.pushes[push, COUNT]
    for each in range(level, LEVELS):
        trail.strongest[node, each] = max(trail.strongest[node, each], strength)
    trail.pushes[push, NEXT] = -1
    if trail.queue_ends[level, FIRST] < 0:
        trail.queue_ends[level, FIRST] = push
    else:
        trail.pushes[trail.queue_ends[level, LAST], NEXT] = push
    trail.queue_ends[level, LAST] = push


@inner_kernel
def _record(trail: Trail, push: int, chain: int) -> None:
    trail.last_pushes[chain] = push
    end = trail.starts[chain]
    while trail.pushes[push, PREVIOUS] >= 0:
        arc = trail.pushes[push, ARC]
        if trail.marks[arc] != chain:
            trail.marks[arc] = chain
            trail.arcs[end] = arc
            end += 1
        push = trail.pushes[push, PREVIOUS]
    trail.starts[chain + 1] = end

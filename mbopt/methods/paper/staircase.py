"""Staircases (Definition 4.1, Lemma 4.2), and orders of labels along which numbers are monotone."""

from typing import Any

import numpy as np

from mbopt.model.bids import Bids
from mbopt.model.errors import InputError
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import Array
from mbopt.model.realisability.graph import Graph, raise_potentials
from mbopt.model.realisability.realise import realise


@public
def is_staircase(instance: Instance, cells: Any) -> bool:
    """Tell whether the columns' sets of cells are nested (Definition 4.1).

    On a sparse grid the missing cells may be counted in or out, whichever makes them nested.

    Parameters
    ----------
    instance
        A grid.
    cells
        A truth matrix, one truth value a cell, or tuples of labels or of positions.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> mbopt.is_staircase(instance, [(0, 0), (0, 1), (1, 1)]), mbopt.is_staircase(instance, [(0, 0), (1, 1)])
    (True, False)
    """
    instance.require_plain("the staircase test")
    graph, won = Graph.of(instance), instance.mask(cells)
    tails, heads = np.where(won, graph.columns, graph.rows), np.where(won, graph.rows, graph.columns)
    return not len(raise_potentials(tails, heads, np.ones(len(won)), np.zeros(graph.size)))


@public
def staircase_bids(instance: Instance, cells: Any) -> Bids:
    """Return bids that win exactly a staircase, whatever the prices (Lemma 4.2).

    They come from longest paths, which spread no wider than needed; the lemma's powers of δ overflow.

    Parameters
    ----------
    instance
        A grid.
    cells
        A truth matrix, one truth value a cell, or tuples of labels or of positions.

    Examples
    --------
    >>> instance = mbopt.Instance.from_grid(prices=[[1, 1], [1, 1]], values=[[3, 0], [0, 2]], budget=2)
    >>> bids = mbopt.staircase_bids(instance, [(0, 0), (0, 1), (1, 1)])
    >>> mbopt.evaluate(instance, bids).won.tolist()
    [True, True, False, True]
    """
    won = instance.mask(cells)
    if not is_staircase(instance, won) or not isinstance(bids := realise(instance, won), Bids):
        raise InputError("these cells are not a staircase: two columns each hold a row that the other lacks")
    return bids


def monotone_order(own: Array, shared: Array, size: int, *rankings: Array) -> Array | None:
    """Give each ``own`` label a place such that no ranking falls along any ``shared`` label, if that is possible."""
    is_full = 0 < len(own) == size * np.count_nonzero(np.bincount(shared))
    if is_full:  # Then only the order of the sums can do.
        places = np.argsort(np.argsort(np.bincount(own, sum(rankings), size), kind="stable"))
        order = np.lexsort((places[own], shared))
        falls = (np.diff(ranks[order].reshape(-1, size)) < 0 for ranks in rankings)
        return None if any(map(np.any, falls)) else places
    tails, heads, nodes = [], [], size
    for ranks in rankings:
        # A node between each run of equal ranks and the next keeps the number of arcs linear.
        order = np.lexsort((ranks, shared))
        first_in_line = np.diff(shared[order], prepend=-1) != 0
        runs = np.cumsum(first_in_line | (np.diff(ranks[order], prepend=-1) != 0)) - 1
        follows = ~np.isin(runs, runs[first_in_line])
        tails += [own[order], nodes + runs[follows] - 1]
        heads += [nodes + runs, own[order][follows]]
        nodes += len(order)
    levels = np.zeros(nodes)
    tail, head = (np.concatenate(ends).astype(np.int32) for ends in (tails, heads))
    if len(raise_potentials(tail, head, np.ones(len(tail)), levels)):
        return None
    return np.argsort(np.argsort(levels[:size], kind="stable"))

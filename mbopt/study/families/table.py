"""The table of families, and drawing an instance by name."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mbopt.files.graphs import read_dimacs
from mbopt.model.errors import InputError, quoted, unknown
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import Number
from mbopt.reports import capacity
from mbopt.study.families import constructions, drawn

_DRAWN: dict[str, Callable[[drawn.Random, int, int], drawn.Grids]] = {
    "random": drawn.uniform,
    "product": drawn.product,
    "smooth": partial(drawn.clicked, "smooth"),
    "noisy": partial(drawn.clicked, "noisy"),
    "sparse": partial(drawn.clicked, "sparse"),
    "general": drawn.uniform,
    "monotone-ratio": drawn.monotone_ratio,
    "monotone": drawn.monotone,
    "multiplicative": drawn.product,
    "multiplicative-monotone": drawn.multiplicative_monotone,
    "multiplicative-values": drawn.multiplicative_values,
    "correlated": drawn.correlated,
    "advertiser": drawn.advertiser,
}
_DEFAULT_SIZES = {"lemma-2.1": 8, "lemma-2.2": 8, "lemma-2.3": 0, "lemma-2.4": 5, "strips": 5, "supply": 8, "cube": 4}
_MOST_DIMENSIONS = 16
_MOST_STRIPS = max(count for count in range(1, 64) if count * 2**count <= capacity.MAX_CELLS)
FAMILIES = (*_DRAWN, *_DEFAULT_SIZES)


@public
def generate(
    family: str,
    size: int | str | tuple[int, int] | None = None,
    seed: int = 0,
    budget: Number | None = None,
    *,
    order: int = 3,
    graph: Any = None,
    complement: bool = False,
    volume: int | None = None,
    dimensions: int | None = None,
) -> Instance:
    """Draw a synthetic instance, or build a lemma's.

    Parameters
    ----------
    family
        One of the families in ``docs/families.md``. It may end in the size, as ``"noisy-24x200"`` does.
    size
        ``(m, n)``, ``"MxN"`` or one number for a square. By default 12 × 12; an ``advertiser`` draws its own.
        For ``strips``, their number, and for ``cube`` its side.
    seed
        A family and a seed give the same instance in every release.
    budget
        By default 30 % of the total cost, rounded down, or the lemma's budget.
    order
        The order c of ``lemma-2.3``.
    graph, complement
        For ``lemma-2.4``: a NetworkX graph or a DIMACS file (by default a cycle), and whether to take its complement.
    volume
        For ``supply``: the K by which a cell off the diagonal costs more than its price. By default n.
    dimensions
        For ``cube``. By default 3.

    Examples
    --------
    >>> mbopt.generate("noisy-4x6", seed=1).shape
    (4, 6)
    """
    notes = _namesake(family)
    family, shape = parse_family(family, size, dimensions)
    if seed < 0:
        raise InputError(f"the seed must not be negative, and it is {seed}")
    for what, given, own in (
        ("a graph", graph, "lemma-2.4"),
        ("a volume", volume, "supply"),
        ("a number of dimensions", dimensions, "cube"),
    ):
        if given is not None and family != own:
            raise InputError(f"{what} goes with {own}, not with {family}")
    if family in _DEFAULT_SIZES:
        if shape and shape[0] != shape[1]:
            raise InputError(f"{family} has one size: give one number as the size")
        n = shape[0] if shape else _DEFAULT_SIZES[family]
        if family == "cube":
            instance = constructions.cube(n, dimensions or 3, seed)
        elif family == "supply":
            instance = constructions.supply(n, n if volume is None else volume)
        else:
            instance = _of_lemma(family, n, order, graph, complement)
        return instance if budget is None else instance.replace(budget=budget)
    if shape is None and family == "advertiser":
        sides = np.exp(np.random.default_rng(seed).uniform(np.log([3, 20]), np.log([300, 3000])))
        shape = int(sides[0]), int(sides[1])
    m, n = shape or (12, 12)
    prices, costs, values = _DRAWN[family](np.random.default_rng([seed, m, n]), m, n)
    amount = int(0.3 * costs[prices > 0].sum()) if budget is None else budget
    instance = Instance.from_grid(prices, values, amount, costs, name=f"{family}-{m}x{n}-seed-{seed}")
    return instance.replace(notes=notes) if notes else instance


def split_name(name: str) -> tuple[str, str | None]:
    """Split a name such as ``noisy-24x200`` into a known family and the text of its size."""
    family = re.sub(r"^(?:lemma[-_ ]?)?2[._-]([1-4])", r"lemma-2.\1", name.lower())
    size = None
    if family not in FAMILIES and (sized := re.fullmatch(r"(.+)[-:](\d+(?:x\d+)?)", family)):
        family, size = sized.groups()
    if family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    return family, size


def parse_family(name: str, size: Any = None, dimensions: int | None = None) -> tuple[str, tuple[int, int] | None]:
    """Return a known family, and the shape that is given or that its name ends in."""
    family, own_size = split_name(name)
    if own_size:
        size = size or own_size
    if dimensions is not None and not 2 <= dimensions <= _MOST_DIMENSIONS:
        raise InputError(f"the number of dimensions must be from 2 to {_MOST_DIMENSIONS}, not {dimensions}")
    if size is None and family != "cube":
        return family, None
    size = _DEFAULT_SIZES["cube"] if size is None else size
    text = "x".join(map(str, size)) if isinstance(size, tuple | list) else str(size)
    if not (match := re.fullmatch(r"([1-9]\d{0,8})(?:\s*[x×X]\s*([1-9]\d{0,8}))?", text.strip())):
        raise InputError(f"the size must be like 20 or 24x200, not {quoted(text)}")
    m, n = int(match[1]), int(match[2] or match[1])
    if family == "strips":
        capacity.require_at_most(m, _MOST_STRIPS, f"the number of cells doubles with each strip, and {m} strips")
    cells = m ** (dimensions or 3) if family == "cube" else m * n
    capacity.require_at_most(
        cells, capacity.MAX_CELLS, "; ".join([*_namesake(name), f"the number of cells, {cells:,},"])
    )
    return family, (m, n)


def _namesake(name: str) -> tuple[str, ...]:
    """The library numbers its advertisers by their seeds, and here the number is a size."""
    family, size = split_name(name)
    if family != "advertiser" or not size or "x" in size:
        return ()
    return (f"{name} means the size {size} × {size} here, unlike in the library, where the number is the seed",)


def as_graph(graph: Any, complement: bool) -> Any:
    """Take a NetworkX graph or a DIMACS file, and perhaps its complement."""
    import networkx

    graph = networkx.Graph(graph) if isinstance(graph, networkx.Graph) else read_dimacs(graph)
    return networkx.complement(graph) if complement else graph


def _of_lemma(family: str, n: int, order: int, graph: Any, complement: bool) -> Instance:
    if family == "lemma-2.3" and not 1 <= order <= 6:
        raise InputError(f"the order c must be from 1 to 6, not {order}: beyond that the smallest grid is too large")
    n = n or 2 ** (2 * order - 1)
    if family == "strips":
        return constructions.strips(n)
    if family == "lemma-2.1":
        return constructions.lemma_2_1(n)
    if family != "lemma-2.4":
        return constructions.lemma_2_3(n, 2 if family == "lemma-2.2" else order)
    import networkx

    graph = as_graph(networkx.cycle_graph(n) if graph is None else graph, complement)
    return constructions.lemma_2_4(graph, constructions.greedy_independent_set_size(graph) + 1)

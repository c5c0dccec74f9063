"""Graphs in the DIMACS format."""

from typing import TYPE_CHECKING, Any

from mbopt.model.errors import InputError, quoted
from mbopt.reports import capacity
from mbopt.reports.text.decoding import text_blocks
from mbopt.reports.text.sources import naming, opened

if TYPE_CHECKING:
    import networkx


def read_dimacs(source: Any) -> "networkx.Graph":
    """Read one ``p edge VERTICES EDGES`` line and ``e U V`` lines. Vertices count from 1."""
    import networkx

    graph, declared, listed = networkx.Graph(), None, 0
    with naming(source), opened(source) as file:
        lines = (line for block in text_blocks(file.stream, None, []) for line in block.splitlines())
        for number, line in enumerate(lines, 1):
            kind, *fields = line.split() or ["c"]
            numbers = [int(each) for each in fields[-2:] if each.isdecimal() and len(each) < 12]
            if kind == "p" and declared is None and len(fields) == 3 and len(numbers) == 2:
                capacity.require_at_most(numbers[0] ** 2, capacity.MAX_CELLS, "the number of cells, vertices squared,")
                graph.add_nodes_from(range(1, numbers[0] + 1))
                declared = numbers[1]
            elif kind == "e" and len(fields) == len(set(numbers)) == 2 and all(each in graph for each in numbers):
                graph.add_edge(*numbers)
                listed += 1
            elif not kind.startswith("c"):
                raise InputError(
                    f"line {number}: {quoted(line)} is no comment, 'p edge N M', or 'e U V' on two of its vertices"
                )
        if declared is None:
            raise InputError("it has no 'p edge N M' line")
        if declared not in (listed, graph.number_of_edges(), 2 * graph.number_of_edges()):
            raise InputError(f"it declares {declared} edges and lists {listed}")
    return graph

"""The counterexample tables of Section 2, and that of the strips."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mbopt.model.errors import InputError, Overstepped, Unsuitable, unknown
from mbopt.model.given.arguments import public
from mbopt.model.instance import Instance
from mbopt.model.numbers import plain
from mbopt.model.result import Result
from mbopt.model.shown import Printed, frame_of
from mbopt.solving.algorithms import Method, by_name, resolved
from mbopt.solving.solve import solve
from mbopt.solving.table import PAPER_METHODS
from mbopt.study.families import constructions
from mbopt.study.families.table import as_graph, generate, parse_family
from mbopt.study.lemmas.measured_classes import table_one
from mbopt.study.lemmas.rows import proved
from mbopt.study.ratio import ratio

LEMMAS = ("2.1", "2.2", "2.3", "2.4", "strips")
_SIZES = {"2.1": (4, 8, 16, 32, 64, 128, 256, 512), "2.2": (8, 27, 64, 125, 216, 343, 512), "2.4": (5, 9, 15)}
_SIZES["strips"] = tuple(range(2, 11))
_LARGEST_DEFAULT = 1024
_MAX_APPROXIMATED_CELLS = 60_000  # In the default tables. The paper's methods take up to minutes at a million cells.
_MAX_CHECKED_VERTICES = 70
Row = dict[str, Any]


class LemmaTable(Printed, list[Row]):
    """A list of rows, each a dictionary."""

    def __repr__(self) -> str:
        return f"<LemmaTable: {len(self)} rows>"

    def flat_rows(self) -> list[Row]:
        """Return the rows with a field for each method, in place of ``approximations``."""
        fields = ({name: item for name, item in row.items() if name != "approximations"} for row in self)
        return [
            own | {name + " method" * (name in own): value for name, value in row.get("approximations", {}).items()}
            for own, row in zip(fields, self, strict=True)
        ]

    def to_frame(self) -> Any:
        """Return a pandas frame with a column for each field and each method."""
        return frame_of(self.flat_rows())


@public
def lemma_table(
    lemmas: Sequence[str | float] | str | float = (),
    sizes: Sequence[int] = (),
    *,
    order: int = 3,
    graph: Any = None,
    complement: bool = False,
    time_limit: float | None = 20,
    threads: int | None = None,
    certify: bool = False,
    methods: Sequence[Method] | Mapping[str, Method] | None = None,
) -> LemmaTable:
    """Prove the optima of the hard families, and return one row for each; ``docs/studies.md`` lists the fields.

    Parameters
    ----------
    lemmas
        ``"2.1"`` to ``"2.4"``, or ``"strips"``, whose size is their number. By default all. ``"I"`` gives Table I.
    sizes
        The values of n. By default a range for each lemma.
    order
        Lemma 2.3's c.
    graph, complement
        For Lemma 2.4, a NetworkX graph or a DIMACS file in place of cycles, and whether to take its complement.
    time_limit, threads, certify
        For the solve of each row, as in ``solve``.
    methods
        To run beside the optimum: names, or your own as in ``solve``. By default the paper's.

    Examples
    --------
    >>> table = mbopt.lemma_table(2.1, [4, 8])
    >>> [row["multiplicative"] for row in table], "toprule" in table.to_latex()
    ([2, 3], True)
    """
    if lemmas == "I":
        return LemmaTable(table_one())
    settings = {"time_limit": time_limit, "threads": threads, "certify": certify}
    rows = solved_rows(lemmas, sizes, order, graph, complement, methods, settings)
    return LemmaTable(with_fits([row for row, _ in rows]))


def solved_rows(
    lemmas: Sequence[str | float] | str | float,
    sizes: Sequence[int],
    order: int,
    graph: Any,
    complement: bool,
    methods: Sequence[Method] | Mapping[str, Method] | None,
    settings: dict[str, Any],
) -> Iterator[tuple[Row, Result]]:
    """Yield each row with its result. Every size is checked first, so that a bad one fails at once."""
    chosen = [str(lemmas)] if isinstance(lemmas, str | float | int) else [str(each) for each in lemmas]
    if graph is not None and "2.4" not in (chosen := chosen or ["2.4"]):
        raise InputError("a graph goes with Lemma 2.4")
    algorithms = {name: resolved(each) for name, each in by_name(PAPER_METHODS if methods is None else methods).items()}
    graph = None if graph is None else as_graph(graph, complement)
    for lemma, n in list(_cases(chosen, sizes, order, graph is not None)):
        c = 2 if lemma == "2.2" else order
        instance = generate(_family(lemma), n, order=order, graph=graph if lemma == "2.4" else None)
        result = proved(lemma, c, instance, settings)
        runs_methods = sizes or methods or len(instance) <= _MAX_APPROXIMATED_CELLS
        faults: list[str] = []
        values = {
            name: _value_of(result.instance, each, faults) if runs_methods else None
            for name, each in algorithms.items()
        }
        result = dataclasses.replace(result, warnings=(*result.warnings, *faults))
        yield _row(lemma, c, result, graph, values), result


def with_fits(rows: list[Row]) -> list[Row]:
    """Add to each row the slope of log loss factor against log n, over the proved rows of its lemma."""
    fits = {}
    for lemma in {row["lemma"] for row in rows}:
        points = {
            row["n"]: row["gap"] for row in rows if row["lemma"] == lemma and row["status"] == "optimal" and row["gap"]
        }
        if len(points) > 1 and lemma != "2.4":
            fits[lemma] = float(np.polyfit(np.log(list(points)), np.log(list(points.values())), 1)[0])
    return [row | {"fitted_exponent": fits.get(row["lemma"])} for row in rows]


def _family(lemma: str) -> str:
    return lemma if lemma == "strips" else f"lemma-{lemma}"


def _cases(chosen: list[str], sizes: Sequence[int], order: int, has_graph: bool) -> Iterator[tuple[str, int | None]]:
    # Sizes without a lemma are sides of grids, which a number of strips is not.
    for lemma in chosen or [each for each in LEMMAS if each != "strips" or not sizes]:
        if lemma not in LEMMAS:
            raise unknown("lemma", lemma, LEMMAS)
        if lemma == "2.4" and has_graph:
            yield lemma, None
            continue
        c = 2 if lemma == "2.2" else order
        powers = (
            [t ** (2 * c - 1) for t in (2, 3, 4) if t == 2 or t ** (2 * c - 1) <= _LARGEST_DEFAULT] if c > 0 else [1]
        )
        for n in sizes or _SIZES.get(lemma, powers):
            parse_family(_family(lemma), n)
            if lemma in ("2.2", "2.3"):
                if sizes and not chosen and not constructions.is_power(n, c):
                    continue
                constructions.root_of(n, c)
            yield lemma, n


def _row(lemma: str, order: int, result: Result, graph: Any, approximations: dict[str, float | None]) -> Row:
    instance = result.instance
    n = instance.shape[1]
    exponent = Fraction(order - 1, 2 * order - 1) if lemma in ("2.2", "2.3") else Fraction(1, 2)
    closed_forms = {"2.1": (math.isqrt(8 * n + 1) - 1) // 2, "2.4": n // 2 if graph is None else None}
    return {
        "lemma": lemma,
        "n": n,
        "budget": plain(instance.budget),
        "individual": result.individual_bound,
        "multiplicative": result.value,
        "bound": result.bound,
        "status": result.status,
        "proof": result.proof,
        "gap": ratio(result.individual_bound, result.value) if result.value else None,
        "gap_at_least": ratio(result.individual_bound, result.bound),
        "growth_rate": f"n^({exponent})",
        "growth": n ** float(exponent),
        "closed_form": closed_forms.get(lemma),
        "approximations": approximations,
        "seconds": round(result.seconds, 3),
        "rows": instance.shape[0],
        "independence_number": _independence_number(graph, n) if lemma == "2.4" else None,
        "warnings": "; ".join(result.warnings) or None,
    }


def _independence_number(graph: Any, n: int) -> int | None:
    import networkx  # It is slow to load, and only Lemma 2.4 needs it.

    if n > _MAX_CHECKED_VERTICES:
        return None
    return networkx.max_weight_clique(networkx.complement(networkx.cycle_graph(n) if graph is None else graph), None)[1]


def _value_of(instance: Instance, method: Method, faults: list[str]) -> float | None:
    try:
        return solve(instance, method).value
    except Overstepped as fault:
        faults.append(f"on {instance.name}, {fault}, and counts as 0")
        return 0
    except Unsuitable:
        return None

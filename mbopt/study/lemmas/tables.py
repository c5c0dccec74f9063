"""The counterexample tables of Section 2, and those of mbopt's own families."""

import dataclasses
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
from mbopt.solving.table import APPROXIMATIONS
from mbopt.study.families import constructions
from mbopt.study.families.table import as_graph, generate, parse_family
from mbopt.study.languages.grids import with_campaigns
from mbopt.study.lemmas.arguments import most_diagonal_cells
from mbopt.study.lemmas.measured_classes import table_one
from mbopt.study.lemmas.rows import proved
from mbopt.study.ratio import ratio

LEMMAS = ("2.1", "2.2", "2.3", "2.4", "strips", "supply", "cube")
_SIZES = {"2.1": (4, 8, 16, 32, 64, 128, 256, 512), "2.2": (8, 27, 64, 125, 216, 343, 512), "2.4": (5, 9, 15)}
_SIZES |= {"strips": tuple(range(2, 11)), "supply": (4, 8, 16, 32, 64), "cube": (2, 3, 4, 5)}
_LARGEST_DEFAULT = 1024
_MAX_APPROXIMATED_CELLS = 60_000  # In the default tables. The paper's methods take up to minutes at a million cells.
_MAX_CHECKED_VERTICES = 70
_OWNERS = {
    "graph": ("a graph", "2.4"),
    "volume": ("a volume", "supply"),
    "dimensions": ("a number of dimensions", "cube"),
    "campaigns": ("a number of campaigns", "supply"),
}
Row = dict[str, Any]


@dataclasses.dataclass(frozen=True)
class Variant:
    """What picks one construction of a family, as in ``generate``."""

    order: int = 3
    graph: Any = None
    complement: bool = False
    volume: int | None = None
    dimensions: int | None = None
    seed: int = 0
    campaigns: int | None = None

    def order_of(self, lemma: str) -> int:
        """Return the order c of a lemma. Lemma 2.2 is Lemma 2.3 at order 2."""
        return 2 if lemma == "2.2" else self.order

    def instance(self, lemma: str, n: int | None) -> Instance:
        """Build a lemma's instance, with those of the fields that concern it."""
        own = {field: getattr(self, field) for field, (_, owner) in _OWNERS.items() if owner == lemma}
        campaigns = own.pop("campaigns", None)
        instance = generate(_family(lemma), n, self.seed, order=self.order, **own)
        return with_campaigns(instance, np.arange(instance.shape[1]) % campaigns) if campaigns else instance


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
    volume: int | None = None,
    dimensions: int | None = None,
    campaigns: int | None = None,
    seed: int = 0,
    time_limit: float | None = 20,
    threads: int | None = None,
    certify: bool = False,
    methods: Sequence[Method] | Mapping[str, Method] | None = None,
) -> LemmaTable:
    """Prove the optima of the hard families, and return one row for each; ``docs/formats.md`` lists the fields.

    Parameters
    ----------
    lemmas
        ``"2.1"`` to ``"2.4"``, ``"strips"`` (whose size is their number), ``"supply"`` or ``"cube"``. By default all.
        ``"I"`` gives Table I.
    sizes
        The values of n. By default a range for each lemma.
    order
        Lemma 2.3's c.
    graph, complement
        For Lemma 2.4, a NetworkX graph or a DIMACS file in place of cycles, and whether to take its complement.
    volume, dimensions, seed
        For ``supply`` and for ``cube``, as in ``generate``.
    campaigns
        For ``supply``: into how many campaigns the columns are split, each with its own row multipliers.
    time_limit, threads, certify
        For the solve of each row, as in ``solve``.
    methods
        To run beside the optimum: names, or your own as in ``solve``. By default all approximations.

    Examples
    --------
    >>> table = mbopt.lemma_table(2.1, [4, 8])
    >>> [row["multiplicative"] for row in table], "toprule" in table.to_latex()
    ([2, 3], True)
    """
    if lemmas == "I":
        return LemmaTable(table_one())
    settings = {"time_limit": time_limit, "threads": threads, "certify": certify}
    variant = Variant(order, graph, complement, volume, dimensions, seed, campaigns)
    rows = solved_rows(lemmas, sizes, variant, methods, settings)
    return LemmaTable(with_fits([row for row, _ in rows]))


def solved_rows(
    lemmas: Sequence[str | float] | str | float,
    sizes: Sequence[int],
    variant: Variant,
    methods: Sequence[Method] | Mapping[str, Method] | None,
    settings: dict[str, Any],
) -> Iterator[tuple[Row, Result]]:
    """Yield each row with its result. Every size is checked first, so that a bad one fails at once."""
    chosen = [str(lemmas)] if isinstance(lemmas, str | float | int) else [str(each) for each in lemmas]
    wanted = [(what, owner) for field, (what, owner) in _OWNERS.items() if getattr(variant, field) is not None]
    chosen = chosen or [owner for _, owner in wanted]
    for what, owner in wanted:
        if owner not in chosen:
            raise InputError(f"{what} goes with {'Lemma 2.4' if owner == '2.4' else owner}")
    if variant.campaigns is not None and variant.campaigns < 1:
        raise InputError(f"the number of campaigns must be at least 1, not {variant.campaigns}")
    algorithms = {
        name: resolved(each) for name, each in by_name(APPROXIMATIONS if methods is None else methods).items()
    }
    if variant.graph is not None:
        variant = dataclasses.replace(variant, graph=as_graph(variant.graph, variant.complement))
    for lemma, n in list(_cases(chosen, sizes, variant)):
        instance = variant.instance(lemma, n)
        result = proved(lemma, variant.order_of(lemma), instance, settings)
        runs_methods = sizes or methods or len(instance) <= _MAX_APPROXIMATED_CELLS
        faults: list[str] = []
        values = {
            name: _value_of(result.instance, each, faults) if runs_methods else None
            for name, each in algorithms.items()
        }
        result = dataclasses.replace(result, warnings=(*result.warnings, *faults))
        yield _row(lemma, variant, result, values), result


def with_fits(rows: list[Row]) -> list[Row]:
    """Add to each row the slope of log loss factor against log n, over the proved rows of its lemma."""
    fits = {}
    for lemma in {row["lemma"] for row in rows}:
        points = {
            row["n"]: row["gap"] for row in rows if row["lemma"] == lemma and row["status"] == "optimal" and row["gap"]
        }
        if len(points) > 1 and lemma not in ("2.4", "cube"):  # Cubes that can be solved say nothing of the limit.
            fits[lemma] = float(np.polyfit(np.log(list(points)), np.log(list(points.values())), 1)[0])
    return [row | {"fitted_exponent": fits.get(row["lemma"])} for row in rows]


def _family(lemma: str) -> str:
    return f"lemma-{lemma}" if lemma[0].isdigit() else lemma


def _cases(chosen: list[str], sizes: Sequence[int], variant: Variant) -> Iterator[tuple[str, int | None]]:
    # Sizes without a lemma are sides of grids, which those of the strips and of a cube are not.
    for lemma in chosen or [each for each in LEMMAS if each not in ("strips", "cube") or not sizes]:
        if lemma not in LEMMAS:
            raise unknown("lemma", lemma, LEMMAS)
        if lemma == "2.4" and variant.graph is not None:
            yield lemma, None
            continue
        c = variant.order_of(lemma)
        powers = (
            [t ** (2 * c - 1) for t in (2, 3, 4) if t == 2 or t ** (2 * c - 1) <= _LARGEST_DEFAULT] if c > 0 else [1]
        )
        for n in sizes or _SIZES.get(lemma, powers):
            parse_family(_family(lemma), n, variant.dimensions)
            if lemma in ("2.2", "2.3"):
                if sizes and not chosen and not constructions.is_power(n, c):
                    continue
                constructions.root_of(n, c)
            yield lemma, n


def _exponent(lemma: str, variant: Variant) -> Fraction:
    """Return that of the loss factor in n, in the limit."""
    if lemma in ("2.2", "2.3"):
        return Fraction(variant.order_of(lemma) - 1, 2 * variant.order_of(lemma) - 1)
    if lemma == "cube":
        return Fraction((variant.dimensions or 3) - 1, 2)
    return Fraction(1) if lemma == "supply" and variant.volume is None else Fraction(1, 2)


def _row(lemma: str, variant: Variant, result: Result, approximations: dict[str, float | None]) -> Row:
    instance, graph = result.instance, variant.graph
    n, exponent = instance.shape[1], _exponent(lemma, variant)
    volume = (variant.volume or n) if lemma == "supply" else None
    campaigns = (variant.campaigns or 1) if lemma == "supply" else 1
    closed_forms = dict.fromkeys(("2.1", "supply"), most_diagonal_cells(n, volume or 1, campaigns))
    if graph is None:
        closed_forms["2.4"] = n // 2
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
        "growth": max(1, n / campaigns) ** float(exponent),
        "closed_form": closed_forms.get(lemma),
        "approximations": approximations,
        "seconds": round(result.seconds, 3),
        "rows": instance.shape[0] // min(campaigns, n),
        "independence_number": _independence_number(graph, n) if lemma == "2.4" else None,
        "warnings": "; ".join(result.warnings) or None,
        "volume": volume,
        "dimensions": len(instance.shape),
        "campaigns": campaigns,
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

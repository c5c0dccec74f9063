"""The problem: labelled cells with a price, a cost and a value, and a budget."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mbopt.model.errors import InputError, Unsuitable, quoted, unknown
from mbopt.model.estimates import Trend, break_rate, fit_trend
from mbopt.model.given.alignment import aligned, aligned_sides, axis_name, fitted, present_entries
from mbopt.model.given.array_likes import (
    Labelled,
    as_grid,
    as_matrix,
    as_pandas,
    as_vector,
    described,
    has_rows,
    holes,
    is_frame,
    is_list,
)
from mbopt.model.given.cell_sets import cell_mask
from mbopt.model.given.labels import spelled
from mbopt.model.given.spelling import read_amount, read_share
from mbopt.model.given.wording import worded
from mbopt.model.limits import Domain, Limits
from mbopt.model.numbers import Array, Number, Rationals, frozen, spell
from mbopt.model.shown import Tabular, frame_of
from mbopt.model.steps import Steps
from mbopt.model.traits import Traits

MAX_DIMENSIONS = 8
_MAX_MATRIX = 250_000_000


@dataclass(frozen=True)
class Dimension:
    """A name, and the labels that each get a multiplier."""

    name: str
    labels: tuple[str, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", tuple(map(str, self.labels)))
        if len(set(self.labels)) < len(self.labels):
            repeated = Counter(self.labels).most_common(1)[0][0]
            raise InputError(f"dimension {quoted(self.name)} has the label {quoted(repeated)} twice")


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tabular):
    """An immutable multiplicative bidding problem. Build one with a ``from_`` method or ``mbopt.read``.

    Cell ``k`` has the label ``coordinates[k, d]`` in dimension ``d``. It is won by a bid of at least ``prices[k]``,
    and then spends ``costs[k]`` and brings ``values[k]``. Cells with the same coordinates are price steps.
    ``notes`` holds what the reader of a report has to say.
    """

    dimensions: tuple[Dimension, ...]
    coordinates: Array
    prices: Rationals
    costs: Rationals
    values: Rationals
    budget: Fraction
    name: str = ""
    limits: Limits = Limits()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        names = [dimension.name for dimension in self.dimensions]
        if not 1 <= len(names) <= MAX_DIMENSIONS:
            raise InputError(f"an instance has 1 to {MAX_DIMENSIONS} dimensions, not {len(names)}")
        if len(set(names)) < len(names):
            raise InputError(f"the dimension {quoted(Counter(names).most_common(1)[0][0])} is given twice")
        coordinates = np.array(self.coordinates, dtype=np.int32).reshape(-1, len(names))
        object.__setattr__(self, "coordinates", frozen(coordinates))
        if not len(coordinates) == len(self.prices) == len(self.costs) == len(self.values):
            raise InputError("coordinates, prices, costs and values differ in length")
        if ((coordinates < 0) | (coordinates >= self.shape)).any():
            raise InputError("a cell's coordinates lie outside the labels")
        for kind, numbers, least in (("price", self.prices, 1), ("cost", self.costs, 0), ("value", self.values, 0)):
            for cell in np.flatnonzero(numbers.numerators < least)[:1]:
                rule = "must be above 0" if least else "must not be negative"
                raise InputError(f"the {kind} of {self.describe(cell)} is {spell(numbers[cell])}: it {rule}")
        if not isinstance(self.limits, Limits):
            raise InputError(f"limits must be mbopt.Limits, not {described(self.limits)}")
        for name in (*self.limits.switch_off, self.limits.bid_dimension):
            if name is not None and name not in names:
                raise unknown("dimension", name, names)
        object.__setattr__(self, "budget", _budget(self.budget, self.costs))

    @classmethod
    def from_grid(
        cls,
        prices: Any,
        values: Any,
        budget: Number,
        costs: Any = None,
        *,
        rows: Iterable[object] | None = None,
        columns: Iterable[object] | None = None,
        name: str = "",
    ) -> "Instance":
        """Build from matrices, in which ``None`` or NaN means no cell. Costs default to the prices.

        Frames and dicts are aligned by their labels, which are kept unless ``rows`` or ``columns`` give others.

        Parameters
        ----------
        prices, values, costs
            Matrices of one shape: arrays, frames, lists or dicts of rows, or dicts or series by (row, column).
            Arrays of more axes give the further dimensions ``axis2``, ``axis3`` and so on.
        budget
            An amount, or a share of the total cost such as ``"30%"``.
        rows, columns, name
            The labels, by default 0, 1, 2 and so on, and a name for tables.

        Examples
        --------
        >>> mbopt.Instance.from_grid([[1, 2], [3, None]], [[5, 0], [4, None]], "50%", name="three")
        <Instance 'three': 2 × 2, 3 cells, budget 3>
        """
        given = _matrices(prices=prices, values=values, costs=costs)
        named = {0: _spelled(rows, "rows"), 1: _spelled(columns, "columns")}
        sides = []
        for axis in range(min(each.entries.ndim for each in given.values())):
            given, labels = aligned_sides(given, axis, named.get(axis))
            sides.append(labels)
        matrices = {kind: matrix.entries for kind, matrix in given.items()}
        coordinates, numbers = present_entries(matrices)
        dimensions = []
        for axis, (labels, size) in enumerate(zip(sides, matrices["prices"].shape, strict=True)):
            side = axis_name(axis)
            dimensions.append(Dimension(side, tuple(map(str, range(size) if labels is None else labels))))
            if len(dimensions[-1].labels) != size:
                raise InputError(f"{side}s has {len(dimensions[-1].labels)} labels, but prices has {size} {side}s")
        exact_costs = numbers.get("costs", numbers["prices"])
        amount = _budget(budget, exact_costs)
        return cls(tuple(dimensions), coordinates, numbers["prices"], exact_costs, numbers["values"], amount, name)

    @classmethod
    def from_factors(
        cls,
        row_factors: Sequence[Number],
        column_factors: Sequence[Number],
        values: Any,
        budget: Number,
        costs: Any = None,
        **labels: Any,
    ) -> "Instance":
        """Build a grid whose prices are exactly row factor × column factor, which ``np.outer`` does not give.

        Parameters
        ----------
        row_factors, column_factors
            Positive numbers.
        values, budget, costs, labels
            As for ``from_grid``, whose ``rows``, ``columns`` and ``name`` are the ``labels``.

        Examples
        --------
        >>> mbopt.Instance.from_factors([0.1, 0.2], [1, 3], [[1, 1], [1, 1]], 1).matrix("price").tolist()
        [[0.1, 0.3], [0.2, 0.6]]
        """
        grids, factors = _matrices(values=values, costs=costs), []
        for axis, (side, numbers) in enumerate((("row", row_factors), ("column", column_factors))):
            vector = as_vector(numbers, f"{side}_factors")
            line = Labelled(np.expand_dims(vector.entries, 1 - axis), vector.labels * 2, vector.is_pandas)
            given = _spelled(labels.get(f"{side}s"), f"{side}s")
            grids, labels[f"{side}s"] = aligned_sides(grids | {"a factor": line}, axis, given)
            factors.append(grids.pop("a factor").entries.ravel())
        by_row = Rationals.of(factors[0], lambda at: f"row factor {at}")
        by_column = Rationals.of(factors[1], lambda at: f"column factor {at}")
        values, costs = grids["values"].entries, None if costs is None else grids["costs"].entries
        if values.shape != (len(by_row), len(by_column)):
            shape = " × ".join(map(str, values.shape))
            raise InputError(f"values is {shape}, but the factors make {len(by_row)} × {len(by_column)}")
        grid = cls.from_grid(np.where(holes(values), np.nan, 1.0), values, 0, costs, **labels)
        prices = by_row.take(grid.coordinates[:, 0]) * by_column.take(grid.coordinates[:, 1])
        return grid.replace(prices=prices, costs=prices if costs is None else grid.costs, budget=budget)

    @classmethod
    def from_cells(
        cls,
        labels: Any,
        prices: Any,
        values: Any,
        budget: Number,
        costs: Any = None,
        *,
        name: str = "",
    ) -> "Instance":
        """Build from columns of equal length: for each dimension, every cell's label, and then its numbers.

        Series and dicts are aligned by their index or keys, which must be the same in any order.

        Parameters
        ----------
        labels
            By the dimension's name, a label for each cell: a dict of columns, or a frame.
        prices, values, costs
            A number for each cell. Costs default to the prices.
        budget, name
            As for ``from_grid``.

        Examples
        --------
        >>> mbopt.Instance.from_cells({"city": ["Oslo", "Oslo", "Lima"]}, [1, 2, 1], [3, 1, 2], 3).has_steps
        True
        """
        labels = as_pandas(labels)
        if not isinstance(labels, Mapping) and not is_frame(labels):
            raise InputError(f"labels must be a dict of columns or a frame, not {described(labels)}")
        names = [str(dimension) for dimension in labels]
        by_dimension = {f"dimension {quoted(dimension, 1000)}": column for dimension, column in labels.items()}
        if len(by_dimension) < len(names):
            raise InputError(f"the dimension {quoted(Counter(names).most_common(1)[0][0])} is given twice")
        given = {"prices": prices, "values": values} | ({} if costs is None else {"costs": costs}) | by_dimension
        vectors, _ = aligned({kind: as_vector(column, kind) for kind, column in given.items()}, 0, "index label")
        columns = {kind: vector.entries for kind, vector in vectors.items()}
        for kind, column in columns.items():
            if len(column) != len(columns["prices"]):
                raise InputError(f"{kind} has {len(column)} entries for {len(columns['prices'])} prices")
        dimensions, coordinates = [], []
        for dimension, kind in zip(names, by_dimension, strict=True):
            positions: dict[str, int] = {}
            coordinates.append([positions.setdefault(label, len(positions)) for label in spelled(columns[kind])])
            dimensions.append(Dimension(dimension, tuple(positions)))
        exact_prices = Rationals.of(columns["prices"], lambda at: f"prices[{at}]")
        exact_costs = exact_prices if costs is None else Rationals.of(columns["costs"], lambda at: f"costs[{at}]")
        exact_values = Rationals.of(columns["values"], lambda at: f"values[{at}]")
        amount = _budget(budget, exact_costs)
        return cls(tuple(dimensions), np.array(coordinates).T, exact_prices, exact_costs, exact_values, amount, name)

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy with other fields, such as ``budget="30%"`` or ``limits=Limits(...)``.

        New ``prices``, ``costs`` or ``values`` have a number for each cell, or the shape of ``matrix``.
        """
        for kind in changes.keys() & {"prices", "costs", "values"}:
            if not isinstance(changes[kind], Rationals):
                changes[kind] = self._by_cell(changes[kind], kind)
        return dataclasses.replace(self, **changes)

    def _by_cell(self, given: Any, kind: str) -> Rationals:
        shape = getattr(given, "shape", None)
        if len(self.shape) > 2 and shape == self.shape:
            entries = np.asarray(given)[tuple(self.coordinates.T)]
        elif len(self.shape) == 2 and has_rows(given) and (shape == self.shape or shape != (len(self), 1)):
            matrix = as_matrix(given, kind)
            for axis, dimension in enumerate(self.dimensions):
                matrix = fitted(matrix, axis, dimension.labels, kind)
            if matrix.entries.shape != self.shape:
                raise InputError(f"{kind} has the shape {matrix.entries.shape}, and the instance {self.shape}")
            entries = matrix.entries[tuple(self.coordinates.T)]
        else:
            entries = fitted(as_vector(given, kind), 0, spelled(range(len(self))), kind).entries
        if len(entries) != len(self):
            raise InputError(f"{kind} has {len(entries)} entries for {len(self)} cells")
        return Rationals.of(entries, lambda cell: f"{kind}, at {self.describe(cell)}")

    def matrix(self, kind: str) -> Array:
        """Return prices, costs or values as a new float array with an axis a dimension, and NaN for no cell.

        Parameters
        ----------
        kind
            ``"price"``, ``"cost"`` or ``"value"``.

        Examples
        --------
        >>> mbopt.Instance.from_grid([[1, None]], [[5, None]], 1).matrix("value").tolist()
        [[5.0, nan]]
        """
        kinds = {"price": self.prices, "cost": self.costs, "value": self.values}
        if (numbers := kinds.get(str(kind).removesuffix("s"))) is None:
            raise unknown("matrix", kind, kinds)
        if self.has_steps:
            raise Unsuitable("a matrix has one number for each place, and this instance has price steps: use to_frame")
        if math.prod(self.shape) > _MAX_MATRIX:
            raise Unsuitable(f"the matrix would have {math.prod(self.shape):,} entries, nearly all NaN: use to_frame")
        matrix = np.full(self.shape, np.nan)
        matrix[tuple(self.coordinates.T)] = numbers.floats
        return matrix

    def to_frame(self) -> Any:
        """Return a pandas frame with a row a cell: its labels, and ``price``, ``cost`` and ``value`` as floats."""
        return frame_of(self._columns())

    def _columns(self, **more: Array) -> dict[str, Array]:
        """Return the cells by column. A dimension named like another column gets ``label`` after its name."""
        numbers = {"price": self.prices.floats, "cost": self.costs.floats, "value": self.values.floats} | more
        labels = {
            each.name + " label" * (each.name in numbers): np.array(each.labels, dtype=object)[places]
            for each, places in zip(self.dimensions, self.coordinates.T, strict=True)
        }
        return labels | numbers

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Drop what an older pickle has cached. Pickling makes arrays writeable, which compiled kernels refuse."""
        vars(self).update({each.name: state[each.name] for each in dataclasses.fields(self)})
        frozen(self.coordinates)

    def __len__(self) -> int:
        return len(self.prices)

    def __eq__(self, other: object) -> bool:
        same = ("dimensions", "budget", "limits", "prices", "costs", "values")
        return (
            isinstance(other, Instance)
            and all(getattr(self, field) == getattr(other, field) for field in same)
            and np.array_equal(self.coordinates, other.coordinates)
        )

    def __hash__(self) -> int:
        return hash((self.shape, len(self), self.budget))

    def __repr__(self) -> str:
        shape = " × ".join(map(str, self.shape))
        return f"<Instance {self.name!r}: {shape}, {len(self)} cells, budget {spell(self.budget)}>"

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of labels in each dimension."""
        return tuple(len(dimension.labels) for dimension in self.dimensions)

    @cached_property
    def log_prices(self) -> Array:
        """The natural logarithm of every price."""
        return frozen(np.log(self.prices.floats))

    @cached_property
    def domains(self) -> list[Domain]:
        """What the limits allow the base bid to be, and then the multipliers of each dimension."""
        highest = self.prices[self.prices.floats.argmax()] if len(self) else Fraction(1)
        return self.limits.domains([dimension.name for dimension in self.dimensions], highest)

    @cached_property
    def has_steps(self) -> bool:
        """Whether some cells share their labels."""
        return len(self) > 0 and int(self.groups(range(len(self.shape))).max()) + 1 < len(self)

    @cached_property
    def traits(self) -> Traits:
        """What kind of problem it is."""
        return Traits.of(self.shape, len(self), self.has_steps, self.limits)

    @cached_property
    def steps(self) -> Steps:
        """The cells that share their labels, in order of price."""
        return Steps.of(self.groups(range(len(self.shape))), self.prices)

    @cached_property
    def capacity(self) -> int:
        """The budget in whole steps of cost."""
        return self.budget // self.costs.step

    @cached_property
    def affordable(self) -> Array:
        """Which cells the budget could pay for, each on its own."""
        return frozen(np.asarray(self.costs.units <= self.capacity, dtype=bool))

    @cached_property
    def break_rate(self) -> float:
        """Value / cost at the point where the greedy order runs out of budget, in floats."""
        amounts = (self.values.floats, self.costs.floats)
        return break_rate(*(self.steps.pooled(*amounts) if self.has_steps else amounts), float(self.budget))

    @cached_property
    def trend(self) -> Trend:
        """A rough fit, by label, of log-prices and of returns. Good bids are near their sum."""
        labels = self.coordinates + np.cumsum([0, *self.shape[:-1]])
        charges = self.break_rate * self.costs.floats
        return fit_trend(labels, sum(self.shape), self.log_prices, self.values.floats, charges)

    def groups(self, axes: Iterable[int]) -> Array:
        """Number the combinations of labels that occur in some dimensions, and give each cell's."""
        numbers = np.zeros(len(self), dtype=np.int64)
        for axis in axes:
            keys = numbers * self.shape[axis] + self.coordinates[:, axis]
            if keys.max(initial=0) < 16 * len(self):  # Counting is much quicker than sorting.
                numbers = (np.cumsum(np.bincount(keys) > 0) - 1)[keys]
            else:
                numbers = np.unique(keys, return_inverse=True)[1]
        return numbers

    def labels(self, cell: int | np.integer) -> tuple[str, ...]:
        """Return a cell's label in each dimension."""
        return tuple(each.labels[at] for each, at in zip(self.dimensions, self.coordinates[cell], strict=True))

    def describe(self, cell: int | np.integer) -> str:
        """Name a cell for a person."""
        pairs = zip(self.dimensions, self.labels(cell), strict=True)
        return "(" + ", ".join(f"{dimension.name} {label}" for dimension, label in pairs) + ")"

    def selection(self, positions: Sequence[int] | Array) -> Array:
        """Mask the cells at some positions."""
        mask = np.zeros(len(self), dtype=bool)
        mask[np.asarray(positions, dtype=int)] = True
        return mask

    def mask(self, cells: Any) -> Array:
        """Turn cells into one truth value a cell.

        Cells are given as such a mask, as a truth matrix, or as tuples of labels (strings) or positions (integers).
        A dict or a series may map such tuples to truth values.
        """
        return cell_mask(cells, [each.labels for each in self.dimensions], self.coordinates)

    def require_plain(self, purpose: str, *, steps: bool = False) -> None:
        """Refuse anything but the paper's model: two dimensions, no limits, and price steps only if ``steps``."""
        if len(self.shape) != 2:
            raise Unsuitable(f"{purpose} needs two dimensions, and this instance has {len(self.shape)}")
        if self.limits:
            raise Unsuitable(f"{purpose} does not handle limits on bids")
        if not steps and self.has_steps:
            raise Unsuitable(f"{purpose} needs one price a cell, and this instance has price steps")


def _spelled(labels: Iterable[object] | None, kind: str) -> list[str] | None:
    if labels is None:
        return None
    if not isinstance(labels, Iterable):
        raise InputError(f"{kind} must be a list of labels, not {described(labels)}")
    return spelled(labels)


def _matrices(**given: Any) -> dict[str, Labelled]:
    """Take the matrices of a grid, of which the costs may be left out."""
    given = {kind: matrix for kind, matrix in given.items() if matrix is not None or kind != "costs"}
    has_dict_of_lines = any(isinstance(each, Mapping) and any(map(is_list, each.values())) for each in given.values())
    if has_dict_of_lines and not all(isinstance(each, Mapping) for each in given.values()):
        # To pandas such a dict holds columns, and to PuLP rows. Among their own kind either way gives the same problem.
        raise InputError("a dict of rows could be one of columns: give all matrices that way, or make it a frame")
    axes = sorted({str(each.dims) for each in given.values() if hasattr(type(each), "coords") and each.ndim > 2})
    if len(axes) > 1:
        raise InputError(f"the arrays have other axes, or another order of them: {' and '.join(axes)}")
    return {kind: as_grid(matrix, kind) for kind, matrix in given.items()}


def _budget(budget: object, costs: Rationals) -> Fraction:
    if budget is None:
        advice = worded("give an amount or a share, as in --budget 1200 or --budget 30%")
        raise InputError(f"the budget is missing: {advice}")
    if isinstance(budget, str) and budget.strip().endswith("%"):
        amount = read_share(budget, "budget") * costs.total()
    else:
        amount = read_amount(budget, "budget")
    if amount < 0:
        raise InputError(f"the budget is {budget}: it must not be negative")
    return amount

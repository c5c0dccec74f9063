"""A linear program in floating point, by HiGHS. Its answers are proposals."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from mbopt.model.errors import require_package
from mbopt.model.numbers import Array

_TOLERANCES = ("primal_feasibility_tolerance", "dual_feasibility_tolerance")


class FloatProgram:
    """Free variables, and rows of the form low ≤ Σ coefficient × variable ≤ high."""

    def __init__(self, size: int, seconds: float = np.inf) -> None:
        require_package("highspy", "a problem with limits or more than two dimensions")
        import highspy  # Most solves never need it.

        self._highs: Any = highspy.Highs()
        # HiGHS fixes its number of workers once for each thread that runs it, so keep off the caller's.
        self._thread = ThreadPoolExecutor(1)
        self._optimal = highspy.HighsModelStatus.kOptimal
        options: dict[str, Any] = {
            "output_flag": False,
            "threads": 1,
            "solver": "simplex",
            "presolve": "off",
            "time_limit": float(seconds),
        }
        for name, setting in (options | dict.fromkeys(_TOLERANCES, 1e-10)).items():
            self._highs.setOptionValue(name, setting)
        self._highs.addVars(size, np.full(size, -np.inf), np.full(size, np.inf))
        self.size = size

    def add_rows(
        self, variables: Array, coefficients: Array | list[float], low: Array | float, high: Array | float = np.inf
    ) -> None:
        """Add a row for each line of ``variables``. Entries with the coefficient 0 are left out."""
        entries = np.broadcast_to(np.asarray(coefficients, dtype=float), variables.shape)
        used = entries != 0
        self.add_sparse_rows(np.append(0, np.cumsum(used.sum(axis=1))), variables[used], entries[used], low, high)

    def add_sparse_rows(
        self, starts: Array, variables: Array, coefficients: Array, low: Array | float, high: Array | float
    ) -> None:
        """Add rows, of which row ``k`` has the entries ``starts[k]:starts[k + 1]``."""
        count = len(starts) - 1
        ends = (np.full(count, end, dtype=float) for end in (low, high))
        entries = (starts.astype(np.int32), variables.astype(np.int32), coefficients.astype(float))
        self._highs.addRows(count, *ends, int(starts[-1]), *entries)

    def bound(self, variables: Array | list[int], low: Array | float, high: Array | float) -> None:
        """Hold variables to ranges."""
        ends = (np.full(len(variables), end, dtype=float) for end in (low, high))
        self._highs.changeColsBounds(len(variables), np.asarray(variables, dtype=np.int32), *ends)

    def minimise(self, costs: Array) -> Array | None:
        """Return an optimal point, starting from the last one, or ``None`` if none is found."""
        self._highs.changeColsCost(self.size, np.arange(self.size, dtype=np.int32), costs)
        self._thread.submit(self._highs.run).result()
        return np.array(self._highs.getSolution().col_value) if self._highs.getModelStatus() == self._optimal else None

    @property
    def weights(self) -> Array:
        """The rows' weights in the dual of the last solution."""
        return np.array(self._highs.getSolution().row_dual)

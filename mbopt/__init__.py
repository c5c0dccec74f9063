"""Exact optima, approximation ratios and counterexamples for multiplicative bidding.

Names load on first use, so that importing the package, and ``mbopt --help``, stay quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from mbopt.model.errors import InputError
from mbopt.solve import METHODS as _METHODS
from mbopt.solve import solve

if TYPE_CHECKING:
    from mbopt.approx.consensus import consensus_order, order_quality
    from mbopt.approx.price_fit import fit_prices
    from mbopt.approx.staircase import is_staircase, staircase_bids
    from mbopt.exact.checker import Rejected
    from mbopt.exact.knapsack import greedy_optimum, individual_optimum
    from mbopt.exact.verification import verify
    from mbopt.files.instances import write_instance
    from mbopt.files.platforms import platform_limits
    from mbopt.files.reading import read
    from mbopt.files.results import read_bids, write_result
    from mbopt.files.uploads import export
    from mbopt.model.bids import Bids, Outcome, evaluate
    from mbopt.model.conflict import Conflict
    from mbopt.model.instance import Instance
    from mbopt.model.limits import Limits
    from mbopt.model.realise import realise
    from mbopt.model.result import Interrupted, Progress, Result
    from mbopt.study.bench import bench
    from mbopt.study.diagnostics import inspect
    from mbopt.study.families import generate
    from mbopt.study.frontier import frontier
    from mbopt.study.hunt import hunt
    from mbopt.study.lemmas import lemma_table
    from mbopt.study.shrinkage import shrink

__version__ = "0.1.0"
METHODS = tuple(_METHODS)

_HOMES = {
    "Bids": "model.bids",
    "Conflict": "model.conflict",
    "Instance": "model.instance",
    "Interrupted": "model.result",
    "Limits": "model.limits",
    "Outcome": "model.bids",
    "Progress": "model.result",
    "Rejected": "exact.checker",
    "Result": "model.result",
    "bench": "study.bench",
    "consensus_order": "approx.consensus",
    "evaluate": "model.bids",
    "export": "files.uploads",
    "fit_prices": "approx.price_fit",
    "frontier": "study.frontier",
    "generate": "study.families",
    "greedy_optimum": "exact.knapsack",
    "hunt": "study.hunt",
    "individual_optimum": "exact.knapsack",
    "inspect": "study.diagnostics",
    "is_staircase": "approx.staircase",
    "lemma_table": "study.lemmas",
    "order_quality": "approx.consensus",
    "platform_limits": "files.platforms",
    "read": "files.reading",
    "read_bids": "files.results",
    "realise": "model.realise",
    "shrink": "study.shrinkage",
    "staircase_bids": "approx.staircase",
    "verify": "exact.verification",
    "write_instance": "files.instances",
    "write_result": "files.results",
}

__all__ = [
    "Bids",
    "Conflict",
    "InputError",
    "Instance",
    "Interrupted",
    "Limits",
    "METHODS",
    "Outcome",
    "Progress",
    "Rejected",
    "Result",
    "bench",
    "consensus_order",
    "evaluate",
    "export",
    "fit_prices",
    "frontier",
    "generate",
    "greedy_optimum",
    "hunt",
    "individual_optimum",
    "inspect",
    "is_staircase",
    "lemma_table",
    "order_quality",
    "platform_limits",
    "read",
    "read_bids",
    "realise",
    "shrink",
    "solve",
    "staircase_bids",
    "verify",
    "write_instance",
    "write_result",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mbopt' has no attribute {name!r}")
    return getattr(importlib.import_module(f"mbopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)

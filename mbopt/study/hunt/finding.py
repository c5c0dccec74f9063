"""What a hunt returns, and its file."""

import math
import os
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from mbopt.files.instances import instance_text
from mbopt.files.writing import write_atomically
from mbopt.model.instance import Instance
from mbopt.model.result import Result
from mbopt.model.shown import Printed
from mbopt.solving.solve import solve


@dataclass(frozen=True, repr=False)
class Finding(Printed):
    """The worst instance found: ``ratio`` is ``best`` / ``achieved``, both exact optima or exact values.

    For a random method, ``achieved`` is the mean of ``repeats`` runs, on seeds that the search did not use.
    ``unbounded`` says that nothing is achieved, or that the ratio grows in step with the instance's large numbers.
    ``result`` is what the method does there with ``method_seed``. A run that oversteps achieves 0, and ``fault``
    says how. ``settings`` are the arguments of the hunt.
    """

    instance: Instance
    ratio: float
    best: float
    achieved: float
    tried: int = 0
    interrupted: bool = False
    unbounded: bool = False
    result: Result | None = field(default=None, compare=False)
    fault: str | None = None
    repeats: int = 1
    method_seed: int | None = field(default=None, compare=False)
    settings: dict[str, Any] = field(default_factory=dict, compare=False)
    exact_best: Fraction | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"<Finding: ratio {self.ratio:.6g} on a {' × '.join(map(str, self.instance.shape))} grid>"

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the instance, with the ratio, the seed and the bids in its field ``hunt``."""
        write_atomically(path, finding_text(self))


def figures_of(found: Finding) -> dict[str, Any]:
    """Return a finding's figures for JSON, which has no infinity."""
    names = ("unbounded", "best", "achieved", "tried", "fault", "repeats")
    return {"ratio": found.ratio if found.ratio < math.inf else None} | {name: getattr(found, name) for name in names}


def finding_text(found: Finding) -> str:
    """Return the content of a hunt's file. Without a method, the bids that achieve are the optimal ones."""
    optimum = solve(found.instance, threads=1)
    achieving = found.result if found.settings.get("method") else optimum
    bids = {"bids": achieving.bids.to_dict() if achieving else None, "optimal_bids": optimum.bids.to_dict()}
    return instance_text(found.instance, figures_of(found) | found.settings | {"method_seed": found.method_seed} | bids)

"""What a family of cuts consists of. ``docs/development.md`` has the recipe for a new one."""

from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mbopt.methods.box import Box
from mbopt.methods.branch_cut.cuts.parts.powers import explain_cycle
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.rows import Rows
from mbopt.methods.run import Run
from mbopt.model.numbers import Array
from mbopt.runtime.kernels import Kernel


class Use(Enum):
    """Where cuts are sought."""

    DUAL = auto()  # In the rounds of the dual, which is the root of a large instance.
    DEEP_DUAL = auto()  # There too, but only once no tree can follow. Other threads help.
    TREE = auto()  # In the nodes of the tree, of which the root of a small instance is one.


class Point(NamedTuple):
    """What to cut off."""

    x: Array  # By cell.
    roles: Array  # [cell, LOST or WON]: whether that literal is worth a place in a cut.
    box: Box  # The cuts have to hold only in it.
    round: int = 0  # Of the dual.
    is_deep: bool = False  # Whether no tree will follow the dual.


class Cut(NamedTuple):
    """One row, with the certificate's numbers of cells."""

    cells: list[int]
    coefficients: list[int]
    limit: int
    shared: Shared  # Of the instance with its cells in that order.
    box: Box  # Of a leaf that uses the cut.
    reason: dict[str, Any]  # The fields that the exact check gave for it, if any.


class Family(ABC):
    """One thread's source of one kind of cut, for one use. The statistics count its cuts under ``name``."""

    name: ClassVar[str]
    kernels: ClassVar[tuple[Kernel, ...]] = ()  # Those that it calls, so that they can be compiled ahead.

    def __init__(self, run: Run, shared: Shared, use: Use, random: np.random.Generator) -> None:
        self.run = run
        self.shared = shared
        self.use = use
        self.random = random

    @staticmethod
    @abstractmethod
    def suits(shared: Shared, use: Use) -> bool:
        """Tell whether the family is worth separating on ``shared.instance``, for a use."""

    @abstractmethod
    def separate(self, point: Point) -> Rows:
        """Return cuts that the point violates, and that all bids within the budget, the limits and the box keep."""

    @staticmethod
    @abstractmethod
    def entry(cut: Cut) -> dict[str, Any]:
        """State one of its cuts as the checker reads it (``docs/certificates.md``): as the same inequality."""


def no_good_entry(cut: Cut) -> dict[str, Any]:
    """State a cut that forbids all of its literals together."""
    won = []
    lost = []
    for cell, coefficient in zip(cut.cells, cut.coefficients, strict=True):
        if coefficient > 0:
            won.append(cell)
        else:
            lost.append(cell)
    return {"won": won, "lost": lost} | cut.reason


def cycle_entry(cut: Cut) -> dict[str, Any]:
    """State a blocking cycle, with the limits and the splits that it rests on."""
    if not cut.box.assumptions and not cut.box.instance.traits.is_limited:
        return no_good_entry(cut)
    return no_good_entry(cut._replace(reason=explain_cycle(cut.box, cut.cells, cut.coefficients)))

"""What a solve did."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Statistics(Mapping[str, Any]):
    """Counts and times of one solve, as attributes or by name. What a method does not have is 0, empty or ``None``.

    Attributes
    ----------
    nodes, root_bound, root_seconds
        The nodes solved, the bound before any branching, and when that was reached.
    lp_iterations, lp_sweeps, strong_branchings
        The sweeps over the relaxation's duals, or an external solver's iterations; the sweeps alone; and the children
        solved to judge a branching.
    dual_rounds, search_rounds
        Rounds of the Lagrangian dual, and of annealing.
    cuts
        The cuts added, by family. One that is dropped and found again counts again.
    incumbents, incumbent_source, incumbent_seconds
        How often the value rose, and by what and when it last did.
    phases
        Seconds by phase, on the calling thread. They add up to the result's ``seconds``.
    """

    nodes: int = 0
    root_bound: int | float | None = None
    root_seconds: float | None = None
    lp_iterations: int = 0
    lp_sweeps: int = 0
    strong_branchings: int = 0
    dual_rounds: int = 0
    search_rounds: int = 0
    cuts: dict[str, int] = field(default_factory=dict)
    incumbents: int = 0
    incumbent_source: str | None = None
    incumbent_seconds: float | None = None
    phases: dict[str, float] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))

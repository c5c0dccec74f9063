"""The tuning parameters of mbopt's own methods. None of them can make an answer wrong.

``python -m benchmarks parameters tree.candidates=8`` measures a change. A kernel's own constants stand beside it.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class TreeParameters:
    """Of branch and cut. A *gap* here is from a node's bound down to the value that would beat the incumbent."""

    # Where a tree is used.
    max_cells: int = 20_000  # Beyond, open nodes take gigabytes and branching gains nothing.
    max_fractional: int = 1500  # With more fractional cells, search and fences gain more than branching.
    cells_a_thread: int = 100  # Small nodes spend their time in Python, where more threads only wait for each other.
    search_rounds_before: int = 4  # Fruitless ones, after the dual. A better incumbent prunes more, but starts later.

    # Node selection.
    dive_gap: float = 0.1  # A dive ends below this share of the best open gap. It is cheap, but lowers no global bound.
    open_bytes: int = 400_000_000  # Past this, dives run to their end, which opens no more nodes but proves later.

    # Cuts.
    root_tailing_off: float = 0.0025  # A round must close this share of the gap to earn another. These serve all nodes.
    node_tailing_off: float = 0.12  # Below the root, branching is soon the cheaper way.
    cut_age: int = 10  # Solves for which a cut stays without a dual. It slows each sweep, but need not be found again.
    undecided: float = 0.1  # As in the dual. Less speeds up the search for cycles, and misses some that would bite.
    cycles_a_round: int = 1000  # More save rounds, and swell the program.
    cycle_effort: int = 30_000_000  # Arcs in one separation. It keeps the time limit on large grids.
    chains_a_round: int = 30  # Of pushes. The first have the least slack.
    clique_seeds: int = 3  # Cells from which cliques are grown. Each costs a pass over the cells for each member.

    # Branching.
    candidates: int = 4  # More give smaller trees, for more strong branching.
    reliability: int = 2  # Observed bound changes, after which pseudo-costs replace strong branching.
    widest: float = 0.05  # Under coarse steps, a box with more of the short factors' room is split at once.
    strong_sweeps: int = 16  # More judge a candidate better, and take longer.

    # A node's linear program.
    sweeps: int = 32  # In one solve. More give a tighter bound a node, and fewer nodes a second.
    sweep_accuracy: float = 0.1  # They stop sooner once the bound is known to this share of the gap.
    proximal_weight: float = 0.1  # A smaller one moves the point faster, and the duals more slowly.
    over_relaxation: float = 1.25  # A dual's step assumes that all its cells move, which few do. At 2 it can diverge.

    # Primal heuristics. Work is counted in rough microseconds.
    heuristic_sweeps: int = 40  # Of annealing from a node's point: deeper tries, or more of them.
    least_wait: float = 0.3  # The tree's work for each unit of the search's, while none of the root's gap is closed.
    most_wait: float = 12  # The same once half is closed, or while the proof is young.
    wait_growth: float = 1.1  # After each fruitless try. Faster growth gives up on the incumbent sooner.
    long_proof: float = 300_000  # From here the search runs whole rounds too, which would only slow a short proof.


@dataclass(frozen=True)
class DualParameters:
    """Of the Lagrangian dual. A cell's *magnitude* is value + λ · cost."""

    min_cells: int = 1200  # Up to here the root's program is solved sooner without the dual's cuts to start from.

    # The proximal method.
    sweeps: int = 5  # In a round. More solve better for the cuts at hand, and find new ones less often.
    first_weight: float = 1.5  # Of the proximal term. It falls with √rounds: steady at first, and quick later.
    over_relaxation: float = 1.3  # As in the tree. With new cuts in each round, long steps overshoot.

    # When it has settled.
    min_rounds: int = 60  # The bound is not monotone, so progress cannot be judged on fewer.
    brief_rounds: int = 10  # For the bound without tight limits, which only says what they cost at most.
    max_rounds: int = 3000  # Then the time is better spent on the search.
    min_progress: float = 0.005  # The share of the gap that the last third of the rounds must close.

    # Separation.
    undecided: float = 0.02  # A cell whose gain is within this share of its magnitude may enter cuts on either side.
    pairs_a_cell: int = 4  # Tried for short cycles. More find deeper cuts, in slower rounds.
    long_cycle_rounds: int = 12  # On dense grids, where short cycles do most, long ones are sought once in so many.
    cycle_effort_a_cell: int = 60  # Arcs in one such search: it takes about as long as four rounds.
    max_cycle_effort: int = 1_000_000  # It keeps the time limit.
    rounds_before_deep: int = 12  # Before, the point does not show whether a tree could follow.
    fence_effort: int = 30  # For each cell, in one separation: more fences a round, or more rounds.

    # Sharing time with the search.
    first_rounds: int = 5  # Before the search first gets the point: an early guide, or a good one.
    round_visits: int = 40  # A round takes as long as so many visits of each cell. It splits a lone thread evenly.
    full_progress: float = 0.1  # With less than this share closed, as above, the dual leaves time to the search.
    patience: float = 0.3  # The share of the time left that the search may take from a lone thread at once.
    separating_threads: int = 3  # In a deep dual, these give half their time to cuts. More would outrun the dual.


@dataclass(frozen=True)
class SearchParameters:
    """Of the heuristic. Work is counted in visits of cells, and a *heat* is a temperature over the mean |gain|."""

    # The length of rounds.
    first_visits: float = 5e5  # Of the first round, which every solve waits for.
    first_sweeps: tuple[int, int] = (10, 150)  # Its limits: fewer leave noise, and more do not help a small grid.
    growth: float = 3  # Of heat-bath rounds: short ones answer early, and long ones best.
    longest_small_round: float = 4e6  # On small instances, restarts gain more than longer rounds.
    collapsed_visits: int = 700  # For each cell, in a typical collapsed round: deeper rounds, or more of them.
    max_collapsed_visits: int = 30_000_000  # In one sweep, which cannot be cut short at the time limit.
    least_rounds: int = 12  # Into which a limited number of visits is split, so that some can start from the best.
    fruitless_rounds: int = 150  # In a row, after which the method `search` stops before its time is up.
    patience: float = 0.2  # The share of the time left that a round may take beside a proof.

    # Where rounds start. Each pair is a range from which a round draws.
    reheated_share: float = 0.6  # Start from the incumbent, to refine it, and not afresh, to find another basin.
    guided_share: float = 0.35  # Of those, start from the relaxation's point, which knows better but rounds badly.
    fits: int = 30  # Under limits, so many start from the answer without them, each shifted to another place.
    spreads: tuple[float, float] = (1.1, 3.5)  # Of a fresh start's returns. Annealing is slow to change that.
    fresh_heats: tuple[float, float] = (0.7, 2.5)  # Hotter forgets the start, and takes longer to cool.
    reheats: tuple[float, float] = (0.08, 0.5)  # Hotter leaves the incumbent's basin, and may lose what is good in it.
    collapsed_heats: tuple[float, float] = (0.04, 0.8)  # Likewise.
    guided_heats: tuple[float, float] = (0.04, 0.3)  # From a node's point, which such short rounds must not forget.
    coldest: float = 0.02  # The last heat. Colder wastes sweeps on a frozen state, and warmer ends in noise.

    # Moves.
    collapsed_share: float = 0.7  # Of the work. Collapsed moves see further, and heat-bath moves are quicker.
    reach: float = 12.0  # Of a collapsed move, in logs: far jumps, or fine ones.
    insets: tuple[float, ...] = (0.3, 0.1, 0.1, 0.02, 0.003)  # Of a log in its room. Small ones find thin margins.
    dual_range: tuple[float, float] = (0.5, 20)  # Of λ over the knapsack's. Bids cannot pick cells, so it is higher.


@dataclass(frozen=True)
class LatticeParameters:
    """Of ratio boxes with price steps. The lattice of a *level* divides the log-prices into 2^level steps."""

    min_steps: float = 4  # For each place. With fewer, the tree over cells is quicker.
    dual_rounds: int = 60  # Before it starts. They close the easy cases, and give a bound to compete with.
    trial_states: float = 2.5e9  # Times gap^1.5: the work in which it must close a third of the gap, or hand over.
    growth: float = 3  # Of the work from pass to pass. More wastes less on early passes, and more on the last.
    row_states: float = 28  # A row with more is split. Wider boxes are fewer, and each is slower.
    sweeps: int = 12  # At most, in one box. Most stall after two or three.
    telling_level: int = 5  # From here a box chooses its own λ, and its best point is worth a trial.
    boxes_a_trial: int = 50  # A trial takes about as long as three boxes.
    finest_level: int = 13  # Its boxes go to a knapsack tree. Coarser ones are fewer, and need far larger trees.


@dataclass(frozen=True)
class Parameters:
    """All of them. A ``Run`` carries one."""

    tree: TreeParameters = TreeParameters()
    dual: DualParameters = DualParameters()
    search: SearchParameters = SearchParameters()
    lattice: LatticeParameters = LatticeParameters()

    def changed(self, changes: Mapping[str, object]) -> "Parameters":
        """Return a copy with other values, given by names such as ``tree.candidates``."""
        groups = dict(vars(self))
        for name, value in changes.items():
            group, _, field = name.partition(".")
            groups[group] = dataclasses.replace(groups[group], **{field: value})
        return Parameters(**groups)


DEFAULTS = Parameters()

"""Which kernels a solve will need, so that other cores can compile them ahead, and filling the cache with all."""

from contextlib import AbstractContextManager

from mbopt.methods.parameters import DEFAULTS
from mbopt.model.instance import Instance
from mbopt.runtime import kernels

_TINY = 80  # Up to this many cells, plain Python gives an answer sooner than the compiler would.

# In each list the slowest to compile come first.
_TREE = (
    "cutting_planes:cutting_planes",
    "lp.basis:invert",
    "cuts.cliques:grow",
    "branching:score_decisions",
)
_AT_SCALE = (
    "short_side.box_bound:bound_box",
    "cuts.cycle_search:find_cycles",
    "lp.first_order:solve",
    "cuts.short_cycles:sample_short_cycles",
    "cuts.fences:sample_fences",
    "lp.basis:append_cuts",
    "cuts.roles:mark_wanted",
    "dual.proximal:sweep_cuts",
    "dual.proximal:sweep_budget",
    "dual.proximal:subtract_cuts",
    "dual.lagrangian:_move_active_to_front",
    "dual.step_order:pool_adjacent_violators",
    "dual.step_order:pass_gains_down",
)
_SEARCH = tuple(
    f"mbopt.methods.search.{name}" for name in ("heat_bath:anneal", "collapsed:anneal", "rounding:add_arcs")
)
_ALWAYS = (
    "mbopt.methods.knapsack.dynamic_program:expand",
    "mbopt.methods.knapsack.dynamic_program:relax",
    "mbopt.model.realisability.graph:bellman_ford",
)
_SMALL_PROOF = (*(f"mbopt.methods.branch_cut.{name}" for name in _TREE), *_SEARCH, *_ALWAYS)
KERNELS = (*_SMALL_PROOF, *(f"mbopt.methods.branch_cut.{name}" for name in _AT_SCALE))


def kernels_for(instance: Instance, method: str) -> AbstractContextManager[None]:
    """Announce a solve's kernels for as long as it runs."""
    needed: tuple[str, ...] = _ALWAYS
    if method in ("auto", "branch-cut"):
        needed = KERNELS if len(instance) > DEFAULTS.dual.min_cells else _SMALL_PROOF
    elif method == "mip":  # It starts with the dual's cuts.
        needed = KERNELS
    elif method in ("search", "cpsat"):
        needed = (*_SEARCH, *_ALWAYS)
    return kernels.expecting(needed, is_tiny=len(instance) <= _TINY and not instance.limits)


def compile_all() -> int:
    """Fill the cache, and return how many kernels it lacked."""
    return kernels.load_all(KERNELS)

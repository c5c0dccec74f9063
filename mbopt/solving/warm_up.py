"""Which kernels a solve will need, so that other cores can compile them ahead, and filling the cache with all."""

from contextlib import AbstractContextManager

from mbopt.methods.branch_cut.short_side.ratio_boxes import suits_ratio_boxes
from mbopt.methods.parameters import DEFAULTS
from mbopt.model.instance import Instance
from mbopt.runtime import kernels

_TINY = 80  # Up to this many cells, plain Python gives an answer sooner than the compiler would.

# In each list the slowest to compile come first.
_TREE = (
    "cutting_planes:cutting_planes",
    "lp.first_order:solve",
    "lp.basis:invert",
    "cuts.cliques:grow",
    "branching:score_decisions",
)
_DUAL = (
    "cuts.short_cycles:sample_short_cycles",
    "cuts.cycle_search:find_cycles",
    "cuts.roles:mark_wanted",
    "dual.proximal:sweep_cuts",
    "dual.proximal:sweep_budget",
    "dual.proximal:subtract_cuts",
    "dual.lagrangian:_move_active_to_front",
)
_SHORT_SIDE = ("short_side.box_bound:bound_box",)
_RARE = (  # A solve that needs one waits for it then.
    "cuts.fences:sample_fences",
    "lp.basis:append_cuts",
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


def _of_branch_cut(*names: str) -> tuple[str, ...]:
    return tuple(f"mbopt.methods.branch_cut.{name}" for name in names)


KERNELS = (*_of_branch_cut(*_TREE, *_DUAL, *_SHORT_SIDE, *_RARE), *_SEARCH, *_ALWAYS)


def kernels_for(instance: Instance, method: str) -> AbstractContextManager[None]:
    """Announce a solve's kernels for as long as it runs."""
    needed: tuple[str, ...] = _ALWAYS
    if method in ("auto", "branch-cut") and suits_ratio_boxes(instance):
        needed = (*_of_branch_cut(*_SHORT_SIDE), *_ALWAYS)
    elif method in ("auto", "branch-cut"):
        dual = _DUAL if len(instance) > DEFAULTS.dual.min_cells else ()
        needed = (*_of_branch_cut(*_TREE, *dual), *_SEARCH, *_ALWAYS)
    elif method == "mip":  # It starts with the dual's cuts.
        needed = (*_SEARCH, *_of_branch_cut(*_DUAL), *_ALWAYS)
    elif method in ("search", "cpsat"):
        needed = (*_SEARCH, *_ALWAYS)
    return kernels.expecting(needed, is_tiny=len(instance) <= _TINY and not instance.limits)


def compile_all() -> int:
    """Fill the cache, and return how many kernels it lacked."""
    return kernels.load_all(KERNELS)

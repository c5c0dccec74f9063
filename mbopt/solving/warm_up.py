"""Which kernels a solve will need, so that other cores can compile them ahead, and filling the cache with all."""

from contextlib import AbstractContextManager

from mbopt.methods.branch_cut.cuts.families import FAMILIES
from mbopt.model.instance import Instance
from mbopt.runtime import kernels
from mbopt.solving.route import ROUTE
from mbopt.solving.work import Work

_TINY = 80  # Up to this many cells, plain Python gives an answer sooner than the compiler would.


def kernels_for(work: Work) -> AbstractContextManager[None]:
    """Announce the kernels of the stages that suit, for as long as the solve runs. Helpers start with the last."""
    needed: list[kernels.Kernel] = []
    for stage in ROUTE:
        if stage.suits(work):
            for family in FAMILIES:
                if stage.cuts and family.suits(work.shared, stage.cuts):
                    needed += family.kernels
            needed += stage.kernels
            if stage.mostly_ends:
                break
    return expecting(needed, is_tiny(work.run.instance))


def is_tiny(instance: Instance) -> bool:
    """Tell whether an instance can do without compiled kernels."""
    return len(instance) <= _TINY and not instance.traits.is_limited


def expecting(needed: list[kernels.Kernel], is_tiny: bool) -> AbstractContextManager[None]:
    """Announce some kernels, in the order in which they are needed."""
    return kernels.expecting([each.address for each in dict.fromkeys(needed)][::-1], is_tiny)


def all_kernels() -> list[str]:
    """List the address of every kernel that Python calls."""
    owners = [*(stage.kernels for stage in ROUTE), *(family.kernels for family in FAMILIES)]
    return list(dict.fromkeys(each.address for own in owners for each in own))[::-1]


def compile_all() -> int:
    """Fill the cache, and return how many kernels it lacked."""
    return kernels.load_all(all_kernels())

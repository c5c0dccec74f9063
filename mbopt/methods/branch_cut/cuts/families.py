"""The one list of the families of cuts. The pool keeps each cut's place in it."""

from mbopt.methods.branch_cut.cuts.cliques import Cliques
from mbopt.methods.branch_cut.cuts.cycles import Cycles
from mbopt.methods.branch_cut.cuts.family import Family
from mbopt.methods.branch_cut.cuts.fences import Fences
from mbopt.methods.branch_cut.cuts.no_goods import NoGoods
from mbopt.methods.branch_cut.cuts.rounded_paths import RoundedPaths
from mbopt.methods.branch_cut.cuts.short_cycles import ShortCycles

FAMILIES: list[type[Family]] = [
    NoGoods,  # The relaxation expects it first.
    ShortCycles,
    Cycles,
    Cliques,
    Fences,
    RoundedPaths,
]

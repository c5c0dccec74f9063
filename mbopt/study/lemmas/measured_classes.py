"""Table I with measured ratios beside its bounds, and the two classes that the paper's conclusion adds."""

from typing import Any

from mbopt.methods.knapsack.individual import greedy_optimum
from mbopt.solving.solve import solve
from mbopt.study.families.table import generate
from mbopt.study.ratio import ratio
from mbopt.study.table_one import CLASSES, TABLE_ONE, classes_of

Row = dict[str, Any]


def table_one(seeds: int = 5) -> list[Row]:
    """For each column of Table I, measure the worst ratios on its own family and on the lemmas' grids in it."""
    lemma_grids = [
        generate(name) for name in ("lemma-2.1-12", "lemma-2.1-20", "lemma-2.2-8", "lemma-2.2-27", "strips-6")
    ]
    memberships = [classes_of(instance) for instance in lemma_grids]
    rows, optima = [], {}
    for name, column in CLASSES.items():
        instances = [generate(name, 12, seed, budget) for seed in range(seeds) for budget in ("10%", "30%", "60%")]
        instances += [grid for grid, classes in zip(lemma_grids, memberships, strict=True) if name in classes]
        gaps, ratios = [], []
        for instance in instances:
            if instance not in optima:
                optima[instance] = solve(instance, time_limit=10, threads=1)
            opt = greedy_optimum(instance).value
            gaps.append(ratio(opt, optima[instance].exact_bound))
            ratios.append(ratio(opt, solve(instance, column.method).outcome.value))

        rows.append(
            {
                "class": column.title,
                "in_paper": name in TABLE_ONE,
                "hardness": column.hardness,
                "hardness_here": column.hardness_here,
                "worst_gap": max(gaps),
                "method": column.method,
                "guarantee": column.guarantee,
                "worst_ratio": max(ratios),
                "instances": len(instances),
            }
        )
    return rows

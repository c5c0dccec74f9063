import numpy as np
import pytest

import mbopt
from mbopt import Instance, generate
from mbopt.study.families.table import FAMILIES
from mbopt.study.table_one import TABLE_ONE, classes_of
from tests import brute
from tests.support import instance_files


def test_seed_1_draws_the_reference_instances():
    for path in instance_files("small", "medium", "hard"):
        assert generate(path.stem, seed=1) == mbopt.read(path)


@pytest.mark.parametrize("family", FAMILIES)
def test_families_are_seeded(family):
    assert generate(family, seed=3) == generate(family, seed=3)
    assert (generate(family, seed=3) == generate(family, seed=4)) == family.startswith(("lemma", "strips", "supply"))


@pytest.mark.parametrize("name", TABLE_ONE)
def test_each_column_of_table_one_is_drawn_and_recognised(name):
    diagnosis = mbopt.inspect(generate(name, "9x11"))
    assert (diagnosis.table_one_column, diagnosis.method) == (TABLE_ONE[name].title, TABLE_ONE[name].method)
    assert (diagnosis.price_r_squared > 1 - 1e-9) == name.startswith("multiplicative")
    assert (diagnosis.ratio_monotonicity["row"] == 1) == (name == "monotone-ratio")


@pytest.mark.parametrize("name", ["multiplicative-values", "correlated"])
def test_the_classes_of_the_conclusion_are_drawn_and_recognised(name):
    assert name in classes_of(generate(name, "9x11"))
    assert name not in classes_of(generate("random-9x11"))


def test_ties_alone_score_high_and_the_shuffled_baseline_shows_it():
    one_value = mbopt.inspect(Instance.from_grid(np.ones((8, 8)), np.diag([1] + [0] * 7), 9))
    assert one_value.value_monotonicity["row"] == one_value.shuffled_value_monotonicity["row"] == 1
    ordered = mbopt.inspect(generate("monotone-12x12"))
    assert ordered.value_monotonicity["row"] == 1 and ordered.shuffled_value_monotonicity["row"] < 0.7


def test_no_guarantee_is_claimed_outside_the_assumptions():
    assert mbopt.inspect(generate("sparse-8x8")).guarantee is None
    assert mbopt.inspect(generate("multiplicative-monotone", budget=100)).method == "sqrt"


def test_advertisers_are_near_the_papers_statistics():
    diagnoses = [mbopt.inspect(generate("advertiser", "20x100", seed)) for seed in range(40)]
    assert np.mean([each.price_r_squared for each in diagnoses]) == pytest.approx(0.94, abs=0.02)
    assert np.mean([each.value_monotonicity["row"] for each in diagnoses]) == pytest.approx(0.90, abs=0.04)


def test_the_frontier_rises_through_the_optima():
    instance = generate("random-3x3")
    results = mbopt.frontier(instance, ["60%", "10%", "30%"])
    assert [result.value for result in results] == [
        brute.optimum(instance.replace(budget=f"{share}%")) for share in (10, 30, 60)
    ]


def test_shrinkage_moves_thin_cells_most():
    instance = Instance.from_grid(np.ones((2, 2)), [[1, 100], [100, 200]], 1, costs=[[1, 1000], [1000, 1000]])
    shrunk = mbopt.shrink(instance, 20)
    assert shrunk.values[0] < 0.2 and shrunk.values.floats[1:] == pytest.approx([100, 100, 200], rel=0.02)
    assert mbopt.shrink(instance, 0) == instance

import itertools
import json

import networkx
import numpy as np
import pytest

import mbopt
from mbopt import InputError, Instance, generate
from mbopt.study.families.constructions import lemma_2_4
from mbopt.study.families.table import FAMILIES
from mbopt.study.lemmas.tables import table_one
from mbopt.study.table_one import TABLE_ONE, classes_of
from tests import brute
from tests.support import INSTANCES, instance_files


def test_seed_1_draws_the_reference_instances():
    for path in instance_files("small", "medium", "hard"):
        assert generate(path.stem, seed=1) == mbopt.read(path)


@pytest.mark.parametrize("family", FAMILIES)
def test_families_are_seeded(family):
    assert generate(family, seed=3) == generate(family, seed=3)
    assert (generate(family, seed=3) == generate(family, seed=4)) == family.startswith("lemma")


@pytest.mark.parametrize("name", TABLE_ONE)
def test_each_column_of_table_one_is_drawn_and_recognised(name):
    diagnosis = mbopt.inspect(generate(name, "9x11"))
    assert (diagnosis.table_one_column, diagnosis.method) == (TABLE_ONE[name].title, TABLE_ONE[name].method)
    assert (diagnosis.price_r_squared > 1 - 1e-9) == name.startswith("multiplicative")
    assert (diagnosis.ratio_monotonicity["row"] == 1) == (name == "monotone-ratio")


def test_no_guarantee_is_claimed_outside_the_assumptions():
    assert mbopt.inspect(generate("sparse-8x8")).guarantee is None
    assert mbopt.inspect(generate("multiplicative-monotone", budget=100)).method == "sqrt"


def test_advertisers_are_near_the_papers_statistics():
    diagnoses = [mbopt.inspect(generate("advertiser", "20x100", seed)) for seed in range(40)]
    assert np.mean([each.price_r_squared for each in diagnoses]) == pytest.approx(0.94, abs=0.02)
    assert np.mean([each.value_monotonicity["row"] for each in diagnoses]) == pytest.approx(0.90, abs=0.04)


def test_known_values_of_the_lemmas():
    rows = mbopt.lemma_table("2.1", [8, 12, 16]) + mbopt.lemma_table("2.2", [8, 27])
    assert [(row["individual"], row["multiplicative"], row["status"]) for row in rows] == [
        (n, value, "optimal") for n, value in ((8, 3), (12, 4), (16, 5), (8, 5), (27, 12))
    ]
    assert generate("lemma-2.3", 27, order=2) == generate("lemma-2.2", 27)
    assert "monotone" in classes_of(generate("lemma-2.3", order=3))
    with pytest.raises(InputError, match="the nearest is 8"):
        generate("lemma-2.2", 9)


def test_lemma_2_4_on_every_graph_of_four_vertices():
    for graph in (each for each in networkx.graph_atlas_g()[:19] if len(each) == 4):
        subsets = [each for size in range(5) for each in itertools.combinations(graph, size)]
        for budget in range(1, 6):
            expected = max(
                len(each) for each in subsets if len(each) + graph.subgraph(each).number_of_edges() <= budget
            )
            assert mbopt.solve(lemma_2_4(graph, budget)).value == expected
    (row,) = mbopt.lemma_table(graph=networkx.petersen_graph())
    assert (row["multiplicative"], row["status"]) == (4, "optimal")


def test_table_one():
    rows = {row["method"]: row for row in table_one(seeds=1)}
    assert rows["ratio-greedy"]["worst_ratio"] == 1
    assert rows["sqrt"]["worst_ratio"] >= rows["sqrt"]["worst_gap"] == 20 / 5


@pytest.mark.parametrize("kind", TABLE_ONE)
def test_a_hunt_stays_in_its_class_and_reports_true_figures(kind):
    found = mbopt.hunt(kind, 3, steps=150, seed=1)
    assert kind in classes_of(found.instance)
    assert (found.best, found.achieved) == (brute.affordable_sets(found.instance)[0][0], brute.optimum(found.instance))
    assert found.ratio > 1 or "monotone" in kind


def test_a_hunt_for_a_method_repeats():
    first, second = (mbopt.hunt("general", 3, "staircase-dp", steps=80) for _ in range(2))
    assert first == second and first.best == brute.optimum(first.instance) > first.achieved


def test_published_worst_cases_hold():
    published = json.loads((INSTANCES / "hunted/index.json").read_text())
    assert published
    for name, claim in published.items():
        instance = mbopt.read(INSTANCES / "hunted" / name)
        optimum = mbopt.solve(instance)
        measured = (
            (optimum.value, mbopt.solve(instance, claim["method"]).value)
            if claim["method"]
            else (optimum.individual_bound, optimum.value)
        )
        assert claim["class"] in classes_of(instance) and measured == (claim["best"], claim["achieved"])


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

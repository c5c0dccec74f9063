import itertools
import math
from fractions import Fraction

import networkx
import numpy as np
import pytest

import mbopt
from mbopt import Bids, InputError, generate
from mbopt.study.families.constructions import lemma_2_4
from mbopt.study.lemmas import arguments
from mbopt.study.lemmas.measured_classes import table_one
from mbopt.study.table_one import classes_of
from tests import brute


def optima(*args, **options):
    rows = mbopt.lemma_table(*args, methods=[], **options)
    assert {row["status"] for row in rows} == {"optimal"}
    return [row["multiplicative"] for row in rows]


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
    assert (row["multiplicative"], row["independence_number"], row["status"]) == (4, 4, "optimal")


def test_table_one():
    general, monotone_ratio, _, _, with_strips, *ours = table_one(seeds=1)
    assert monotone_ratio["worst_ratio"] == 1
    assert general["worst_ratio"] >= general["worst_gap"] == 20 / 5
    assert with_strips["in_paper"] and with_strips["worst_gap"] == pytest.approx(192 / 136)
    assert [row["in_paper"] for row in ours] == [False, False]


@pytest.mark.parametrize(
    ("order", "known"), [(2, {64: 21, 125: 33, 216: 49}), (3, {32: 13, 243: 49}), (4, {128: 34}), (5, {512: 84})]
)
def test_witnesses_meet_the_counting_bound(order, known):
    rows = mbopt.lemma_table("2.3", list(known), order=order, methods=[])
    assert {row["n"]: (row["multiplicative"], row["bound"], row["proof"]) for row in rows} == {
        n: (value, value, "counting argument") for n, value in known.items()
    }


@pytest.mark.parametrize("n", range(1, 17))
def test_lemma_2_1_against_the_solver_and_brute_force(n):
    instance = generate("lemma-2.1", n)
    assert optima("2.1", [n]) == [arguments.lemma_2_1(instance).bound] == [mbopt.solve(instance).value]
    assert n > 3 or optima("2.1", [n]) == [brute.optimum(instance)]


@pytest.mark.parametrize("n", [1, 8, 27])
def test_lemma_2_2_against_the_solver(n):
    instance = generate("lemma-2.2", n)
    assert arguments.lemma_2_3(instance, 2).bound == mbopt.solve(instance).bound


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_forced_pairs_of_the_argument_by_trying_all_exponents(order):
    """Exponents in thirds, for four labels: none leave fewer pairs with a forced cell than Turán's theorem says."""
    exponents = np.array(list(itertools.product(range(-9, 10), repeat=3)))
    exponents = np.column_stack([np.zeros(len(exponents)), exponents])
    steps = np.column_stack([exponents[:, j] - exponents[:, i] for i, j in itertools.combinations(range(4), 2)])
    forced = ((steps <= 3) | (steps >= 3 * (order - 1))).sum(axis=1)
    assert forced.min() >= arguments._pairs_within_groups(4, order - 1) > 0


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_the_bound_is_the_maximum_that_the_docs_state(order):
    t, n = 2, 2 ** (2 * order - 1)
    groups = range(order - 1)
    pairs = [sum(math.comb(len(range(group, k, order - 1)), 2) for group in groups) for k in range(n + 1)]
    stated = max(
        k + b
        for k in range(n + 1)
        for b in range(n // t ** (order - 1) + 1)
        if k + Fraction(max(0, pairs[k] - b), t) + b * t ** (order - 1) <= n
    )
    assert arguments.lemma_2_3(generate("lemma-2.3", n, order=order), order).bound == stated


@pytest.mark.parametrize("multiplier", [0, 1000])
def test_a_wrong_witness_proves_nothing(monkeypatch, multiplier):
    true = arguments.lemma_2_1

    def wrong(instance):
        return true(instance)._replace(witness=Bids.of(instance, [multiplier] * 200, [1] * 200))

    monkeypatch.setattr(arguments, "lemma_2_1", wrong)
    (row,) = mbopt.lemma_table("2.1", [200], methods=[])
    assert (row["status"], row["multiplicative"], row["bound"]) == ("feasible", 0, 19)


@pytest.mark.parametrize("error", [-1, 1])
def test_a_wrong_bound_proves_nothing(monkeypatch, error):
    true = arguments.lemma_2_1
    monkeypatch.setattr(arguments, "lemma_2_1", lambda instance: true(instance)._replace(bound=19 + error))
    (row,) = mbopt.lemma_table("2.1", [200], methods=[])
    assert (row["status"], row["multiplicative"]) == ("feasible", 19) and row["bound"] > 19
    assert bool(row["warnings"]) == (error < 0)


def test_small_rows_get_certificates_and_huge_ones_a_refusal():
    assert [row["proof"] for row in mbopt.lemma_table("2.1", [8, 64], certify=True, methods=[])] == [
        "certified",
        "counting argument",
    ]
    for lemma, n in (("2.1", 100_000), ("2.2", 10**6), ("strips", 40)):
        with pytest.raises(InputError, match="cells"):
            mbopt.lemma_table(lemma, [8, n])


def test_the_fitted_exponent():
    rows = mbopt.lemma_table("2.1", [10, 55], methods=[])
    assert rows[0]["fitted_exponent"] == pytest.approx(math.log((55 / 10) / (10 / 4)) / math.log(55 / 10))


def test_strips():
    assert optima("strips", range(2, 9)) == [3, 10, 24, 58, 136, 302, 664]
    assert brute.optimum(generate("strips", 2)) == 3
    for count in range(1, 7):
        instance = generate("strips", count)
        solved = mbopt.solve(instance)
        assert "multiplicative-monotone" in classes_of(instance)
        assert solved.individual_bound == count * 2 ** (count - 1)
        assert optima("strips", [count]) == [solved.bound] and solved.bound <= arguments.strips(instance).bound

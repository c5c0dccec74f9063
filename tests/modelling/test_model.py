"""Rules and objectives of a user's own, against the brute force."""

import json
import math
from fractions import Fraction

import numpy as np
import pulp
import pytest

import mbopt
from mbopt.methods.mip import relaxation
from tests import brute
from tests.modelling.rules import LIMITS, best_by_brute_force, best_in_steps, small_case
from tests.support import INSTANCES, assert_proved, random_cells

RANGES = [name for name in LIMITS if name.startswith("range")]
CASES = list(enumerate(2 * list(LIMITS)))  # The second round gives each kind of limit another shape.
GRID = mbopt.Instance.from_grid([[1, 1], [1, 1]], [[3, 0], [0, 2]], 2)


def assert_reaches(model, best, **settings):
    """Return the result, and the cells that its printed bids win."""
    if best is None:
        with pytest.raises(mbopt.Infeasible):
            model.solve(threads=1, **settings)
        return None, None
    result = model.solve(threads=1, **settings)
    assert (result.status, result.gap, result.warnings) == ("optimal", 0, ())
    assert result.objective == result.objective_bound == float(best)
    won, value, spend = brute.score(model.instance, result.bids)
    assert (value, spend) == (result.outcome.value, result.outcome.spend)
    assert spend <= model.instance.budget and value <= result.exact_bound
    assert result.outcome.broken_limit is None
    return result, np.array(won)


@pytest.mark.parametrize(("seed", "limits"), CASES)
def test_rules_on_cells(seed, limits, in_process):
    instance = small_case(seed, limits)
    costs, values = instance.costs, instance.values
    region = instance.coordinates[:, 0] == 0
    cell = instance.selection([seed % len(instance)])
    cap = costs.total(region) / 3
    rules = [
        (lambda m: m.cost(a=0) <= cap, lambda won: costs.total(won & region) <= cap),
        (lambda m: m.won(cell) == 1, lambda won: (won & cell).any()),
        (lambda m: m.cost() <= 0.7 * m.value(), lambda won: 10 * costs.total(won) <= 7 * values.total(won)),
        (lambda m: m.won(a=[0]) >= m.won(~region), lambda won: (won & region).sum() >= (won & ~region).sum()),
    ]
    for rule, keeps in rules[seed % 2 :: 2]:
        model = mbopt.Model(instance)
        model.add(rule(model))
        result, won = assert_reaches(model, best_by_brute_force(instance, keeps))
        assert result is None or keeps(won)


@pytest.mark.parametrize(("seed", "limits"), CASES[::2])
def test_the_least_cost_of_a_value(seed, limits, in_process):
    instance = small_case(seed, limits)
    wanted = instance.values.total() / 4
    best = best_by_brute_force(
        instance, lambda won: instance.values.total(won) >= wanted, lambda won: -instance.costs.total(won)
    )
    model = mbopt.Model(instance)
    model.add(model.value() >= wanted)
    model.minimize(model.cost() + 5)
    result, _ = assert_reaches(model, None if best is None else 5 - best)
    assert result is None or result.outcome.value >= wanted


@pytest.mark.parametrize("limits", RANGES)
@pytest.mark.parametrize("seed", range(6))
def test_rules_on_logs(seed, limits, in_process):
    instance = small_case(seed, limits)
    factor = 1 + seed % 3 // 2
    model = mbopt.Model(instance)
    model.add(model.log_multiplier("a", 0) + math.log(factor) <= model.log_multiplier("a", 1))
    best = best_by_brute_force(instance, further_rows=[({(0, 1): 1, (0, 0): -1}, Fraction(factor), False)])
    result, _ = assert_reaches(model, best)
    if result:
        multipliers = result.bids.multipliers["a"]
        assert math.log(multipliers["1"] / multipliers["0"] / factor) >= -2e-7


@pytest.mark.parametrize("seed", range(4))
def test_equal_multipliers_in_steps(seed, in_process):
    limits = mbopt.Limits(min_multiplier=0.5, max_multiplier=2, step=0.5, base_bid=2)
    instance = random_cells(seed, (3, 2)).replace(limits=limits)
    model = mbopt.Model(instance)
    model.add(model.log_multiplier("a", 0) == model.log_multiplier("a", 2))
    result, _ = assert_reaches(model, best_in_steps(instance, lambda lines: lines[0][0] == lines[0][2]))
    assert result is None or result.bids.multipliers["a"]["0"] == result.bids.multipliers["a"]["2"]


def test_rising_multipliers_under_googles_limits(in_process):
    model = mbopt.Model(mbopt.read(INSTANCES / "limits/google-24x3.json"))
    name, labels = next((each.name, each.labels) for each in model.instance.dimensions if len(each.labels) == 24)
    for earlier, later in zip(labels[:5], labels[1:6], strict=True):
        model.add(model.log_multiplier(name, earlier) <= model.log_multiplier(name, later))
    result = model.solve(threads=1)
    multipliers = [result.bids.multipliers[name][label] for label in labels[:6]]
    assert result.status == "optimal" and result.outcome.broken_limit is None
    assert multipliers == sorted(multipliers) and multipliers[0] > 0


def test_an_objective_on_logs(in_process):
    instance = mbopt.Instance.from_grid([[3, 1]], [[5, 1]], 4).replace(limits=LIMITS["range and base"])
    model = mbopt.Model(instance)
    model.add(model.won(column=0) == 1)
    model.minimize(model.log_multiplier("column", 0))
    result = model.solve(threads=1)
    assert result.status == "optimal" and result.objective == pytest.approx(math.log(3 / 2 / 2), abs=1e-6)
    assert result.objective_bound <= result.objective == pytest.approx(math.log(result.bids.multipliers["column"]["0"]))


def test_a_label_that_a_rule_names_stays_on(in_process):
    limits = mbopt.Limits(min_multiplier=1, max_multiplier=2, base_bid=1, switch_off=["column"])
    model = mbopt.Model(mbopt.Instance.from_grid([[1, 1]], [[1, 5]], 1).replace(limits=limits))
    assert model.solve().value == 5
    model.add(model.log_multiplier("column", 0) <= 1)
    assert model.solve().value == 1


def test_rules_are_exact(in_process):
    model = mbopt.Model(mbopt.Instance.from_grid([[0.1, 0.2, 0.30000000001]], [[1, 1, 5]], 1))
    model.add(3 * pulp.lpSum([model.cost(column=at) for at in range(3)]) * np.float64(0.1) <= 0.09)
    assert model.solve().value == 2


def test_an_objective_too_fine_for_the_solver_is_proved_by_cuts(in_process):
    model = mbopt.Model(
        mbopt.Instance.from_grid([[1, 1, 1]], [[1, 1, 1]], 1e10, [[1e9 + 0.02, 1e9 + 0.01, 1e9 + 0.03]])
    )
    model.add(model.won() >= 1)
    model.minimize(model.cost())
    assert_reaches(model, Fraction("1000000000.01"))


@pytest.mark.parametrize("largest_m", [0, math.inf])
def test_three_dimensions_by_real_logs_and_by_flattenings(largest_m, monkeypatch, in_process):
    monkeypatch.setattr(relaxation, "_LARGEST_M", largest_m)
    for seed in range(3):
        instance = random_cells(seed, (2, 2, 3))
        assert_proved(mbopt.solve(instance, "mip", threads=1), brute.optimum(instance))


@pytest.mark.parametrize("solver", ["highs", "cbc", "scip"])
def test_the_result_and_its_file_name_the_rules(solver, tmp_path):
    model = mbopt.Model(GRID)
    model.add(model.value() >= 2, "some value")
    model.problem += model.won(row=0) == 0, "no_first_row"
    model.minimize(model.cost())
    result, _ = assert_reaches(model, 1, solver=solver)
    assert repr(result) == "<Result of mip under 2 rules: optimal, objective 1, value 2, spend 1 of 2>"
    mbopt.write_result(result, tmp_path / "result.json")
    stored = json.loads((tmp_path / "result.json").read_text())
    assert (stored["rules"], stored["sense"], stored["objective"]) == (["some value", "no_first_row"], "minimize", 1)
    assert "some value" in result.to_markdown() + result._repr_html_()


def test_a_changed_bound_is_a_rule(in_process):
    model = mbopt.Model(GRID)
    (variable,) = model.won(row=0, column=0)
    variable.upBound = 0
    assert model.solve().value == 2


def test_pulp_solves_the_problem_itself():
    problem = mbopt.Model(GRID).problem
    problem.solve(pulp.SCIP_PY(msg=False))
    assert pulp.value(problem.objective) == pytest.approx(3)


def test_time_that_ends_is_not_infeasibility():
    model = mbopt.Model(GRID)
    model.add(model.won() == 2)
    with pytest.raises(mbopt.InputError, match="some may exist") as caught:
        model.solve(time_limit=0)
    assert not isinstance(caught.value, mbopt.Infeasible)


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda m: m.cost(rwo=0), "Did you mean 'row'"),
        (lambda m: m.won(row=7), "unknown label of 'row' '7'"),
        (lambda m: m.value([True]), "a mask must have the shape"),
        (lambda m: m.log_multiplier("row", 0), "needs a range of multipliers"),
        (lambda m: m.add(m.cost()), "a rule compares"),
        (lambda m: m.add(m.won() != 1), "a rule compares"),
        (lambda m: m.add(1 <= m.cost() <= 2), "two rules"),
        (lambda m: m.add(m.cost() <= "30%"), "a number in a rule"),
        (lambda m: m.add(m.cost() <= math.nan), "a number in a rule"),
        (lambda m: m.minimize(m.cost() <= 1), "an objective is a sum"),
        (lambda m: (m.add(m.cost() <= m.problem.add_variable("own")), m.solve()), "'own', which is no cell"),
        (lambda m: (m.add(mbopt.Model(GRID).cost() <= 1), m.solve()), "no cell or log-multiplier of this model"),
        (lambda m: m.solve(solver="MIPCL_CMD"), "not installed"),
        (lambda m: m.write("model.txt"), "must end in .lp or .mps"),
        (lambda m: mbopt.Model("grid.json"), "must be an Instance"),
    ],
)
def test_misuse_gets_a_clear_error(misuse, words):
    with pytest.raises(mbopt.InputError, match=words):
        misuse(mbopt.Model(GRID))

"""The checker against forgeries and brute force. ``test_rules.py`` takes each rule to its edge."""

import ast
import copy
import itertools
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mbopt
from mbopt import Limits, Rejected, solve, verify
from mbopt.model.numbers import Rationals
from mbopt.proofs import checker
from mbopt.proofs.verification import checker_problem
from tests import brute
from tests.proofs.test_certificate import RANGES, STEPS
from tests.support import ROOT, random_cells, random_grid

KINDS = ROOT / "tests/data/frozen/0.2.0"


@pytest.fixture(scope="module")
def proof():
    instance = mbopt.generate("product-16x16", seed=1)
    return instance, solve(instance, threads=1, certify=True).certificate


def leaves(certificate):
    return [node for node in certificate["tree"] if node.get("cuts")]


def stored(kind):
    return mbopt.read(KINDS / f"instance-{kind}.json"), json.loads((KINDS / f"certificate-{kind}.json").read_text())


def checked_cut(instance, cut):
    model = checker.Model(checker_problem(instance), {"version": 2, "scale": 1})
    return checker.check_cuts(model, [cut])[0]


def bound_of(instance, tree, claimed):
    certificate = {"version": 2, "scale": 1, "tree": tree, "cuts": [], "effort": 10**6}
    return checker.proved_bound(checker_problem(instance), certificate, Fraction(claimed))[0]


def accepts(instance, cut):
    try:
        checked_cut(instance, cut)
    except Rejected:
        return False
    return True


@pytest.mark.parametrize("field", ["prices", "values", "costs", "budget"])
def test_another_instance(proof, field):
    instance, certificate = proof
    bump = np.arange(len(instance)) == 5
    changed = instance.budget + 1 if field == "budget" else Rationals(getattr(instance, field).numerators + bump)
    with pytest.raises(Rejected, match="^instance"):
        verify(instance.replace(**{field: changed}), certificate)


def first_node(certificate, kind):
    return next(node for node in certificate["tree"] if kind in node)


def first_cut(certificate, kind):
    return next(cut for cut in certificate["cuts"] if kind in cut)


FORGERIES = {
    "dropped leaf": (lambda c: c["tree"].pop(), "^tree"),
    "no tree": (lambda c: c["tree"].clear(), "^tree"),
    "extra leaf": (lambda c: c["tree"].append(c["tree"][-1]), "^tree"),
    "invalid cut": (lambda c: first_cut(c, "lost")["lost"].pop(), r"^cut \d"),
    "negative cell": (lambda c: first_cut(c, "won")["won"].append(-1), r"^cut \d"),
    "negative weight": (lambda c: leaves(c)[0]["weights"].__setitem__(0, -1), r"^leaf \d+: a weight"),
    "negative budget weight": (lambda c: leaves(c)[0].update(budget_weight="-1"), r"^leaf \d+: the budget"),
    "no weights": (lambda c: leaves(c)[0].update(cuts=[], weights=[]), r"^leaf \d+: it leaves room"),
    "value too high": (lambda c: c.update(value="88026", bound="88026"), "^value"),
    "value too low": (lambda c: c.update(value="88024"), "^value"),
    "bound too low": (lambda c: c.update(bound="88000"), "^leaf"),
    "overspending bids": (lambda c: c.update(base_bid="1e30"), "^bids"),
    "worse bids claimed optimal": (lambda c: c.update(base_bid="0", value="0", bound="0"), "^leaf"),
    "huge number": (lambda c: c.update(base_bid="1e999999999"), "^format"),
    "missing field": (lambda c: c.pop("cuts"), "^format"),
    "newer version": (lambda c: c.update(version=4), "^format"),
    "older version": (lambda c: c.update(version=1), "^format"),
    "fixed the other way": (lambda c: first_node(c, "fix")["fix"].reverse(), r"^leaf \d+: it leaves room"),
    "fixed without weights": (lambda c: first_node(c, "fix").update(budget_weight="0"), r"^leaf \d+: it leaves room"),
    "fixed cell that is none": (lambda c: first_node(c, "fix")["fix"][0].append(-1), "^format"),
    "fixing as a leaf": (lambda c: c.update(tree=[first_node(c, "fix")]), "^tree|does not hold"),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_forgeries_are_named(proof, name):
    (forge, step), certificate = FORGERIES[name], copy.deepcopy(proof[1])
    forge(certificate)
    with pytest.raises(Rejected, match=step):
        verify(proof[0], certificate)


def test_a_cut_cannot_assume_a_ratio_outside_its_case():
    instance = mbopt.generate("lemma-2.1-2")
    certificate = solve(instance, certify=True).certificate
    certificate["cuts"] = [{"won": [0], "lost": [2], "ratios": [[0, 2, 0]]}]
    certificate["tree"] = [{"budget_weight": "0", "cuts": [0], "weights": [1]}]
    with pytest.raises(Rejected, match="does not hold"):
        verify(instance, certificate)


@pytest.mark.parametrize("seed", range(60))
def test_no_accepted_certificate_contradicts_brute_force(seed):
    """The forger moves the proof to another grid, repairs its hash and value, and claims whatever then passes."""
    instance = random_grid(seed) if seed % 2 else random_cells(seed, (3, 3) if seed % 4 else (2, 2, 2), seed % 3)
    certificate, random = solve(instance, certify=True).certificate, np.random.default_rng(seed)
    assert verify(instance, certificate) == (brute.optimum(instance),) * 2
    for field in ("prices", "costs", "values"):
        other = instance.replace(**{field: getattr(instance, field).take(random.permutation(len(instance)))})
        forged = certificate | {
            "instance": checker_problem(other).fingerprint(),
            "base_bid": "0",
            "value": "0",
        }
        optimum = brute.optimum(other)
        with pytest.raises(Rejected):
            verify(other, forged | {"bound": str(optimum - Fraction(1, 2))})


def power(certificate, kind, sign):
    every = (each for cut in certificate["cuts"] for each in cut.get("powers", ()))
    return next(each for each in every if each[0] == kind and each[-1] * sign > 0)


def scale_powers(certificate, factor):
    for each in first_cut(certificate, "powers")["powers"]:
        each[-1] *= factor


NEWER_FORGERIES = {
    "power that does not cancel": ("ranges", lambda c: power(c, "multiplier", 1).__setitem__(-1, 7), "^cut"),
    "limit of another label": ("ranges", lambda c: power(c, "multiplier", -1).__setitem__(2, 99), "^cut"),
    "powers turned round": ("ranges", lambda c: scale_powers(c, -1), "^cut"),
    "powers of 0": ("ranges", lambda c: scale_powers(c, 0), "^cut"),
    "powers of a half": ("ranges", lambda c: scale_powers(c, 0.5), "^cut"),
    "powers that would hang": ("ranges", lambda c: scale_powers(c, 10**12), "^cut"),
    "no powers": ("ranges", lambda c: first_cut(c, "powers").update(powers=[]), "^cut"),
    "price of a cell not listed": ("ranges", lambda c: first_cut(c, "powers").update(lost=[]), "^cut"),
    "unknown kind": ("products", lambda c: power(c, "product", 1).__setitem__(0, "sum"), "^cut"),
    "product as a price": ("products", lambda c: power(c, "product", -1).__setitem__(0, "price"), "^cut"),
    "multiplier out of range": ("ranges", lambda c: c["rows"].__setitem__(0, "9"), "^bids: a multiplier"),
    "multiplier off its step": ("steps", lambda c: c["rows"].__setitem__(0, "1.01"), "^bids: a multiplier"),
    "product out of range": ("products", lambda c: c.update(rows=["50"] * len(c["rows"])), "^bids: a product"),
    "limits in version 1": ("ranges", lambda c: c.update(version=1), "^format"),
    "cube in version 1": ("cube", lambda c: c.update(version=1), "^format"),
    "a dimension left out": ("cube", lambda c: c["multipliers"].pop(), "^format"),
    "cube's powers changed": ("cube", lambda c: first_cut(c, "powers")["powers"].pop(), "^cut"),
    "fence not mirrored": ("fences", lambda c: first_cut(c, "mirrored").pop("mirrored"), "^cut"),
    "fence with other posts": ("fences", lambda c: first_cut(c, "mirrored")["clique"].reverse(), "^cut"),
    "fence without a pair": ("fences", lambda c: first_cut(c, "mirrored")["crossing"].pop(), "^format"),
    "one more to be first": ("orders", lambda c: c["tree"][0]["first"].append(0), "^tree"),
    "none to be first": ("orders", lambda c: c["tree"][0]["first"].clear(), "^tree"),
    "orders left out": ("orders", lambda c: c.update(tree=c["tree"][-1:]), "^leaf"),
    "knapsack without effort": ("knapsack", lambda c: c.update(effort=0), "^leaf"),
    "knapsack below its optimum": ("knapsack", lambda c: c.update(base_bid="0", value="0", bound="1"), "^leaf"),
}


@pytest.mark.parametrize("name", NEWER_FORGERIES)
def test_forgeries_of_each_entry_are_named(name):
    kind, forge, step = NEWER_FORGERIES[name]
    instance, certificate = stored(kind)
    verify(instance, certificate)
    forge(certificate)
    with pytest.raises(Rejected, match=step):
        verify(instance, certificate)


def test_the_hash_covers_the_limits():
    instance = random_cells(0, (2, 2))
    others = [Limits(), *RANGES, *STEPS, Limits(min_multiplier=0.5, max_multiplier=2, switch_off=["b"])]
    assert len({checker_problem(instance.replace(limits=each)).fingerprint() for each in others}) == len(others)
    instance, certificate = stored("ranges")
    with pytest.raises(Rejected, match="^instance"):
        verify(instance.replace(limits=Limits()), certificate)


@pytest.mark.parametrize("limits", [*RANGES, *STEPS, Limits(step=0.3, min_multiplier=0.5), Limits(min_bid=0.015)])
def test_the_checker_reads_limits_as_the_model_does(limits):
    instance = random_cells(0, (2, 2)).replace(limits=limits)
    amounts = [Fraction(each, 200) for each in range(0, 2100)]
    for own, domain in zip(checker_problem(instance).ranges, instance.domains, strict=True):
        highest = domain.high if own.step and not own.high else 11  # The model stops at a bid that wins all.
        assert all(own.allows(each) == domain.allows(each) for each in amounts if each <= highest)


def test_a_lower_limit_needs_a_label_that_cannot_be_off():
    """A row of at least 0.5 wins a cell of price 0.1, unless the row is 0."""
    grid = mbopt.Instance.from_grid([[0.1, 1]], [[1, 1]], 9)
    powers = [["price", 0, -1], ["multiplier", 0, 0, 1], ["multiplier", 1, 0, 1], ["multiplier", 2, 0, 1]]
    for off, won, holds in (([], [], True), (["row"], [], False), (["row"], [1], True), (["column"], [1], False)):
        instance = grid.replace(limits=Limits(min_multiplier=0.5, base_bid=1, switch_off=off))
        assert accepts(instance, {"won": won, "lost": [0], "powers": powers}) == holds


@pytest.mark.parametrize("limits", RANGES)
def test_no_accepted_powers_forbid_a_set_that_bids_win(limits):
    """Every small combination on two cells, balanced by the multipliers' limits. A third may keep a label on."""
    accepted = 0
    for prices, powers in itertools.product(([1, 4], [6, 1], [9, 9]), itertools.product((-1, 0, 1), repeat=4)):
        instance = mbopt.Instance.from_cells({"a": [0, 0, 1], "b": [0, 1, 1]}, [*prices, 1], [1, 1, 1], 99)
        instance = instance.replace(limits=limits)
        first, second, first_product, second_product = powers
        entries = [["price", 0, first], ["price", 1, second], ["product", 0, first_product]]
        entries += [["product", 1, second_product], ["multiplier", 0, 0, -first - second]]
        entries += [["multiplier", 1, 0, -sum(powers)], ["multiplier", 2, 0, -first - first_product]]
        entries += [["multiplier", 2, 1, -second - second_product]]
        for sides in itertools.product((0, 1), (0, 1, None), (1, None)):
            cut = {name: [at for at in range(3) if sides[at] == side] for name, side in (("lost", 0), ("won", 1))}
            if accepts(instance, cut | {"powers": [each for each in entries if each[-1]]}):
                accepted += 1
                for won in itertools.product(*((0, 1) if side is None else (side,) for side in sides)):
                    assert not brute.realisable(instance, won)
    assert accepted


@pytest.mark.parametrize("seed", range(12))
def test_accepted_fences_hold_for_every_realisable_set(seed):
    prices = np.random.default_rng(seed).choice([1, 1, 1, 1, 2], (3, 3)) if seed else np.ones((3, 3))
    instance = mbopt.Instance.from_grid(prices, np.ones((3, 3)), 99)
    sets = [won for won in itertools.product((0, 1), repeat=9) if brute.realisable(instance, won)]
    for mirrored, alpha in itertools.product((False, True), (1, 2)):
        cut = {"clique": [0, 4, 8], "alpha": alpha, "crossing": [[1, 3], [2, 6], [5, 7]], "mirrored": mirrored}
        assert seed or accepts(instance, cut)
        if accepts(instance, cut):
            plus, minus, limit, _ = checked_cut(instance, cut)
            assert max(sum(won[at] for at in plus) - sum(won[at] for at in minus) for won in sets) <= limit


@pytest.mark.parametrize("seed", range(40))
def test_a_knapsack_leaf_is_exact_for_any_weight_and_claim(seed):
    instance, random = random_cells(seed, (4,), steps=6), np.random.default_rng(seed)
    if seed % 3 == 0:
        instance = instance.replace(budget=6)  # Some cells cost more.
    optimum = brute.optimum(instance)
    for claimed in (0, optimum - 1, optimum, optimum + 3):
        leaf = {"budget_weight": f"{random.integers(9)}/2", "knapsack": True}
        assert optimum <= bound_of(instance, [leaf], claimed) <= max(optimum, claimed)


@pytest.mark.parametrize("seed", range(40))
def test_knapsacks_under_any_splits_leave_room_for_the_optimum(seed):
    instance = random_cells(seed, (3, 3) if seed % 2 else (2, 2, 2), steps=1)
    random, optimum = np.random.default_rng(seed), brute.optimum(instance)

    def drawn(depth):
        if not depth:
            return [{"budget_weight": "1", "knapsack": True}]
        kind, count = [("first", 3), ("split", 2)][random.integers(2)]
        node = {kind: random.choice(8, count, replace=False).tolist()}
        return [node, *(each for _ in range(count) for each in drawn(depth - 1))]

    try:
        bound = bound_of(instance, drawn(2), 0)
    except Rejected as rejection:
        assert "in a circle" in str(rejection)
    else:
        assert bound >= optimum


def alone(instance, certificate):
    command = [sys.executable, "-I", "-S", checker.__file__, instance, certificate]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_checker_stands_alone(proof, tmp_path):
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    imported = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    imported += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert {name.partition(".")[0] for name in imported} <= sys.stdlib_module_names
    mbopt.write_instance(proof[0], tmp_path / "instance.json")
    for change, status in (({}, 0), ({"value": "1"}, 1)):
        (tmp_path / "proof.json").write_text(json.dumps(proof[1] | change))
        ran = alone(tmp_path / "instance.json", tmp_path / "proof.json")
        assert ran.returncode == status and "88025" in ran.stdout + ran.stderr

import ast
import copy
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mbopt
from mbopt import Rejected, solve, verify
from mbopt.model.numbers import Rationals
from mbopt.proofs import checker
from mbopt.proofs.verification import checker_cells
from tests import brute
from tests.support import best_known, instance_files, random_cells, random_grid


@pytest.fixture(scope="module")
def proof():
    instance = mbopt.generate("product-16x16", seed=1)
    return instance, solve(instance, threads=1, certify=True).certificate


def leaves(certificate):
    return [node for node in certificate["tree"] if node.get("cuts")]


@pytest.mark.parametrize("path", instance_files("tiny", "small"), ids=lambda path: path.stem)
def test_references_are_certified(path):
    instance = mbopt.read(path)
    result = solve(instance, certify=True)
    assert (result.status, result.proof) == ("optimal", "certified")
    assert verify(instance, json.loads(json.dumps(result.certificate))) == (best_known(path)["value"],) * 2


@pytest.mark.parametrize(("name", "optimum"), [("lemma-2.1-12", 4), ("lemma-2.2-8", 5), ("lemma-2.4-9", 4)])
def test_lemmas_are_certified(name, optimum):
    instance = mbopt.generate(name)
    assert verify(instance, solve(instance, certify=True).certificate) == (optimum, optimum)


@pytest.mark.parametrize(("name", "limit"), [("noisy-30x30", 0), ("noisy-30x30", 2), ("noisy-24x200", 2)])
def test_out_of_time_it_proves_an_interval(name, limit):
    instance = mbopt.generate(name, seed=1)
    result = solve(instance, time_limit=limit, certify=True)
    value, bound = verify(instance, result.certificate)
    assert value == result.value < bound < instance.values.total() and result.proof is None


@pytest.mark.parametrize("field", ["prices", "values", "costs", "budget"])
def test_another_instance(proof, field):
    instance, certificate = proof
    bump = np.arange(len(instance)) == 5
    changed = instance.budget + 1 if field == "budget" else Rationals(getattr(instance, field).numerators + bump)
    with pytest.raises(Rejected, match="^instance"):
        verify(instance.replace(**{field: changed}), certificate)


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
    "newer version": (lambda c: c.update(version=2), "^format"),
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
    with pytest.raises(Rejected, match="assumes a ratio"):
        verify(instance, certificate)


@pytest.mark.parametrize("seed", range(60))
def test_no_accepted_certificate_contradicts_brute_force(seed):
    """The forger moves the proof to another grid, repairs its hash and value, and claims whatever then passes."""
    instance = random_grid(seed) if seed % 4 else random_cells(seed, (3, 3), 2)
    certificate, random = solve(instance, certify=True).certificate, np.random.default_rng(seed)
    assert verify(instance, certificate) == (brute.optimum(instance),) * 2
    for field in ("prices", "costs", "values"):
        other = instance.replace(**{field: getattr(instance, field).take(random.permutation(len(instance)))})
        forged = certificate | {
            "instance": checker.fingerprint(checker_cells(other), other.budget),
            "base_bid": "0",
            "value": "0",
        }
        optimum = brute.optimum(other)
        with pytest.raises(Rejected):
            verify(other, forged | {"bound": str(optimum - Fraction(1, 2))})


def test_the_checker_stands_alone(proof, tmp_path):
    source = Path(checker.__file__)
    nodes = list(ast.walk(ast.parse(source.read_text())))
    imported = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    imported += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert set(imported) <= sys.stdlib_module_names
    mbopt.write_instance(proof[0], tmp_path / "instance.json")
    for change, status in (({}, 0), ({"value": "1"}, 1)):
        (tmp_path / "proof.json").write_text(json.dumps(proof[1] | change))
        run = subprocess.run(
            [sys.executable, "-S", source, "instance.json", "proof.json"], cwd=tmp_path, capture_output=True, text=True
        )
        assert run.returncode == status and "88025" in run.stdout + run.stderr

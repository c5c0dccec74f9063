"""Paths, random grids and checks that many tests use."""

import itertools
import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import mbopt
from mbopt.methods.branch_cut.shared import Shared
from mbopt.methods.branch_cut.tree import Tree
from mbopt.methods.parameters import DEFAULTS
from mbopt.methods.run import Run, Settings
from mbopt.methods.search.searcher import Searcher
from mbopt.solving.solve import solve_by
from tests import brute

ROOT = Path(__file__).parents[1]
INSTANCES, REPORTS = ROOT / "instances", ROOT / "tests/data/reports"
FAULTS = ROOT / "tests/data/faults"
PUBLIC = ROOT.parent / "shared/public"
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public data sets are not here")
FACEBOOK = {"budget": 18000, "cost": "Spent", "volume": "Clicks", "value": "Approved_Conversion"}
_PRICES = (
    [1],
    [1, 2],
    [1, 2, 3, 4, 6],
    [0.1, 0.3, 0.7, 2.1],
    ["1/3", 1, 3],
    range(1, 60),
    [10**6 - 1, 10**6, 10**6 + 1],
)


def python(*arguments, folder, **settings):
    """Run Python in a folder that also holds its cache of kernels."""
    environment = (
        os.environ
        | {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)])}
        | settings
    )
    ran = subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran


def instance_files(*tiers):
    return [path for tier in tiers for path in sorted((INSTANCES / tier).glob("*.json"))]


def solve_with(changes, instance, time_limit=60, threads=2, certify=False):
    """Run `auto` with other parameters, given by names such as `tree.candidates`."""
    settings = Settings("auto", time_limit, threads, parameters=DEFAULTS.changed(changes))
    return solve_by(None, instance, settings, certify=certify)


def started(instance, changes=None, **settings):
    """Start a run of a minute, in which no method has found anything."""
    return Run.start(instance, Settings(time_limit=60, parameters=DEFAULTS.changed(changes or {}), **settings))


def explore(run, relaxation=None):
    """Run the tree alone."""
    shared = Shared(run.instance)
    Tree(run, shared, lambda _: [Searcher(run, shared.space)]).explore(relaxation)


def best_known(path):
    return json.loads((INSTANCES / "best" / path.parent.name / path.name).read_text())


def random_grid(seed, shapes=((2, 2), (2, 3), (3, 3), (3, 3), (3, 4), (4, 3), (2, 5), (1, 5))):
    """A grid with ties, holes and separate costs, each in about half of the draws."""
    random = np.random.default_rng(seed)
    shape, levels = shapes[random.integers(len(shapes))], list(_PRICES[random.integers(len(_PRICES))])
    prices = np.array(levels, dtype=object)[random.integers(len(levels), size=shape)]
    if random.random() < 0.4:
        prices[random.random(shape) < 0.2] = None
    costs = random.integers(0, 9, shape) if random.random() < 0.5 else None
    values = random.integers(1, 20, shape) * (random.random(shape) < random.choice([0.4, 0.7, 1]))
    return mbopt.Instance.from_grid(prices, values, f"{random.integers(15, 70)}%", costs)


def random_cells(seed, shape, steps=0):
    """Every combination of labels once, and some of them again as price steps."""
    random = np.random.default_rng(seed)
    places = np.argwhere(np.ones(shape))
    places = np.vstack([places, places[random.integers(len(places), size=steps)]])
    prices = random.integers(1, random.choice([2, 5, 30]), len(places))
    values = random.integers(1, 20, len(places)) * (random.random(len(places)) < 0.6)
    labels = dict(zip("abcd", places.T, strict=False))
    return mbopt.Instance.from_cells(
        labels, prices, values, f"{random.integers(25, 65)}%", random.integers(1, 9, len(places))
    )


def matrices(elements, m, n):
    return st.lists(st.lists(elements, min_size=n, max_size=n), min_size=m, max_size=m)


@st.composite
def grids(draw, side=3, holes=True, own_costs=True):
    m, n = draw(st.integers(1, side)), draw(st.integers(1, side))
    prices = draw(matrices(st.sampled_from([1, 1, 2, 3, 4, 6, 0.1, 0.3, "1/3", 50] + [None] * holes), m, n))
    costs = draw(st.none() | matrices(st.integers(0, 5), m, n)) if own_costs else None
    values = draw(matrices(st.sampled_from([0, 0, 1, 2, 5, 0.5, 9]), m, n))
    return mbopt.Instance.from_grid(prices, values, f"{draw(st.integers(0, 100))}%", costs)


def realisable_matrix(instance):
    """One line of zeros and ones for each set that bids can win."""
    if instance.limits.step:
        return np.array(sorted(brute.stepped_sets(instance)), dtype=int)
    sets = itertools.product((0, 1), repeat=len(instance))
    return np.array([won for won in sets if brute.realisable(instance, won)])


def left_sides(sets, cuts):
    """By set and by cut."""
    matrix = np.zeros((sets.shape[1], cuts.size))
    np.add.at(matrix, (cuts.variables, np.repeat(np.arange(cuts.size), np.diff(cuts.starts))), cuts.coefficients)
    return sets @ matrix


def assert_valid(sets, cuts):
    assert (left_sides(sets, cuts) <= cuts.limits).all()


def assert_sound(result, optimum=None):
    """The figures follow from the printed multipliers, and the optimum lies between value and bound."""
    _, value, spend = brute.score(result.instance, result.bids)
    exact = result.to_dict()["exact"]
    assert (Fraction(exact["value"]), Fraction(exact["spend"])) == (value, spend)
    assert spend <= result.instance.budget
    assert value <= (value if optimum is None else optimum) <= result.exact_bound
    if result.status == "optimal" and optimum is not None:
        assert value == optimum


def assert_proved(result, optimum):
    assert_sound(result, optimum)
    assert (result.status, result.gap) == ("optimal", 0), result.warnings

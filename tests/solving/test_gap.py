"""A solve stops at the gap that is asked for, and calls nothing optimal that is not."""

import json
from fractions import Fraction

import pytest

import mbopt
from tests import brute
from tests.support import INSTANCES, assert_sound, best_known, random_grid


@pytest.mark.parametrize("name", ["hard/noisy-24x200", "limits/tenths-30x30", "3d/noisy-20x20x3"])
def test_an_open_instance_ends_without_a_time_limit(name):
    path = INSTANCES / f"{name}.json"
    result = mbopt.solve(mbopt.read(path), time_limit=None, gap="8%", certify=name.startswith("hard"))
    assert result.status == "feasible" and 0 < result.gap <= 0.08 and not result.warnings
    assert result.bound >= best_known(path)["value"] and f"gap {100 * result.gap:.3g}%" in repr(result)
    assert not result.certificate or result.value >= 0.92 * Fraction(result.certificate["bound"])


@pytest.mark.parametrize("method", ["auto", "mip", "cpsat", "enumerate"])
def test_every_exact_method_keeps_a_true_bound(method):
    for seed in range(8):
        instance = random_grid(seed)
        result = mbopt.solve(instance, method, gap=0.1, threads=1)
        assert_sound(result, brute.optimum(instance))
        assert result.gap <= 0.1


def test_the_flag(cli):
    printed = cli("solve", INSTANCES / "hard/noisy-24x200.json", "--gap", "20%", "--json").stdout
    assert 0.01 < json.loads(printed)["gap"] <= 0.2


@pytest.mark.parametrize("gap", [1, -0.1, "5", "small", float("nan")])
def test_a_gap_that_is_no_share(gap):
    with pytest.raises(mbopt.InputError, match="the gap"):
        mbopt.solve(random_grid(0), gap=gap)

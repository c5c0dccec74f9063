"""Families of one's own, factors, repeats, seeds, and what resumes."""

import functools
import json
import random
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

import mbopt
from mbopt import InputError
from mbopt.solving.algorithms import parameters_of
from mbopt.study.bench.fingerprints import Parts, is_users_file
from tests.support import ROOT

LINE = mbopt.Instance.from_grid([[1] * 200], [list(range(1, 201))], 1)  # The value tells which column was chosen.
MINE = """
import numpy as np, mbopt

def planted(n, sigma, seed):
    random = np.random.default_rng([seed, n])
    return mbopt.Instance.from_grid(np.ones((n, n)), np.ceil(random.lognormal(3, sigma, (n, n))), n)

def rounding(instance, tau, seed):
    n = instance.shape[0]
    random = np.random.default_rng(seed)
    return np.eye(n)[random.integers(n)], 1.0 * (random.random(n) > tau)
"""


def column(at):
    return [1], np.eye(200)[at]


def drawn(instance, seed=None):
    return column(np.random.default_rng(seed).integers(200))


def line(n, seed):
    return mbopt.Instance.from_grid([[1] * n], [[seed + at + 1 for at in range(n)]], 1)


def last(instance, n):
    return [1], np.eye(n)[-1]


def values(rows, method):
    return [row["value"] for row in rows if row["method"] == method]


def test_every_kind_of_randomness_differs_between_repeats_and_not_between_runs():
    own, legacy, pythons = np.random.default_rng(), np.random.RandomState(), random.Random()
    randint = np.random.randint
    methods = {
        "argument": drawn,
        "numpy": lambda _: column(np.random.randint(200)),
        "python": lambda _: column(random.randrange(200)),
        "imported": lambda _: column(randint(200)),
        "generator": lambda _: column(own.integers(200)),
        "legacy": lambda _: column(legacy.randint(200)),
        "Random": lambda _: column(pythons.randrange(200)),
        "bound": functools.partial(drawn, seed=5),
    }
    first, second = (mbopt.bench([LINE], methods, repeats=3, workers=workers).rows for workers in (1, 2))
    for name in methods:
        assert values(first, name) == values(second, name)
        assert (len(set(values(first, name))) == 1) == (name == "bound"), name
    assert len({(row["repeat"], row["method_seed"]) for row in first[:-1]}) == 3
    for row in first[:3]:
        assert row["value"] == mbopt.solve(LINE, drawn, seed=row["method_seed"]).value
    assert len(values(first, "auto")) == 1


def test_a_function_gets_only_what_it_names():
    def passing(function):
        return functools.wraps(function)(lambda *given, **named: function(*given, **named))

    def filling(function):
        return functools.wraps(function)(lambda instance: function(instance, 3))

    assert parameters_of(passing(drawn), 1).names == ("seed",)
    assert parameters_of(filling(last), 1) == parameters_of(lambda seed, **others: 0, 1) == ((), ())
    assert parameters_of(functools.partial(line, seed=1), 0) == (("n",), ("n",))


def test_factors_from_the_command_line(cli):
    Path("mine.py").write_text(MINE)
    flags = [
        "bench",
        "mine.py:planted",
        "--method",
        "mine.py:rounding,uniform",
        "--seeds",
        "1-2",
        "--repeats",
        "2",
        "-o",
        "rows.jsonl",
    ]
    flags += ["--factor", "tau=0.1,0.5", "--factor", "sigma=0.5", "--factor", "n=3,4"]
    shown = cli(*flags, "--by", "n", "--against", "uniform", "--json", "--csv", "rows.csv", "--plot", "means.pdf")
    labels = ["mine.py:rounding[tau=0.1]", "mine.py:rounding[tau=0.5]", "uniform"]
    table = json.loads(shown.stdout)
    assert [(row["n"], row["method"], row["draws"]) for row in table] == [(n, m, 2) for n in (3, 4) for m in labels]
    assert Path("rows.csv").read_text().splitlines()[0].endswith("tau,sigma,n")
    assert b"/Type3" not in Path("means.pdf").read_bytes()
    more = cli(*flags, "--repeats", 3, "--factor", "n=5", "--by", "m", status=2)
    assert "28 of 60 rows come from" in more.stderr and "unknown field 'm'" in more.stderr and "uniform" in more.stdout
    Path("mine.py").write_text(MINE.replace("lognormal(3", "lognormal(4"))
    assert "rows come from" not in cli(*flags).stderr
    assert "like n=6,10" in cli("bench", "noisy", "--factor", "size", status=2).stderr


def test_a_shared_factor_has_one_level_and_mbopts_families_take_a_size():
    rows = mbopt.bench([line], [last], factors={"n": np.array([2, 3])}).rows
    assert [(row["method"], row["status"], row["value"]) for row in rows[::2]] == [
        ("last[n=2]", "feasible", 2),
        ("last[n=3]", "feasible", 3),
    ]
    labels = {"flat": "uniform", "again": "uniform"}
    rows = mbopt.bench(["noisy", "noisy-2x2"], labels, factors={"size": [3, "2x5"]}).rows
    assert [(row["size"], row["cells"], row["method"]) for row in rows[::3]] == [
        (3, 9, "flat"),
        ("2x5", 10, "flat"),
        (None, 4, "flat"),
    ]
    assert values(rows, "flat") == values(rows, "again")


@pytest.mark.parametrize(
    ("family", "settings", "message"),
    [
        (line, {"factors": {"n": [2], "tau": [1]}}, "free argument for the factor 'tau'"),
        ("noisy-3x3", {"factors": {"size": [2]}}, "only if its name has no size"),
        (line, {"factors": {"m": [2]}}, "line needs its argument 'n'.*'m'"),
        (line, {"factors": {"n": [2], "budget": [1]}}, "'budget' is named like a field"),
        (line, {"factors": {"n": []}}, "has no levels"),
        (line, {"factors": {"n": [2, "2"]}}, "both written"),
        (line, {"factors": {"n": [len]}}, "a finite number or a string"),
        (line, {"factors": {"n": ["two"]}}, r"(?s)line\[n=two\] raised an error at seed 0.*TypeError"),
        (lambda seed: None if seed else LINE, {"seeds": [0, 1]}, "must return an Instance, and at seed 1"),
        ("noisy", {"repeats": 0}, "at least 1"),
    ],
)
def test_a_bad_design_is_refused_before_any_job(family, settings, message, tmp_path):
    with pytest.raises(InputError, match=message):
        mbopt.bench([family], ["uniform"], journal=tmp_path / "rows.jsonl", **settings)
    assert not (tmp_path / "rows.jsonl").exists()


def test_seeds_that_change_nothing_are_no_draws():
    study = mbopt.bench([lambda seed: LINE], ["uniform"], seeds=range(4))
    assert study.table().rows[0]["draws"] == 1 and "counts as one draw" in study.notes[0]
    assert "seeds do nothing" in mbopt.bench([LINE], ["uniform"], seeds=range(4)).notes[0]


def test_released_rows_resume_as_the_first_repeat(tmp_path):
    journal = shutil.copy(ROOT / "tests/data/frozen/0.2.0/bench.jsonl", tmp_path)
    study = mbopt.bench(["noisy"], {"flat": "uniform"}, factors={"size": 6}, repeats=2, journal=journal)
    assert study.notes[0].startswith("2 of 3 rows")
    fields = ("method", "repeat", "method_seed", "family", "seed", "size", "mbopt_version")
    assert [study.rows[0][name] for name in fields] == ["flat", 0, 0, "noisy", 0, 6, "0.2.0"]


def test_a_hung_job_runs_again_only_with_more_time(tmp_path):
    def slow(instance):
        time.sleep(0.6)
        return column(0)

    runs = [mbopt.bench([LINE], [slow], timeout=each, journal=tmp_path / "rows") for each in (0.1, 0.1, 60)]
    assert [run.rows[0]["status"] for run in runs] == ["hung", "hung", "feasible"]
    assert runs[1].notes[0].startswith("2 of 2") and runs[0].rows[0]["cells"] == 200


@pytest.mark.parametrize(
    "statement",
    [
        "from tuning.levels import SCALE",
        "from tuning import levels",
        "import helper",
        "from . import levels",
        "__import__('tuning.levels')",
    ],
)
def test_a_fingerprint_follows_what_is_imported_when_the_function_runs(statement, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tuning").mkdir()
    Path("helper.py").write_text("from tuning.levels import SCALE\n")
    names = {"__package__": "tuning"}
    exec(f"def bid(instance):\n    import numpy\n    {statement}\n", names)
    prints = []
    for scale in (1, 1, 2):
        Path("tuning/levels.py").write_text(f"SCALE = {scale}\n")
        prints.append(Parts(names["bid"]).fingerprint)
    assert prints[0] == prints[1] != prints[2]


def test_an_installed_package_is_not_the_users_wherever_it_lies(tmp_path):
    assert is_users_file(str(tmp_path / "mine.py"))
    assert not is_users_file(str(tmp_path / ".local/lib/python3.12/site-packages/pandas/__init__.py"))

import json
import shutil
from pathlib import Path

import pytest

import mbopt
from mbopt.study.library import Library
from tests import brute
from tests.proofs.test_checker import alone
from tests.support import INSTANCES, ROOT

LIBRARY = Library(INSTANCES)


@pytest.fixture
def copied(cli):
    """A small library of one's own."""
    for name in ("small/random-8x8", "limits/products-8x8", "best/small/random-8x8", "best/limits/products-8x8"):
        Path("own", name).parent.mkdir(parents=True)
        shutil.copy(INSTANCES / f"{name}.json", f"own/{name}.json")
    Path("own/best/advertisers").mkdir()
    shutil.copy(INSTANCES / "best/advertisers/advertiser-2.json", "own/best/advertisers")
    shutil.copy(INSTANCES / "drawn.json", "own")
    edit("drawn", lambda d: d.update(instances=[each for each in d["instances"] if each["seed"] == 2]))
    cli("library", "own")


def edit(name, change):
    path = Path(f"own/{name}.json")
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


def claim(result, **figures):
    result.update(figures)
    result["exact"].update({name: str(each) for name, each in figures.items()})


def test_the_table_is_true_to_the_files(cli):
    assert cli("library", INSTANCES, "--format", "markdown").stdout in (INSTANCES / "README.md").read_text("utf-8")


@pytest.mark.parametrize("name", [name for name in LIBRARY.names if not name.startswith("large/")])
def test_an_independent_scoring_agrees(name):
    entry = LIBRARY.entry(name)
    _, value, spend = brute.score(entry.instance, entry.bids)
    assert value == entry.value <= entry.bound and spend <= entry.instance.budget


def test_one_of_each_class_is_certified_for_the_checker_alone(cli):
    names = "six-cycle,cube-4,products-8x8,noisy-6x6-by-4,noisy-3x2000,advertiser-2"
    assert "optimal: 6 of 6" in cli("library", INSTANCES, "--only", names, "--certify", "--keep", "kept").stdout
    for folder in Path("kept").glob("*/*"):
        value = json.loads((folder / "result.json").read_text())["value"]
        assert (
            alone(folder / "instance.json", folder / "certificate.json").stdout == f"verified: the optimum is {value}\n"
        )
    assert len(list(Path("kept").glob("*/*"))) == 6


def test_an_open_one_is_certified_only_by_name(cli):
    certify = ["library", INSTANCES, "--certify", "--time-limit", 1, "--only"]
    assert "0 of 0" in cli(*certify, "large").stdout
    assert "an interval" in cli(*certify, "noisy-24x200").stdout


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("best/small/random-8x8", lambda d: claim(d, value=20668, bound=20668), "win 20667, and not the stored 20668"),
        ("best/small/random-8x8", lambda d: claim(d, bound=20700), "certified at 20667, but its bound is 20700"),
        ("small/random-8x8", lambda d: d.update(budget=100), "of a budget of 100"),
        ("limits/products-8x8", lambda d: d["limits"].update(max_product="0.6"), "break a limit"),
        ("drawn", lambda d: d["instances"][0].update(sha256="0"), "was hashed"),
    ],
)
def test_files_that_disagree_are_faults(cli, copied, name, change, message):
    edit(name, change)
    ran = cli("library", "own", status=1)
    assert message in ran.stderr and "1 faulty" in ran.stdout


def test_certifying_exposes_a_false_optimum(cli, copied):
    worse = mbopt.solve(mbopt.read("own/small/random-8x8.json"), "uniform")
    mbopt.write_result(worse, "own/best/small/random-8x8.json")
    edit("best/small/random-8x8", lambda d: (claim(d, bound=worse.value), d.update(status="optimal")))
    cli("library", "own")
    assert "bids win 20667, above its stored bound" in cli("library", "own", "--certify", status=1).stderr


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("best/small/random-8x8", lambda d: d.pop("exact"), 'random-8x8.json: "exact" must give'),
        ("best/small/random-8x8", lambda d: d.update(value=1), "differs from its entry"),
        ("drawn", lambda d: d["instances"][0].pop("seed"), "drawn.json: instances[0] needs"),
        ("drawn", lambda d: d["instances"][0].update(name="../up"), "must be named CLASS/NAME"),
        ("drawn", lambda d: d["instances"][0].update(family="none"), "drawn.json: "),
        ("drawn", lambda d: d["instances"].extend(d["instances"]), "stands twice"),
        ("drawn", lambda d: d["instances"].clear(), "advertiser-2.json: cannot be read"),
    ],
)
def test_bad_files_are_named(cli, copied, name, change, message):
    edit(name, change)
    assert message in cli("library", "own", status=2).stderr


def test_a_stored_library_keeps_opening(cli):
    assert "In all: 1 certified" in cli("library", ROOT / "tests/data/frozen/0.2.0/library").stdout


def test_bad_arguments(cli, copied):
    assert "no library" in cli("library", "elsewhere", status=2).stderr
    assert "Did you mean 'small'" in cli("library", "own", "--only", "smal", status=2).stderr
    assert "outside the library" in cli("library", "own", "--certify", "--keep", "own/proofs", status=2).stderr


def test_a_status_is_said_to_be_only_read(cli):
    assert "read and not checked" in " ".join(cli("library", "--only", "tiny").stdout.split())
    assert "stored as certified" in repr(mbopt.library("six-cycle"))


def test_a_benchmark_takes_the_stored_optimum_at_its_own_budget_alone():
    entries = mbopt.library("limits/tenths-30x30", "advertiser-2")
    rows = mbopt.bench(entries, ["uniform"]).rows
    for entry, row in zip(entries, rows[1::2], strict=True):
        assert (row["instance"], row["stored"], row["multiplicative_high"]) == (entry.name, True, entry.bound)
        assert (row["value"], row["status"] == "optimal") == (entry.value, entry.status != "open")
    (entry,) = mbopt.library("six-cycle")
    rows = mbopt.bench(entry, ["uniform"], [entry.instance.budget, "10%"]).rows
    assert [row["stored"] for row in rows] == [False, True, False, False]


def test_a_benchmark_of_a_librarys_folder_runs_its_entries_and_exposes_a_false_bound(cli, copied):
    stored = "own/best/small/random-8x8.json"
    edit("best/small/random-8x8", lambda d: (claim(d, value=0, bound=0), d.update(base_bid="0")))
    ran = cli("bench", "own", "--method", "uniform", "-o", "rows.jsonl")
    names = {json.loads(line)["instance"] for line in Path("rows.jsonl").read_text().splitlines()}
    assert names == set(Library(Path("own")).names) and "above its bound, which is therefore false" in ran.stderr
    assert "Every optimum is proved" not in ran.stdout
    shutil.copy(INSTANCES / "best/small/noisy-10x10.json", stored)
    assert "small/random-8x8 is faulty" in cli("bench", "own", status=2).stderr


def test_a_better_value_is_entered_without_a_better_bound(cli, copied):
    instance = mbopt.read("own/small/random-8x8.json")
    mbopt.write_result(mbopt.solve(instance, "sqrt"), "own/best/small/random-8x8.json")
    edit("best/small/random-8x8", lambda d: claim(d, bound=20667))
    better = mbopt.solve(instance, "uniform")
    mbopt.write_result(better, "better.json")
    enter = ["library", "own", "--only", "random-8x8", "--enter"]
    cli(*enter, "better.json")
    (entry,) = mbopt.library("small", folder="own")
    assert (entry.value, entry.bound, entry.status) == (better.value, 20667, "open") and better.bound > 20667
    assert "no better than" in cli(*enter, "better.json", status=2).stderr
    assert "1 proved" in cli(*enter, INSTANCES / "best/small/random-8x8.json").stdout
    assert "give the library's folder" in cli("library", "--enter", "better.json", status=2).stderr


def test_an_advertisers_name_is_not_taken_for_the_librarys():
    assert "unlike in the library" in mbopt.generate("advertiser-3").notes[0]
    with pytest.raises(mbopt.InputError, match="unlike in the library"):
        mbopt.generate("advertiser-77006")

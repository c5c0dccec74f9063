import functools
import importlib
import json
import os
import signal
import subprocess
import sys
import time

import pytest

import mbopt
from mbopt.study.bench.fingerprints import Parts
from mbopt.study.bench.ratios import Benchmark
from tests.support import INSTANCES, ROOT


def overspends(instance):
    return [[10**6] * size for size in instance.shape]


def slow(instance):
    time.sleep(0.4)
    return [[0] * size for size in instance.shape]


def rows_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_ratios_split_the_loss():
    benchmark = mbopt.bench([mbopt.generate("lemma-2.1-8")], ["sqrt", "ratio-greedy"])
    sqrt, refused, auto = benchmark.rows
    assert (sqrt["individual_ratio"], sqrt["multiplicative_ratio_low"]) == (sqrt["value"] / 8, sqrt["value"] / 3)
    assert (refused["status"], auto["value"], benchmark.language_ratio) == ("refused", 3, (3 / 8, 3 / 8))


def test_an_unproved_optimum_gives_an_interval():
    shared = {"case": "c", "status": "feasible", "individual": 20}
    rows = Benchmark.of(
        [shared | {"method": "auto", "value": 8, "bound": 10}, shared | {"method": "m", "value": 4, "bound": 20}]
    ).rows
    assert (rows[1]["multiplicative_ratio_low"], rows[1]["multiplicative_ratio_high"]) == (0.4, 0.5)


def test_users_algorithms_are_rescored_and_contained():
    methods = {
        "honest": lambda instance: mbopt.solve(instance, "uniform").bids,
        "noisy": lambda instance: print("hello") or [[0] * size for size in instance.shape],
        "greedy": "tests.study.test_bench:overspends",
        "raises": lambda instance: 1 / 0,
        "nonsense": lambda instance: 42,
        "dies": lambda instance: os._exit(3),
        "hangs": lambda instance: time.sleep(600),
    }
    rows = mbopt.bench(["random-4x4"], methods, timeout=6).rows
    assert [row["status"] for row in rows] == [
        "feasible",
        "feasible",
        "overspent",
        "crashed",
        "crashed",
        "crashed",
        "hung",
        "optimal",
    ]
    assert rows[0]["value"] == mbopt.solve(mbopt.generate("random-4x4"), "uniform").value
    assert rows[2]["spend"] > rows[2]["budget"] and rows[2]["individual_ratio"] == 0


def test_folders_budgets_and_seeds_multiply():
    rows = mbopt.bench([INSTANCES / "tiny", "random-3x3"], ["uniform"], ["20%", "50%"], seeds=[1, 2]).rows
    assert len({row["key"] for row in rows}) == len(rows) == (11 + 2) * 2 * 2


def test_a_killed_run_resumes_without_loss_or_repeats(tmp_path):
    journal = tmp_path / "rows.jsonl"
    command = [
        sys.executable,
        "-m",
        "mbopt",
        "bench",
        "random-3x3",
        "--seeds",
        "1-8",
        "--method",
        "tests.study.test_bench:slow",
        "-o",
        journal,
    ]
    with subprocess.Popen(command, cwd=ROOT) as process:
        wait_for(lambda: journal.exists() and journal.read_text().count("\n") >= 3)
        process.kill()
    before = journal.read_text()
    assert before.count("\n") < 16
    journal.write_text(before + '{"format": "mbopt-bench", "vers')
    subprocess.run(command, cwd=ROOT, check=True)
    assert journal.read_text().startswith(before)
    assert len({row["key"] for row in rows_of(journal)}) == len(rows_of(journal)) == 16


def test_a_foreign_file_is_left_alone(tmp_path):
    (path := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(mbopt.InputError, match="line 1"):
        mbopt.bench(["random-3x3"], journal=path)
    assert path.read_text() == "mine"


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    quiet = {"cwd": ROOT, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local, notice = (
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
        tmp_path / "scheduler.json",
    )
    dask = [sys.executable, "-m", "dask"]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", "--scheduler-file", notice, *local], **quiet)]
    try:
        wait_for(lambda: notice.exists() and notice.read_text().strip().endswith("}"))
        address = json.loads(notice.read_text())["address"]
        worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path, *local]
        processes += [subprocess.Popen(worker, **quiet) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)

        def kill_one(done, _):
            if done == 5:
                processes[1].kill()

        arguments = (["random-3x3"], ["tests.study.test_bench:slow", "sqrt"])
        options = {"seeds": range(8), "journal": tmp_path / "rows.jsonl"}
        rows = mbopt.bench(*arguments, scheduler=address, on_progress=kill_one, **options).rows
        assert processes[1].wait() == -signal.SIGKILL and len(rows_of(options["journal"])) == 24
        expected = mbopt.bench(*arguments, seeds=range(8)).rows
        assert [(row["key"], row["value"]) for row in rows] == [(row["key"], row["value"]) for row in expected]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def write_algorithm(folder, bid):
    """Every version has the same size, and may have the same time stamp."""
    folder.mkdir(exist_ok=True)
    (folder / "my_level.py").write_text(f"def level():\n    return {bid}\n")
    (folder / "mine.py").write_text("import my_level\n\ndef flat(grid):\n    return [my_level.level()], [1, 1, 1]\n")


LINE = mbopt.Instance.from_grid([[1, 2, 3]], [[1, 1, 1]], 6)


def test_an_edited_function_is_scored_as_it_is_now(tmp_path, monkeypatch):
    notes = []
    for folder, bid in (("a", 1), ("a", 2), ("b", 3), ("b", 3)):
        write_algorithm(tmp_path / folder, bid)
        monkeypatch.chdir(tmp_path / folder)
        rows = mbopt.bench([LINE], ["mine:flat"], journal=tmp_path / "rows.jsonl", on_note=notes.append).rows
        assert rows[0]["value"] == bid
    assert [row["method"] for row in rows_of(tmp_path / "rows.jsonl")].count("mine:flat") == 3
    assert ["mine:flat has changed" in note for note in notes] == [False, True, False, True, False]
    assert notes[-1].startswith("2 of 2 rows come from")


def test_a_callable_is_scored_as_it_is_in_memory(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    write_algorithm(tmp_path, 1)
    mine, values = importlib.import_module("mine"), []
    for step in (lambda: None, lambda: write_algorithm(tmp_path, 2), lambda: importlib.reload(mine.my_level)):
        step()
        values.append(mbopt.bench([LINE], [mine.flat]).rows[0]["value"])
    del sys.modules["mine"], sys.modules["my_level"]
    assert values == [1, 1, 2]


def test_fingerprints_follow_closures_arguments_and_objects():
    class Flat:
        def __init__(self, bid):
            self.bid = bid

        def __call__(self, _):
            return self.bid

    for make in (Flat, lambda bid: lambda _: bid, lambda bid: functools.partial(slow, {bid, "text"})):
        assert Parts(make(1)).fingerprint == Parts(make(1)).fingerprint != Parts(make(2)).fingerprint


def test_a_cluster_without_workers_says_so(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("mbopt.study.bench.cluster._LONGEST_WAIT", 0.5)
    local, notes = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}, []
    with distributed.LocalCluster(n_workers=0, **local) as cluster, pytest.raises(mbopt.InputError, match="no worker"):
        mbopt.bench([LINE], ["sqrt"], scheduler=cluster.scheduler_address, on_note=notes.append)
    assert len(notes) == 1 and "no workers" in notes[0]

"""Certificates: the time to prove, the time to check, and the size."""

import json
import time

import mbopt
from benchmarks.cases import available, load, tier
from benchmarks.harness import measure, table
from mbopt.files.documents import document_text


def main(limit: str = "300") -> None:
    """Take the time limit."""
    groups = {
        "tiny, all": tier("tiny"),
        "small, all": tier("small"),
        "Lemma 2.1, n = 1 to 12": [f"lemma-2.1-{n}" for n in range(1, 13)],
    }
    groups |= {case.split("/")[-1]: [case] for case in available([*tier("medium"), "lemma-2.2-8", "facebook"])}
    rows = []
    for name, cases in groups.items():
        runs = [measure(certified, case, float(limit)) for case in cases]
        total = {key: sum(run[key] for run in runs) for key in runs[0]}
        slowest = max(run["checking"] / run["proving"] for run in runs)
        times = [f"{total['proving']:.3f}", f"{total['checking']:.3f}", f"{slowest:.2f}"]
        rows.append(
            [name, f"{total['certified']} of {len(runs)}", *times, total["leaves"], round(total["bytes"] / 1000)]
        )
    table(
        "Certificates, one thread",
        ["instances", "certified", "proving, s", "checking, s", "worst ratio", "leaves", "kB"],
        rows,
    )


def certified(case: str, seconds: float) -> dict:
    """Prove, and check from the file's text. Proving is counted without the check that the prover itself runs."""
    instance, verify = load(case), mbopt.verify
    result = mbopt.solve(instance, time_limit=seconds, threads=1, certify=True)
    text, began = document_text(result.certificate or {}), time.perf_counter()
    value, bound = verify(instance, certificate := json.loads(text))
    checking = time.perf_counter() - began
    leaves = sum("split" not in node for node in certificate["tree"])
    figures = {"proving": result.seconds - checking, "checking": checking, "leaves": leaves, "bytes": len(text)}
    return figures | {"certified": value == bound}

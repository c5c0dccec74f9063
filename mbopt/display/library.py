"""The table of a library of instances."""

from collections import Counter
from fractions import Fraction

from mbopt.display.sheets import Sheet
from mbopt.model.numbers import plain
from mbopt.model.result import Result
from mbopt.study.library import Entry


def library_sheet(entries: list[Entry]) -> Sheet:
    """List the entries by class, with the smallest first."""
    lines = []
    for entry in _ordered(entries):
        size = "×".join(map(str, entry.instance.shape))
        status = "faulty" if entry.faults else entry.status
        figures = [len(entry.instance), plain(entry.value), plain(entry.bound)]
        lines.append([entry.kind, entry.short_name, size, *figures, status])
    counts = ", ".join(f"{count} {status}" for status, count in sorted(Counter(line[-1] for line in lines).items()))
    header = ["class", "instance", "size", "cells", "best value", "stored bound", "stored as"]
    checked = "Each value was scored again. Bounds and statuses were read and not checked: --certify checks them."
    return Sheet("The library", header, lines, [f"In all: {counts}.", checked])


def certificates_sheet(entries: list[Entry], results: dict[str, Result]) -> Sheet:
    """List what the new certificates prove."""
    lines = []
    for entry in _ordered([entry for entry in entries if entry.name in results]):
        result = results[entry.name]
        assert result.certificate is not None
        bound = plain(Fraction(result.certificate["bound"]))
        verdict = "the optimum" if result.proof == "certified" else "an interval"
        lines.append([entry.name, entry.status, result.value, bound, verdict, f"{result.seconds:.1f}"])
    closed = sum(result.proof == "certified" for result in results.values())
    header = ["instance", "stored as", "value", "certified bound", "proves", "seconds"]
    return Sheet("Certificates, each checked", header, lines, [f"Certified optimal: {closed} of {len(results)}."])


def _ordered(entries: list[Entry]) -> list[Entry]:
    by_size = sorted(entries, key=lambda entry: len(entry.instance))
    largest = {entry.kind: len(entry.instance) for entry in by_size}  # The last of each class stays.
    return sorted(by_size, key=lambda entry: (largest[entry.kind], entry.kind))

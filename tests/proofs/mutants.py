"""After ``mutmut run``: fail if a mutant of the checker survives its tests without a reason that is listed here."""

import re
import subprocess
import sys

from mutmut.mutation.diff_apply import get_diff_for_mutant

# By function, a pattern for the mutated line, and why the mutant gives the same verdicts.
HARMLESS = [
    ("__init__", r"self\.labels = ", "Every cell has one label in each dimension."),
    ("leaders_under", r"zip\(\*changed_labels", "Every dimension has a label for each cell."),
    ("knapsack_bound", r"zip\(model\.values, model\.costs", "Every cell has a value and a cost."),
    ("check_powers", r"is_strict = None", "None is false too."),
    ("check_powers", r"exponents\[factor\] -= power", "A sum is 0 if its negative is."),
    ("bounds_of_comparison", r"number, ZERO, (None|True)", "There is no upper bound that could be open."),
    ("__missing__", r"math\.inf, None", "None is false too."),
    ("assume", r"number, None", "None is false too."),
    ("raise_to", r"number >= intervals", "An equal number replaces itself."),
    ("proved_bound", r"open_branches = \[\(1, ", "The path is empty at the root, wherever it is cut."),
    ("weighted_bound", r"gain >= 0", "A gain of 0 adds nothing."),
    ("stages_of", r"Stage\((None|NO_LEADER, None)", "Only the gain of the last stage is read."),
    ("dynamic_program", r"value >= known", "An equal value replaces itself."),
    ("dynamic_program", r"known\.get\(cost, -2\)", "No value is negative."),
    ("undominated", r"best_value = -2", "No value is negative."),
    ("bound_by_labels", r"zip\(columns, options", "Every column has its options."),
    ("options_under_ratios", r" zip\(", "Floors and prices have an entry for each row."),
    ("totals_of", r"zip\(column, option", "An option has a count for each row."),
    ("range_of_only_dimension", r"default=None", "None is false too."),
    ("lowest_bid", r"is_strict = None", "None is false too."),
    ("choose_options", r"value >= reached|cost, -2\)", "An equal value replaces itself, and no value is negative."),
    ("read_multiplier", r"XXx×XX", "It reads 2X as 2, a spelling that mbopt does not take."),
    ("main", r"advice = ", "Only the wording of a message changes."),
]


def main():
    command = [sys.executable, "-m", "mutmut", "results"]
    results = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    survivors = [name for name, status in re.findall(r"(\S+): (.+)", results) if status != "timeout"]
    unexplained = 0
    for name in survivors:
        diff = get_diff_for_mutant(name)
        added = "".join(re.findall(r"^\+ .*", diff, re.MULTILINE))
        if not any(f"{function}__mutmut" in name and re.search(pattern, added) for function, pattern, _ in HARMLESS):
            unexplained += 1
            print(name, diff, sep="\n")
    print(f"{len(survivors)} mutants survive, and {unexplained} of them are not explained")
    return 1 if unexplained else 0


if __name__ == "__main__":
    sys.exit(main())

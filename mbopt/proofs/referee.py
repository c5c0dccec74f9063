"""Check the archive of a benchmark, in exact arithmetic. It needs the standard library and ``checker.py`` alone.

    python referee.py [FOLDER]

For each case it checks the certificate, scores every row's bids again, and works out the row's share of the
multiplicative optimum. Seconds, crashes and the individual optimum rest on the author's word.
"""

import json
import math
import runpy
import sys
from collections import defaultdict
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace
from typing import Any

HERE = Path(__file__).parent
checker = SimpleNamespace(**runpy.run_path(str(HERE / "checker.py")))


def check_case(folder: Path, rows: list[dict[str, Any]]) -> tuple[Fraction, Fraction]:
    """Return the certified ends of the optimum, or raise ``Rejected``."""
    document = checker.load(folder / "instance.json")
    problem = checker.read_instance(document, None)
    low, high = checker.check(problem, checker.load(folder / "certificate.json"))
    for row in rows:
        try:
            value = value_of(row, folder, problem, labels_of(document))
            check_shares(row, value, low, high)
        except checker.Rejected as rejection:
            raise checker.Rejected(f"row {row['key']}: {rejection}") from None
    return low, high


def labels_of(document: Any) -> dict[str, list[str]]:
    if "cells" in document:
        return {dimension["name"]: dimension["labels"] for dimension in document["dimensions"]}
    sizes = {"row": len(document["prices"]), "column": len(document["prices"][0])}
    return {name: document.get(f"{name}s") or list(map(str, range(size))) for name, size in sizes.items()}


def value_of(row: dict[str, Any], folder: Path, problem: Any, labels: dict[str, list[str]]) -> Fraction | None:
    """Return what a row's bids win, or ``None`` if it has none that keep to the budget and the limits."""
    if row["status"] in ("refused", "crashed", "hung"):
        return None
    kept = checker.load(folder / f"{row['key']}.json")
    multipliers = [[kept["multipliers"][name][label] for label in own] for name, own in labels.items()]
    value = checker.read_number(kept["exact"]["value"])
    is_claimed = row["status"] in ("optimal", "feasible")
    try:
        checker.check_bids(problem, {"base_bid": kept["base_bid"], "multipliers": multipliers}, value)
    except checker.Rejected as rejection:
        if is_claimed or not str(rejection).startswith("bids:"):
            raise
        return None
    if not is_claimed:
        raise checker.Rejected("its bids keep to the budget and the limits, and it says that they do not")
    require_close("value", row["value"], value)
    return value


def check_shares(row: dict[str, Any], value: Fraction | None, low: Fraction, high: Fraction) -> None:
    """The row's optimum agrees with the certificate, and its shares with its value."""
    if row["status"] == "optimal" and value is not None and value < low:
        raise checker.Rejected("it says optimal, and the certificate's bids win more")
    for end, share in (("low", "high"), ("high", "low")):
        if (optimum := row.get(f"multiplicative_{end}")) is None:
            continue
        require_close(f"multiplicative_{end}", optimum, max(optimum, low) if low < high else low)
        expected = 0 if value is None else float(value) / optimum if optimum else 1
        require_close(f"multiplicative_ratio_{share}", row[f"multiplicative_ratio_{share}"], expected)


def require_close(field: str, stated: float, expected: Fraction | float) -> None:
    if not math.isclose(stated, expected, rel_tol=1e-12):
        raise checker.Rejected(f"its {field} is {stated!r}, and should be {float(expected)!r}")


def main(folder: Path) -> int:
    """Print a line for each case. Return 0 if all hold, 1 if one does not, and 2 if the rows cannot be read."""
    cases = defaultdict(list)
    try:
        for line in (folder / "rows.jsonl").read_bytes().splitlines():
            row = json.loads(line)
            cases[str(row["case"])].append(row)
        if not cases:
            raise ValueError("it has no rows")
    except (OSError, *checker.MALFORMED) as error:
        print(f"{folder / 'rows.jsonl'}: cannot be read ({type(error).__name__}: {error})", file=sys.stderr)
        return 2
    certified = 0
    failed = 0
    for case, rows in cases.items():
        name = f"{case!a} ({rows[0].get('instance')!a})"
        try:
            low, high = check_case(folder / case, rows)
        except (checker.Rejected, OSError, *checker.MALFORMED) as error:
            print(f"{name}: rejected ({type(error).__name__}: {error})")
            failed += 1
            continue
        certified += low == high
        claim = f"is {checker.brief(low)}" if low == high else f"lies in [{checker.brief(low)}, {checker.brief(high)}]"
        print(f"{name}: the optimum {claim}")
    if failed:
        print(f"rejected: {failed} of {len(cases)} cases")
        return 1
    print(f"verified: {sum(map(len, cases.values()))} rows, and the optimum of {certified} of {len(cases)} cases")
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE))

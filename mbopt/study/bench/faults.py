"""What went wrong in a benchmark, said once for each method and kind of fault."""

import linecache
import re

from mbopt.study.bench.jobs import ANSWERED, Record

_FAULTS = {"crashed": "crashed", "hung": "hung", "overspent": "overspent", "outside limits": "broke a limit"}
_FRAME_WITHOUT_SOURCE = re.compile(r'  File "(.+)", line (\d+), in .*\n(?!    )')


def fault_notes(rows: list[Record]) -> list[str]:
    """Count the faults, and describe the largest overspend or the first of any other kind."""
    notes = []
    for method, status in dict.fromkeys((row["method"], row["status"]) for row in rows if row["status"] in _FAULTS):
        own = [row for row in rows if row["method"] == method]
        failed = [row for row in own if row["status"] == status]
        row = max(failed, key=lambda each: each.get("spend", 0) / (each.get("budget") or 1))
        detail = "\n" + _FRAME_WITHOUT_SOURCE.sub(_with_source, row["traceback"]) if "traceback" in row else ""
        example = f"{row['instance']}: {row.get('error', status)}{detail}"
        notes.append(f"{method} {_FAULTS[status]} in {len(failed)} of {len(own)} jobs, which count as 0. On {example}")
    return notes + _beaten_entries(rows)


def _beaten_entries(rows: list[Record]) -> list[str]:
    stored = {row["case"]: row for row in rows if row.get("stored") and row["status"] in ANSWERED}
    notes = {}
    for row in rows:
        entry = stored.get(row["case"])
        if (
            entry
            and row["status"] in ANSWERED
            and row["value"] > entry["value"]
            and row["value"] == row["multiplicative_low"]
        ):
            beaten = "bound, which is therefore false" if row["value"] > entry["bound"] else "best known value"
            notes[row["case"]] = f"{row['method']} wins {row['value']} on {row['instance']}, above its {beaten}"
    return list(notes.values())


def _with_source(frame: re.Match[str]) -> str:
    """A notebook's cells are known to this process alone, and not to the child that ran the job."""
    line = linecache.getline(frame[1], int(frame[2])).strip()
    return frame[0] + f"    {line}\n" * bool(line)

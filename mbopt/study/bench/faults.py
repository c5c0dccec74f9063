"""What went wrong in a benchmark, said once for each method and kind of fault."""

import linecache
import re

from mbopt.study.bench.jobs import Record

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
    return notes


def _with_source(frame: re.Match[str]) -> str:
    """A notebook's cells are known to this process alone, and not to the child that ran the job."""
    line = linecache.getline(frame[1], int(frame[2])).strip()
    return frame[0] + f"    {line}\n" * bool(line)

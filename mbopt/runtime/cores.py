"""How many cores this process may use."""

import functools
import math
import os
from pathlib import Path

_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_QUOTA_FILES = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])  # Of versions 2 and 1.


def usable_cores() -> int:
    """Count the cores that this process may run on, up to its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _quota(_CONTROL_GROUPS) or cores)


@functools.cache
def _quota(folder: Path) -> int:
    for names in _QUOTA_FILES:
        try:
            quota, period = (int(word) for name in names for word in (folder / name).read_text().split())
        except (OSError, ValueError):  # There is no such file, or its quota is "max".
            continue
        return max(0, math.ceil(quota / period))
    return 0

"""From a report's times to a week's schedule."""

import itertools
import re
from decimal import Decimal
from typing import NamedTuple

from mbopt.model.errors import InputError, MissingId, quoted
from mbopt.reports.dates import DAYS

_QUARTERS = 96
_CLOCK = r"(\d\d?)(?::(00|15|30|45))?\s*(?:([ap])\.?m\.?)?"
_TIME = re.compile(rf"(?P<days>[a-z]{{3,10}}(?: days)?)?[\s,+]*(?:all day|{_CLOCK}(?:\s*(?:[-–]|to)\s*{_CLOCK})?)?")
_SETS_OF_DAYS = {"all days": DAYS, "weekdays": DAYS[:5], "weekends": DAYS[5:]}


class Interval(NamedTuple):
    """Part of a day, in minutes from midnight."""

    day: str
    start: int
    end: int
    multiplier: Decimal


def schedule_of(multipliers: list[tuple[str, Decimal]], otherwise: Decimal) -> list[Interval]:
    """Merge labels such as `8`, `Monday`, `Mon+8` or `Fridays, 8:00 AM - 5:30 PM` into intervals.

    Times without a label get ``otherwise``. Ads stop outside a schedule, so times at 0 are left out.
    """
    week: dict[tuple[str, int], tuple[str, Decimal]] = {}
    for label, multiplier in multipliers:
        for slot in slots_of(label):
            if slot in week:
                raise InputError(f"the times {quoted(week[slot][0])} and {quoted(label)} overlap")
            week[slot] = (label, multiplier)
    intervals = []
    for day in DAYS:
        start = 0
        for multiplier, run in itertools.groupby(week.get((day, at), ("", otherwise))[1] for at in range(_QUARTERS)):
            end = start + 15 * len(list(run))
            intervals += [Interval(day, start, end, multiplier)] if multiplier else []
            start = end
    if not intervals:
        raise InputError("every time is switched off, and an empty schedule would mean all times: pause the campaign")
    return intervals


def unlabelled_times(labels: list[str]) -> str:
    """Describe the times of the week that no label covers, if there are any."""
    covered = {slot for label in labels for slot in slots_of(label)}
    days_by_gaps: dict[str, list[str]] = {}
    for day in DAYS:
        gaps, start = [], 0
        for is_covered, run in itertools.groupby((day, at) in covered for at in range(_QUARTERS)):
            end = start + 15 * len(list(run))
            gaps += [] if is_covered else [f"{clock_time(start)}-{clock_time(end)}"]
            start = end
        days_by_gaps.setdefault(" and ".join(gaps), []).append(day)
    return "; ".join(
        f"{gaps} {'every day' if len(days) == len(DAYS) else 'on ' + ', '.join(days)}"
        for gaps, days in days_by_gaps.items()
        if gaps
    )


def clock_time(minutes: int) -> str:
    """Write minutes from midnight as `08:30`."""
    return f"{minutes // 60:02}:{minutes % 60:02}"


def slots_of(label: str) -> list[tuple[str, int]]:
    """List the days and quarters of an hour that a label covers, or say how to name a time."""
    if slots := known_slots(label):
        return slots
    raise MissingId(f"unknown time {quoted(label)}: map it in --ids to one like 8, Monday, or 'Friday 08:00-17:30'")


def known_slots(label: str) -> list[tuple[str, int]]:
    """List the days and quarters of an hour that a label covers. A label that is no time has none."""
    text = re.sub(r"^([\d:–-]+)\+([a-z]+)$", r"\2+\1", label.strip().lower())
    if text and (match := _TIME.fullmatch(text)):
        word = match["days"] or ""
        days = _SETS_OF_DAYS.get(word) or [day for day in DAYS if f"{day.lower()}s".startswith(word)]
        start, end = 0, _QUARTERS
        if match[2]:
            start = _quarters(match[2], match[3], match[4])
            end = (_quarters(match[5], match[6], match[7]) or _QUARTERS) if match[5] else start + 4
        is_half_told = match[5] and bool(match[4]) != bool(match[7])  # `8 - 6 PM` could start at either 8.
        if days and start < end <= _QUARTERS and not is_half_told:
            return list(itertools.product(days, range(start, end)))
    return []


def _quarters(hour: str, minutes: str | None, half: str | None) -> int:
    """Count the quarters of an hour from midnight. ``half`` is the `a` or `p` of a 12-hour clock."""
    hours = int(hour) % 12 + (12 if half == "p" else 0) if half and int(hour) <= 12 else int(hour)
    return 4 * hours + int(minutes or 0) // 15

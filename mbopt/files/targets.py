"""From a report's labels to what a platform calls them: devices, ages, genders, and a week's schedule."""

import itertools
import re
from decimal import Decimal
from typing import NamedTuple

from mbopt.model.errors import InputError, quoted
from mbopt.reports.headers import normalised

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
TARGETS = {
    "device": {
        "Computers": "computers?|desktop|ordinateurs?|ordenador(es)?|computador(es|as?)?",
        "Smartphones": "mobile(phones?|devices?(withfullbrowsers)?)?|smartphones?"
        "|mobiltelefone?|telefonosmoviles|celular(es)?",
        "Tablets": "tablets?(withfullbrowsers)?|tablettes?|tabletas?",
    },
    "age": {
        "EighteenToTwentyFour": "1824",
        "TwentyFiveToThirtyFour": "2534",
        "ThirtyFiveToFourtyNine": "3549",
        "FiftyToSixtyFour": "5064",
        "SixtyFiveAndAbove": "65(andabove|ormore)?",
    },
    "gender": {"Male": "m|male|men", "Female": "f|female|women"},
}
_QUARTERS = 96
_TIME = re.compile(
    r"(?P<day>[a-z]{3,9})?[\s,+]*(?:(\d\d?)(?::(00|15|30|45))?(?:\s*[-–]\s*(\d\d?)(?::(00|15|30|45))?)?)?"
)


class Interval(NamedTuple):
    """Part of a day, in minutes from midnight."""

    day: str
    start: int
    end: int
    multiplier: Decimal


def target_of(kind: str, label: str) -> str:
    """Return Microsoft's name for a device, an age range or a gender."""
    for target, pattern in TARGETS[kind].items():
        if re.fullmatch(f"{pattern}|{target.lower()}", normalised(label)):
            return target
    raise InputError(f"unknown {kind} {quoted(label)}: map it in --ids to one of {', '.join(TARGETS[kind])}")


def schedule_of(multipliers: list[tuple[str, Decimal]]) -> list[Interval]:
    """Merge labels such as `8`, `Monday`, `Mon+8` or `Friday 08:00-17:30` into intervals.

    Ads stop outside a schedule, so times without a label are included, unadjusted, and times at 0 are left out.
    """
    week: dict[tuple[str, int], tuple[str, Decimal]] = {}
    for label, multiplier in multipliers:
        for slot in _slots(label):
            if slot in week:
                raise InputError(f"the times {quoted(week[slot][0])} and {quoted(label)} overlap")
            week[slot] = (label, multiplier)
    intervals = []
    for day in DAYS:
        start = 0
        for multiplier, run in itertools.groupby(week.get((day, at), ("", Decimal(1)))[1] for at in range(_QUARTERS)):
            end = start + 15 * len(list(run))
            intervals += [Interval(day, start, end, multiplier)] if multiplier else []
            start = end
    if not intervals:
        raise InputError("every time is switched off, and an empty schedule would mean all times: pause the campaign")
    return intervals


def _slots(label: str) -> list[tuple[str, int]]:
    text = re.sub(r"^([\d:–-]+)\+([a-z]+)$", r"\2+\1", label.strip().lower())
    if text and (match := _TIME.fullmatch(text)):
        days = [day for day in DAYS if day.lower().startswith(match["day"] or "")]
        start = 4 * int(match[2] or 0) + int(match[3] or 0) // 15
        end = 4 * int(match[4]) + int(match[5] or 0) // 15 if match[4] else start + 4 if match[2] else _QUARTERS
        if days and start < end <= _QUARTERS:
            return list(itertools.product(days, range(start, end)))
    raise InputError(f"unknown time {quoted(label)}: map it in --ids to one like 8, Monday, or 'Friday 08:00-17:30'")

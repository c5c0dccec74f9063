"""How many days a report covers, from its dates or its title. Where that is open, nothing is said."""

import re
from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np

from mbopt.model.numbers import Array
from mbopt.reports.headers import normalised
from mbopt.reports.labels import Column

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = re.compile(
    "(jan|ene)|(fe[bv])|(mar)|(a[pbv]r)|(ma[iy])|(jun|juin)|(jul|juil)"
    "|(aug|ago|aou)|(se[pt])|(o[cku]t)|(nov)|(d[ei][cz])"
)
_DATE = re.compile(
    r"\b(?P<year>\d{4})[-./](?P<month>\d\d?)[-./](?P<day>\d\d?)(?!\d)"
    r"|\b(?P<one>\d\d?)[-./](?P<other>\d\d?)[-./](?P<last>\d{4})\b"
    r"|\b(?:(?P<before>\d\d?)\.? (?:de )?(?P<word>[^\W\d]{3,10})\.?|(?P<first>[^\W\d]{3,10})\.? (?P<after>\d\d?)),? "
    r"(?:de )?(?P<named>\d{4})\b"
)
_DAILY = re.compile(
    "(segments)?(date|day|week|datum|tag|jour|dia|fecha|data|timeperiod|gregoriandate)|reporting(starts|ends)"
)


def days_covered(titles: Sequence[str], columns: Iterable[Column]) -> int | None:
    """Count the days of a range in the title, or from the first date in the columns to the last."""
    for title in titles:
        if len(found := [match[0] for match in _DATE.finditer(title[:300])]) == 2 and (ends := _read(found)):
            return abs((ends[1] - ends[0]).days) + 1
    named = [each for each in columns if names_days(each.name)]
    dates = sorted(set(_read([label for each in named for label in each.labels]) or ()))
    if len(dates) < 2:
        return None
    # Rows that are a week or more apart stand for that long, unless a second column says where they end.
    last = 1 if len(named) > 1 else min((later - day).days for day, later in zip(dates, dates[1:], strict=False))
    return (dates[-1] - dates[0]).days + last


def names_days(name: str) -> bool:
    """Tell whether a column is named like one of dates."""
    return bool(_DAILY.fullmatch(normalised(name)))


def ordinals(column: Column) -> Array | None:
    """Number the rows' dates by the calendar, if they are dates."""
    dates = _read(column.labels)
    return np.array([each.toordinal() for each in dates])[column.codes] if dates else None


def in_order_of_time(column: Column) -> Array:
    """Number the rows' periods: by date, by number, by weekday, or else as they first appear."""
    if (days := ordinals(column)) is not None:
        return np.unique(days, return_inverse=True)[1]
    labels = column.labels
    order: Sequence[object] = range(len(labels))
    if all(each.isdecimal() and len(each) < 16 for each in labels):
        order = list(map(int, labels))
    elif set(labels) <= set(DAYS):
        order = list(map(DAYS.index, labels))
    return np.unique(np.array(order)[column.codes], return_inverse=True)[1]


def _read(texts: Sequence[str]) -> list[date] | None:
    """Read all texts as dates, day first or month first, unless both are possible and differ."""
    matches = [_DATE.match(text) for text in texts]
    readings = set()
    for day_first in (True, False):
        try:
            readings.add(tuple(_date(match, day_first) for match in matches))
        except ValueError:
            continue
    return list(readings.pop()) if len(readings) == 1 else None


def _date(match: re.Match[str] | None, day_first: bool) -> date:
    if match is None:
        raise ValueError
    if match["year"]:
        return date(int(match["year"]), int(match["month"]), int(match["day"]))
    if match["last"]:
        one, other = int(match["one"]), int(match["other"])
        return date(int(match["last"]), *((other, one) if day_first else (one, other)))
    month = _MONTHS.match(normalised(match["word"] or match["first"]))
    return date(int(match["named"]), month and month.lastindex or 0, int(match["before"] or match["after"]))

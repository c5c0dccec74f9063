"""How many days a report covers, from its dates or its title. Where that is open, nothing is said."""

import itertools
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
    "(segments)?(date|day|week|month|datum|tag|jour|dia|fecha|data|timeperiod|gregoriandate)|reporting(starts|ends)"
)
_PERIOD_KEY = re.compile(r".*(time|period[oe]?|dates?|range|zeitraum|fechas?|datas?)|")
_NAME_KEY = re.compile(r".*\b(name|nom|nombre|nome)\b.*[:,]|.*\b(vs|versus|compared?)\b", re.IGNORECASE)


def days_covered(titles: Sequence[str], columns: Iterable[Column]) -> int | None:
    """Count the days of the period that a title states, or else those of the rows, or of any range in a title."""
    stated = mentioned = None
    for title in (each[:300] for each in titles):
        found = list(_DATE.finditer(title))
        if len(found) == 2 and (ends := _read([each[0] for each in found])):
            days = abs((ends[1] - ends[0]).days) + 1
            if _NAME_KEY.match(title[: found[1].start()]):
                continue
            if _PERIOD_KEY.fullmatch(normalised(title[: found[0].start()])):
                stated = stated or days
            mentioned = mentioned or days
    return stated or _days_of_rows([each for each in columns if names_days(each.name)]) or mentioned


def _days_of_rows(columns: list[Column]) -> int | None:
    ends = [each for each in columns if normalised(each.name).startswith("reporting")]
    if len(ends) > 1 and (dates := _read([label for each in ends for label in each.labels])):
        return (max(dates) - min(dates)).days + 1
    # The finest column counts, since a week or a month may begin before the report does.
    dates = max((sorted(set(_read(each.labels) or ())) for each in columns), key=len, default=[])
    if len(dates) < 2:
        return None
    if all(each.day == 1 for each in dates):
        months = [12 * each.year + each.month - 1 for each in dates]
        year, month = divmod(months[-1] + int(np.diff(months).min()), 12)
        return (date(min(year, date.max.year), month + 1, 1) - dates[0]).days
    return (dates[-1] - dates[0]).days + min((later - day).days for day, later in itertools.pairwise(dates))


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

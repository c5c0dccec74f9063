"""A report's times as a platform's week: one dimension, whose labels have their places in a day."""

import dataclasses
import itertools
import re
from typing import Any

import numpy as np

from mbopt.forecast.past.history import History
from mbopt.model.instance import Dimension
from mbopt.model.numbers import Array
from mbopt.platforms.schedule import clock_time, known_slots
from mbopt.reports.dates import DAYS
from mbopt.reports.labels import Column

_FEW = 5  # Clicks, or rows of a log. A time that should have had no more may be missing by chance.


def with_one_schedule(history: History, axes: list[int]) -> History:
    """Join a day and an hour dimension, and give a label also to the times that chance left empty."""
    parts = [part for axis in axes for part in history.parts[axis]]
    if len(parts) != 2 or sum(_times(part) is not None for part in parts) != 1:
        return history
    owners = [axis for axis in axes for _ in history.parts[axis]]
    codes = [part.codes[history.coordinates[:, axis]] for part, axis in zip(parts, owners, strict=True)]
    volumes = np.zeros([len(part.labels) for part in parts])
    np.add.at(volumes, tuple(codes), history.by_cell(history.volumes))
    expected = np.outer(volumes.sum(axis=1), volumes.sum(axis=0)) / volumes.sum()
    pairs = np.argwhere((volumes > 0) | (expected <= _FEW * (history.volumes.mean() if history.is_log else 1)))
    ranks = [_ranks(part)[own] for part, own in zip(parts, pairs.T, strict=True)]
    pairs = pairs[np.lexsort(ranks if _times(parts[0]) else ranks[::-1])]

    joined = tuple(part._replace(codes=own) for part, own in zip(parts, pairs.T, strict=True))
    places = np.zeros(volumes.shape, dtype=int)
    places[tuple(pairs.T)] = np.arange(len(pairs))
    entries = list(zip(history.dimensions, history.parts, history.coordinates.T, strict=True))
    entries[axes[0]] = (Dimension(*Column.joined(joined)[:2]), joined, places[tuple(codes)])
    dimensions, all_parts, columns = zip(*(each for at, each in enumerate(entries) if at not in axes[1:]), strict=True)
    return dataclasses.replace(history, dimensions=dimensions, parts=all_parts, coordinates=np.column_stack(columns))


def days_of(parts: tuple[Column, ...]) -> list[list[list[int]]]:
    """List a schedule's labels by day, in runs without a gap. A schedule without times of day has none."""
    clocks = [(part, times) for part in parts if (times := _times(part))]
    if len(clocks) != 1:
        return []
    clock, times = clocks[0]
    days: dict[tuple[int, ...], list[tuple[int, int, int]]] = {}
    for label, code in sorted(enumerate(clock.codes), key=lambda each: times[each[1]]):
        day, start, end = times[code]
        days.setdefault((day, *(part.codes[label] for part in parts if part is not clock)), []).append(
            (label, start, end)
        )
    return list(map(_runs, days.values()))


def interval_name(parts: tuple[Column, ...], first: int, last: int) -> str:
    """Name the stretch of a day from one label to another, as `Monday 08:00-12:00`."""
    words = []
    for part in sorted(parts, key=lambda each: _times(each) is not None):
        text = part.labels[part.codes[first]]
        if times := _times(part):
            start, end = times[part.codes[first]][1], times[part.codes[last]][2]
            text = " ".join([*re.findall(r"[^\W\d]{3,}", text), f"{clock_time(15 * start)}-{clock_time(15 * end)}"])
        words.append(text)
    return " ".join(words)


def _runs(times: list[tuple[int, int, int]]) -> list[list[int]]:
    runs = [[times[0][0]]]
    for (_, _, end), (label, start, _) in itertools.pairwise(times):
        if start != end:
            runs.append([])
        runs[-1].append(label)
    return runs


def _times(part: Column) -> list[tuple[int, int, int]] | None:
    """Return each label's first day, and its first and last quarters of an hour, if these are times of day."""
    slots = list(map(known_slots, part.labels))
    could_be_days = all(each.isalpha() for each in part.labels) or all(each.isdecimal() for each in part.labels)
    if not all(slots) or (could_be_days and part.hours() is None):
        return None
    return [(DAYS.index(each[0][0]), each[0][1], each[-1][1] + 1) for each in slots]


def _ranks(part: Column) -> Array:
    starts = [day[:3].lower() for day in DAYS]
    keys: list[Any] = _times(part) or [[*starts, each[:3].lower()].index(each[:3].lower()) for each in part.labels]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))

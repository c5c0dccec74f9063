"""From the advertiser's arguments to the terms that bids must keep to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mbopt.forecast.bidding.allowed import Allowed
from mbopt.forecast.bidding.goal import Goal
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.past.history import History
from mbopt.forecast.past.in_force import InForce
from mbopt.forecast.past.week import with_one_schedule
from mbopt.model.errors import InputError, quoted, unknown
from mbopt.model.given.spelling import read_share
from mbopt.model.limits import Limits
from mbopt.model.numbers import Array, Number
from mbopt.platforms.rules import kinds_of
from mbopt.platforms.segments import is_untargetable
from mbopt.platforms.table import platform_named
from mbopt.reports.headers import normalised

_MOST_RISE = 4  # Of a whole bid. Below that, it may rise until its dearest auction costs twice as much for its value.
_MOST_IF_COMPLETE = 64  # There a high bid costs nothing, and at 16 the best cells still hold their labels down.


@dataclass(frozen=True)
class Rules:
    """The limits, a schedule's dimension and intervals a day, and by dimension the labels that no upload can name."""

    limits: Limits
    schedule: tuple[int, int] | None
    held: list[Array]


@dataclass(frozen=True)
class Terms:
    """What the bids must keep to."""

    goal: Goal
    allowed: Allowed
    schedule: tuple[int, int] | None
    may_switch_off: list[bool]


def under_platform(
    history: History, platform: str | None, kinds: Mapping[str, str] | None, limits: Limits | None, notes: list[str]
) -> tuple[History, Rules]:
    """Join day and hour if a platform needs that, and let the user's limits override the platform's."""
    own, schedule, known = (limits or Limits()).to_dict(), None, {}
    stated = {_dimension(history, name): kind for name, kind in (kinds or {}).items()}
    if platform:
        known = kinds_of([each.name for each in history.dimensions], stated)
        times = [axis for axis, kind in enumerate(known.values()) if kind == "schedule"]
        history = with_one_schedule(history, times)
        known = {each.name: known.get(each.name, "schedule") for each in history.dimensions}
        if times:
            schedule = (times[0], platform_named(platform).intervals_a_day)
            notes.append(f"{history.dimensions[times[0]].name} is the schedule, in up to {schedule[1]} intervals a day")
        theirs = platform_named(platform).limits(known).to_dict()
        own = theirs | own | {"min_bid": max(theirs["min_bid"], own.get("min_bid", 0), key=float)}
    own["switch_off"] = [_dimension(history, name) for name in own.get("switch_off", ())]
    own["bid_dimension"] = own.get("bid_dimension") and _dimension(history, own["bid_dimension"])
    held = [np.array([is_untargetable(known.get(each.name), x) for x in each.labels]) for each in history.dimensions]
    for each, is_held in zip(history.dimensions, held, strict=True):
        notes += [
            f"no upload can name {each.name} {quoted(each.labels[at])}, so it stays at 0%"
            for at in is_held.nonzero()[0]
        ]
    return history, Rules(Limits(**own), schedule, held)


def with_keyword_bids(rules: Rules, history: History, now: InForce) -> Rules:
    """Name in the limits the dimension whose labels have bids of their own, if those are whole cents."""
    if not now.carrier or not np.allclose(now.bids[now.carrier], now.bids[now.carrier].round(2), atol=0):
        return rules
    return replace(rules, limits=replace(rules.limits, bid_dimension=history.dimensions[now.carrier - 1].name))


def read_change(max_change: Number | None) -> float | None:
    """Read ``--max-change``."""
    change = None if max_change is None else float(read_share(max_change, "--max-change"))
    if change is not None and (change < 0 or change > 1 and not str(max_change).strip().endswith("%")):
        raise InputError(f"--max-change takes a share such as 30% or 0.3, not {quoted(max_change)}")
    return change


def terms_of(estimate: Estimate, goal: Goal, rules: Rules, change: float | None, may_fall: bool) -> Terms:
    """Bound each multiplier and each cell's whole bid. If that ``may_fall``, the change bounds only its rise."""
    prices = estimate.landscapes.prices
    usual = _MOST_IF_COMPLETE if prices.is_complete else min(_MOST_RISE, 2 ** (1 / (1 - prices.slope)))
    moves = (0.0, usual) if change is None else (0 if may_fall else max(0, 1 - change), 1 + change)
    offs = [change is None and each.name in rules.limits.switch_off for each in estimate.history.dimensions]
    return Terms(goal, Allowed.of(estimate, rules.limits, rules.held, change, moves), rules.schedule, offs)


def _dimension(history: History, name: str) -> str:
    """Find a dimension by its name, however it is spelt, or by one of its columns."""
    pairs = list(zip(history.dimensions, history.parts, strict=True))
    names = {normalised(part.name): each.name for each, parts in pairs for part in parts}
    names |= {spelling: each.name for each, _ in pairs for spelling in (normalised(each.name), each.name)}
    if (found := names.get(name, names.get(normalised(name)))) is None:
        raise unknown("dimension", name, [each.name for each in history.dimensions])
    return found

"""From the advertiser's arguments to the terms that bids must keep to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mbopt.forecast.bidding.allowed import Allowed
from mbopt.forecast.bidding.choice import Terms
from mbopt.forecast.bidding.goal import Goal
from mbopt.forecast.estimates.estimate import Estimate
from mbopt.forecast.past.current import Current
from mbopt.forecast.past.history import History
from mbopt.forecast.past.week import with_one_schedule
from mbopt.model.errors import InputError, quoted, unknown
from mbopt.model.limits import Limits
from mbopt.model.numbers import Number
from mbopt.model.spelling import read_share
from mbopt.platforms.rules import kinds_of
from mbopt.platforms.table import platform_named
from mbopt.reports.headers import normalised

_WIDEST = 4


@dataclass(frozen=True)
class Rules:
    """The limits, the user's own among them, and a schedule's dimension and intervals a day."""

    limits: Limits
    own: Limits
    schedule: tuple[int, int] | None


def under_platform(
    history: History, platform: str | None, kinds: Mapping[str, str] | None, limits: Limits | None, notes: list[str]
) -> tuple[History, Rules]:
    """Join day and hour if a platform needs that, and let the user's limits override the platform's."""
    own, schedule = (limits or Limits()).to_dict(), None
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
    return history, Rules(Limits(**own), limits or Limits(), schedule)


def read_terms(
    estimate: Estimate, goal: Goal, rules: Rules, current: Current | None, max_change: Number | None, notes: list[str]
) -> Terms:
    """Work out each label's range. Unless the user gives one, it widens with the evidence: 100 conversions allow ×2."""
    history = estimate.history
    reach = min(_WIDEST, 1 + math.sqrt(history.values.sum() / estimate.event) / 10)
    low, high = float(rules.own.min_multiplier or 1 / reach), float(rules.own.max_multiplier or reach)
    change = None if max_change is None else float(read_share(max_change, "--max-change"))
    if change is not None and (change < 0 or change > 1 and not str(max_change).strip().endswith("%")):
        raise InputError(f"--max-change takes a share such as 30% or 0.3, not {quoted(max_change)}")
    allowed = Allowed.of(history, rules.limits, (min(low, high), max(low, high)), current, change)
    if change is not None and not current:
        notes.append("no --current was given, so --max-change counts from no adjustments")
    if change is not None and allowed.has_free_level:
        carrier = f"bids of {rules.limits.bid_dimension} that --current lacks" if allowed.carrier else "base bid"
        notes.append(f"--max-change does not bound the {carrier}")
    if off := sum(np.count_nonzero(each == 0) for each in allowed.high):
        notes.append(f"labels that are switched off now stay so: {off}")
    return Terms(goal, allowed, rules.schedule)


def _dimension(history: History, name: str) -> str:
    """Find a dimension by its name, however it is spelt, or by one of its columns."""
    pairs = list(zip(history.dimensions, history.parts, strict=True))
    names = {normalised(part.name): each.name for each, parts in pairs for part in parts}
    names |= {spelling: each.name for each, _ in pairs for spelling in (normalised(each.name), each.name)}
    if (found := names.get(name, names.get(normalised(name)))) is None:
        raise unknown("dimension", name, [each.name for each in history.dimensions])
    return found

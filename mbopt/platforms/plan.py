"""Bids checked against a platform's rules, and tied to its ids: everything that an upload needs."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from mbopt.files.writing import looks_like_formula
from mbopt.model.bids import Bids, written
from mbopt.model.errors import InputError, quoted
from mbopt.model.limits import CENT
from mbopt.model.numbers import spell
from mbopt.platforms.ids import identified, is_mapped, read_ids
from mbopt.platforms.keywords import Keyword, keyword_of_label, with_match_type
from mbopt.platforms.rules import Platform, kinds_of
from mbopt.platforms.schedule import Interval, schedule_of, unlabelled_times
from mbopt.platforms.segments import is_untargetable
from mbopt.reports.headers import KINDS

_PARTS = {
    "match_type": "match type",
    "ad_group": "ad group",
    "ad_group_id": "ad group",
    "campaign": "campaign",
    "campaign_id": "campaign",
}


class Entry(NamedTuple):
    """A label with its multiplier or bid, and what the ids file says of it."""

    label: str
    number: Decimal
    id: str = ""
    ad_group: str = ""
    keywords: tuple[Keyword, ...] = ()  # Those that take this bid.


@dataclass
class Plan:
    """Entries by kind of dimension. For devices, ages and genders, ``id`` is Microsoft's name."""

    base_bid: Decimal
    entries: dict[str, list[Entry]] = field(default_factory=dict)
    schedule: list[Interval] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def count(self, *fields: str) -> int:
        """Count the distinct campaigns, or the like, that some fields of the keywords name."""
        keywords = [keyword for entry in self.entries.get("keyword", ()) for keyword in entry.keywords]
        return len({tuple(getattr(keyword, name) for name in fields) for keyword in keywords})


def plan_upload(
    bids: Bids,
    rules: Platform,
    ids: Any,
    kinds: Mapping[str, str] | None,
    keywords: Mapping[str, list[Keyword]],
    products_hold: bool,
    all_hours: bool,
) -> Plan:
    """Refuse what the platform would. ``products_hold`` says that the solve kept every cell's product in range."""
    known, table = kinds_of(bids.multipliers, kinds), read_ids(ids)
    limits, plan = rules.limits(known), Plan(bids.base_bid)
    advice = f"solve again with --platform {rules.name}"
    for name, by_label in bids.multipliers.items():
        for label, number in by_label.items() if known[name] != "keyword" else ():
            if not limits.adjustments(name).allows(Fraction(number)):
                place = f"{name} {quoted(label)} is ×{written(number)}"
                raise InputError(f"{place}, and {rules.title} takes whole percents from ×0.1 to ×10: {advice}")
    for name, by_label in bids.multipliers.items():
        if (kind := known[name]) is None or kind in plan.entries:
            problem = (
                f"it is a second {kind} dimension" + "; mbopt recommend joins day and hour" * (kind == "schedule")
                if kind
                else f"say what it is with --kind '{name}=KIND' ({', '.join(KINDS)})"
            )
            raise InputError(f"the dimension {quoted(name)} cannot be uploaded: {problem}")
        scale = bids.base_bid if kind == "keyword" else 1
        plan.entries[kind] = []
        for label, number in by_label.items():
            if is_untargetable(kind, label) and not is_mapped(table, name, label):
                if number != 1:
                    raise InputError(
                        f"no upload can name {name} {quoted(label)}, and it is ×{written(number)}: mbopt recommend "
                        f"with --platform {rules.name} holds such labels at ×1"
                    )
                plan.notes.append(f"no upload can name {name} {quoted(label)}, so it is left out, unadjusted")
            else:
                target, ad_group, match_type = identified(table, kind, name, label)
                entry = Entry(label, number * scale, target, ad_group)
                if kind == "keyword":
                    own = keywords.get(label) or [keyword_of_label(name, label)]
                    entry = entry._replace(keywords=_with_one_bid(name, label, own, match_type))
                plan.entries[kind].append(entry)
        if kind == "location" and plan.entries[kind] and not any(entry.number for entry in plan.entries[kind]):
            raise InputError(
                "every location is switched off, and exclusions alone would mean the rest of the world: pause the "
                "campaign, or solve again with a larger budget"
            )
        for target, count in Counter(entry.id for entry in plan.entries[kind] if entry.id).most_common(1):
            if count > 1:
                raise InputError(f"{count} labels of {quoted(name)} stand for the same {kind}, {quoted(target)}")

    if (campaigns := plan.count("campaign", "campaign_id")) > 1 and len(plan.entries) > 1:
        raise InputError(
            f"the keywords are in {campaigns} campaigns, and an upload has the adjustments of one: "
            "recommend from a report of one campaign"
        )
    for entry in plan.entries.get("keyword", [Entry("the base bid", bids.base_bid)]):
        if Fraction(entry.number) % CENT or entry.number < Decimal(rules.min_bid):
            place = f"the bid for {quoted(entry.label)}" if "keyword" in plan.entries else entry.label
            raise InputError(f"{place} is {written(entry.number)}, not whole cents from {rules.min_bid}: {advice}")
    adjustments = [
        [entry.number for entry in entries if entry.number]
        for kind, entries in plan.entries.items()
        if kind != "keyword"
    ]
    if limits.max_product and limits.min_product and not products_hold and all(adjustments):
        for product in (math.prod(map(extreme, adjustments), start=Decimal(1)) for extreme in (min, max)):
            if not limits.min_product <= Fraction(product) <= limits.max_product:
                raise InputError(
                    f"adjustments multiply to ×{written(product)}, and {rules.title} allows ×0.1 to ×10: {advice}"
                )
    if "schedule" in plan.entries:
        times = [(entry.id, entry.number) for entry in plan.entries["schedule"]]
        plan.schedule = schedule_of(times, otherwise=Decimal(all_hours))
        if gaps := unlabelled_times([label for label, _ in times]):
            fate = "run unadjusted" if all_hours else "stay off, unless --all-hours is given"
            plan.notes.append(f"the report has no clicks at these hours, which {fate}: {gaps}")
        day, count = Counter(interval.day for interval in plan.schedule).most_common(1)[0]
        if count > rules.intervals_a_day:
            raise InputError(
                f"{day} needs {count} schedule intervals, and {rules.title} takes {rules.intervals_a_day} a day: "
                f"mbopt recommend with --platform {rules.name} chooses them, or group the hours and solve again"
            )
    return plan


def harmless(name: str) -> str:
    """Leave out a name that a spreadsheet would run, where an id says what is meant anyway."""
    return "" if looks_like_formula(name) else name


def percent_change(multiplier: Decimal) -> Decimal:
    """Turn ×0.8 into −20."""
    if abs(multiplier.adjusted()) > 100:
        return 100 * (multiplier - 1)
    return Decimal(spell(100 * (Fraction(multiplier) - 1)))


def _with_one_bid(dimension: str, label: str, keywords: list[Keyword], match_type: str) -> tuple[Keyword, ...]:
    """Refuse to give one bid to keywords that have bids of their own. The ids file overrides their match type."""
    bids = list(dict.fromkeys(keyword.bid or "none" for keyword in keywords))
    if len(bids) > 1:
        differing = [field for field in _PARTS if len({getattr(keyword, field) for keyword in keywords}) > 1]
        parts = [_PARTS[field] for field in differing] or ["id"]
        raise InputError(
            f"{quoted(label)} stands for keywords that differ in their {' and '.join(dict.fromkeys(parts))} and in "
            f"their bids ({', '.join(bids)}), and one bid would replace them all: recommend again with those columns "
            f"joined to {quoted(dimension)}, as in --by 'Campaign+Ad group+Keyword+Match type'"
        )
    return tuple(dict.fromkeys(with_match_type(keyword, match_type) for keyword in keywords))

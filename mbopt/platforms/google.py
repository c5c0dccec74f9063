"""Google Ads, by way of a CSV file for Google Ads Editor."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from mbopt.model.errors import InputError, quoted
from mbopt.platforms.fields import harmless, percent_change
from mbopt.platforms.plan import Keyword, Plan
from mbopt.platforms.rules import Platform
from mbopt.platforms.schedule import Interval, clock_time

_DEVICES = {"Computers": "Desktop", "Smartphones": "Mobile", "Tablets": "Tablet", "TV screens": "TV Screen"}


def _rows(plan: Plan, campaign: str, ad_group: str) -> Iterator[dict[str, Any]]:
    if not campaign:
        raise InputError("the campaign's name is missing: give --campaign")
    for kind in plan.entries.keys() & {"age", "gender"}:
        raise InputError(f"mbopt cannot write {kind} adjustments for Google Ads Editor: use --to csv")
    settings: dict[str, Any] = {"Campaign": campaign}
    for entry in plan.entries.get("device", ()):
        settings[f"{_DEVICES[entry.id]} Bid Modifier"] = percent_change(entry.number)
    if plan.schedule:
        settings["Ad Schedule"] = ";".join(map(_interval, plan.schedule))
    if len(settings) > 1:
        yield settings
    for entry in plan.entries.get("location", ()):
        change = (
            {"Bid Modifier": percent_change(entry.number)} if entry.number else {"Criterion Type": "Campaign Negative"}
        )
        yield {"Campaign": campaign, "ID": entry.id, "Location": harmless(entry.label)} | change
    bids: dict[Keyword, Decimal] = {}
    plain = []
    for entry in plan.entries.get("keyword", ()):
        for text, match_type, own_group in entry.meant():
            if not match_type:
                plain.append(text)
            keyword = Keyword(text, match_type or "Broad", own_group or ad_group)
            if not keyword.ad_group:
                raise InputError(
                    f"the ad group of the keyword {quoted(entry.label)} is missing: give --ad-group, or it in --ids"
                )
            if bids.setdefault(keyword, entry.number) != entry.number:
                raise InputError(f"the keyword {quoted(text)} has two bids: tell its ad groups apart in --ids")
    if plain:
        plan.notes.append(
            f"broad match is assumed for {len(plain):,} of the keywords, such as {quoted(plain[0])}. If that is wrong, "
            "the upload adds new keywords: give their match types in --ids"
        )
    for (text, match_type, own_group), bid in bids.items():
        fields = {"Keyword": text, "Criterion Type": match_type, "Max CPC": f"{bid:.2f}"}
        yield {"Campaign": campaign, "Ad Group": own_group} | fields
    if ad_group and "keyword" not in plan.entries:
        yield {"Campaign": campaign, "Ad Group": ad_group, "Max CPC": f"{plan.base_bid:.2f}"}


def _interval(interval: Interval) -> str:
    times = f"{clock_time(interval.start)}-{clock_time(interval.end)}"
    return f"({interval.day}@{int(100 * interval.multiplier)}%[{times}])"


GOOGLE = Platform("google", "Google Ads", "0.01", 6, ("0.1", "10"), _rows, always_marks_encoding=False)

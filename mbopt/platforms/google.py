"""Google Ads, by way of a CSV file for Google Ads Editor."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from mbopt.model.errors import InputError, quoted
from mbopt.platforms.plan import Plan, harmless, percent_change
from mbopt.platforms.rules import Platform
from mbopt.platforms.schedule import Interval, clock_time

_KEYWORD_COLUMNS = ("Campaign", "Ad Group", "Keyword", "Criterion Type")
_DEVICES = {"Computers": "Desktop", "Smartphones": "Mobile", "Tablets": "Tablet", "TV screens": "TV Screen"}


def _rows(plan: Plan, campaign: str, ad_group: str) -> Iterator[dict[str, Any]]:
    has_campaigns = plan.count("campaign", "campaign_id") > 1
    own = next((entry.keywords[0].campaign for entry in plan.entries.get("keyword", ())), "")
    if campaign and own not in ("", campaign) and not has_campaigns:
        plan.notes.append(f"the report's keywords are in the campaign {quoted(own)}, and not in {quoted(campaign)}")
    campaign = campaign or own
    if not campaign and not has_campaigns:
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
    yield from _keyword_rows(plan, "" if has_campaigns else campaign, ad_group)
    if ad_group and "keyword" not in plan.entries:
        yield {"Campaign": campaign, "Ad Group": ad_group, "Max CPC": f"{plan.base_bid:.2f}"}


def _keyword_rows(plan: Plan, campaign: str, ad_group: str) -> Iterator[dict[str, Any]]:
    """Write each keyword in its own ad group, and in its own campaign unless one is given.

    The Editor finds a keyword by these names, and adds a new one if any of them is wrong.
    """
    has_groups = plan.count("ad_group", "ad_group_id") > 1
    bids: dict[tuple[str, ...], Decimal] = {}
    without_type = []
    without_group = []
    for entry in plan.entries.get("keyword", ()):
        for keyword in entry.keywords:
            place = f"of the keyword {quoted(entry.label)} is missing"
            if not (own_campaign := campaign or keyword.campaign):
                raise InputError(f"the campaign's name {place}: add the column Campaign to the report")
            if not (own_group := entry.ad_group or keyword.ad_group):
                if has_groups or not ad_group:
                    way_out = "add the column Ad group to the report" if has_groups else "give --ad-group"
                    raise InputError(f"the ad group {place}: {way_out}, or give it in --ids")
                own_group = ad_group
                without_group.append(keyword.text)
            if not keyword.match_type:
                without_type.append(keyword.text)
            names = (own_campaign, own_group, keyword.text, keyword.match_type or "Broad")
            if bids.setdefault(names, entry.number) != entry.number:
                raise InputError(f"the keyword {quoted(keyword.text)} has two bids: tell its ad groups apart in --ids")
    for guess, texts in (("broad match", without_type), (f"the ad group {quoted(ad_group)}", without_group)):
        if texts:
            plan.notes.append(
                f"{guess} is assumed for {len(texts):,} of the keywords, such as {quoted(texts[0])}. If that is wrong, "
                "the upload adds new keywords: give each keyword's own in --ids"
            )
    if bids and ad_group and not without_group:
        plan.notes.append("each keyword stays in its own ad group, so --ad-group is not used")
    if bids and not campaign:
        plan.notes.append("each keyword stays in its own campaign")
    for fields, bid in bids.items():
        yield dict(zip(_KEYWORD_COLUMNS, fields, strict=True)) | {"Max CPC": f"{bid:.2f}"}


def _interval(interval: Interval) -> str:
    times = f"{clock_time(interval.start)}-{clock_time(interval.end)}"
    return f"({interval.day}@{int(100 * interval.multiplier)}%[{times}])"


GOOGLE = Platform("google", "Google Ads", "0.01", 6, ("0.1", "10"), _rows, always_marks_encoding=False)

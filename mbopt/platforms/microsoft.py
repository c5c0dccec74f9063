"""Microsoft Advertising, by way of a Bulk CSV file."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from mbopt.model.errors import InputError, MissingId, quoted
from mbopt.platforms.plan import Entry, Plan, harmless, percent_change
from mbopt.platforms.rules import Platform

_TYPES = {"device": "DeviceOS", "age": "Age", "gender": "Gender"}
_DEVICES = ("Computers", "Smartphones", "Tablets")
_HUNDREDTH = Decimal("0.01")


def _rows(plan: Plan, campaign: str, ad_group: str) -> Iterator[dict[str, Any]]:
    def criterion(kind: str, target: str, number: Decimal | None) -> dict[str, Any]:
        change = {} if number is None else {"Bid Adjustment": percent_change(number)}
        return {
            "Type": f"Campaign {kind} Criterion",
            "Status": "Active",
            "Parent Id": campaign,
            "Target": target,
        } | change

    if not campaign.isdecimal():
        raise InputError("the campaign's numeric id is missing: give --campaign")
    if devices := {entry.id for entry in plan.entries.get("device", ())}:
        for device in devices - set(_DEVICES):
            raise InputError(f"Microsoft Advertising has no device {quoted(device)}, only {', '.join(_DEVICES)}")
        if absent := " and ".join(device for device in _DEVICES if device not in devices):
            plan.notes.append(f"Microsoft takes all three devices or none, so {absent} are written unadjusted")
    if _has_long_products(plan):
        plan.notes.append(
            "Microsoft rounds the product of the adjustments to two decimals, which moves a bid by up to 0.5% of its "
            "base. A cell whose price is that close to its bid can go the other way, so keep a daily budget on"
        )
    yield {"Type": "Format Version", "Status": "", "Id": "", "Parent Id": "", "Name": "6.0"}
    for entry in plan.entries.get("location", ()):
        yield criterion("Location" if entry.number else "Negative Location", entry.id, entry.number or None)
    for day, start, end, number in plan.schedule:
        times = {"From Hour": start // 60, "From Minute": start % 60, "To Hour": end // 60, "To Minute": end % 60}
        yield criterion("DayTime", day, number) | times
    for kind in (kind for kind in _TYPES if kind in plan.entries):
        numbers = dict.fromkeys(_DEVICES if kind == "device" else (), Decimal(1))  # All three devices, or none.
        for target, number in (numbers | {entry.id: entry.number for entry in plan.entries[kind]}).items():
            yield criterion(_TYPES[kind], target, number)
    has_groups = plan.count("campaign", "campaign_id", "ad_group", "ad_group_id") > 1
    for entry in plan.entries.get("keyword", ()):
        yield _keyword_row(entry, "" if has_groups else ad_group)
    if ad_group and "keyword" not in plan.entries:
        if not ad_group.isdecimal():
            raise InputError(f"--ad-group must be a numeric id for Microsoft, not {quoted(ad_group)}")
        yield {"Type": "Ad Group", "Id": ad_group, "Parent Id": campaign, "Cpc Bid": f"{plan.base_bid:.2f}"}


def _keyword_row(entry: Entry, ad_group: str) -> dict[str, Any]:
    keyword, *others = entry.keywords
    parent = entry.ad_group or keyword.ad_group_id or ad_group
    for name, number in (("id", entry.id), ("ad group id", parent)):
        if not number.isdecimal():
            raise MissingId(f"the numeric {name} of the keyword {quoted(entry.label)} is missing: give it in --ids")
    if others:
        raise InputError(
            f"{quoted(entry.label)} stands for several keywords, and has one id: give its match type in --ids, or "
            "recommend again with the keyword, its ad group and its match type joined by +"
        )
    fields = {"Keyword": harmless(keyword.text), "Match Type": keyword.match_type, "Bid": f"{entry.number:.2f}"}
    return {"Type": "Keyword", "Id": entry.id, "Parent Id": parent} | fields


def _has_long_products(plan: Plan) -> bool:
    """Tell whether adjustments of different kinds can multiply to more than two decimals."""
    products = {Decimal(1)}
    for kind in plan.entries.keys() - {"keyword"}:
        numbers = {entry.number for entry in plan.entries[kind]}
        products = {product * number for product in products for number in numbers}
        if any(product % _HUNDREDTH for product in products):
            return True
    return False


MICROSOFT = Platform("microsoft", "Microsoft Advertising", "0.05", 7, (None, None), _rows, always_marks_encoding=True)

"""Upload files: plain percent adjustments, Google Ads Editor CSV and Microsoft Bulk CSV."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mbopt.files.targets import TARGETS, Interval
from mbopt.files.upload_plan import Plan, plan_upload
from mbopt.files.writing import csv_text, looks_like_formula
from mbopt.model.bids import Bids, written
from mbopt.model.errors import InputError, quoted, unknown
from mbopt.model.limits import Limits
from mbopt.model.numbers import spell
from mbopt.model.result import Result

FORMATS = ("csv", "google", "microsoft")
_GOOGLE_DEVICES = {"Computers": "Desktop", "Smartphones": "Mobile", "Tablets": "Tablet"}
_MICROSOFT_TYPES = {"device": "DeviceOS", "age": "Age", "gender": "Gender"}


def export(
    bids: Bids | Result,
    to: str = "csv",
    *,
    campaign: str | int | None = None,
    ad_group: str | int | None = None,
    ids: Any = None,
    kinds: Mapping[str, str] | None = None,
    limits: Limits | None = None,
) -> str:
    """Return the text of an upload, or refuse bids that the platform would.

    Parameters
    ----------
    to
        ``csv``, ``google`` or ``microsoft``.
    campaign, ad_group
        Names for Google, numeric ids for Microsoft. The ad group takes the base bid, or holds the keywords.
    ids
        A CSV file that maps labels to the platform's ids; see ``docs/platforms.md``.
    kinds
        The kind of each dimension whose name does not tell it.
    limits
        The limits under which the bids were found. A ``Result`` brings its own.
    """
    if isinstance(bids, Result):
        limits, bids = bids.instance.limits, bids.bids
    limits = limits or Limits()
    if to not in FORMATS:
        raise unknown("export format", to, FORMATS)
    if to == "csv":
        return csv_text(_plain_rows(bids, limits.bid_dimension))
    products_hold = (limits.min_product or 0) >= Fraction(1, 10) and (limits.max_product or 11) <= 10
    plan = plan_upload(bids, to, ids, kinds, products_hold)
    if not campaign or (to == "microsoft" and not str(campaign).isdecimal()):
        raise InputError(f"the campaign's {'name' if to == 'google' else 'numeric id'} is missing: give --campaign")
    rows = list((_google_rows if to == "google" else _microsoft_rows)(plan, str(campaign), str(ad_group or "")))
    header = list(dict.fromkeys(column for row in rows for column in row))
    for text in (each for row in rows for each in row.values() if isinstance(each, str) and looks_like_formula(each)):
        raise InputError(
            f"a spreadsheet would run {quoted(text)} as a formula, and escaping it would change the upload"
        )
    return "\ufeff" * (to == "microsoft") + csv_text(
        [header, *([row.get(column, "") for column in header] for row in rows)]
    )


def _plain_rows(bids: Bids, bid_dimension: str | None) -> Iterator[list[Any]]:
    yield ["dimension", "label", "multiplier", "adjustment_percent", "base_bid"]
    for name, by_label in bids.multipliers.items():
        for label, number in by_label.items():
            percent = "" if name == bid_dimension else _percent_change(number)
            yield [name, label, written(number), percent, written(bids.base_bid)]


def _google_rows(plan: Plan, campaign: str, ad_group: str) -> Iterator[dict[str, Any]]:
    for kind in plan.entries.keys() & {"age", "gender"}:
        raise InputError(f"mbopt cannot write {kind} adjustments for Google Ads Editor: use --to csv")
    settings: dict[str, Any] = {"Campaign": campaign}
    for entry in plan.entries.get("device", ()):
        settings[f"{_GOOGLE_DEVICES[entry.id]} Bid Modifier"] = _percent_change(entry.number)
    if plan.schedule:
        settings["Ad Schedule"] = ";".join(map(_google_interval, plan.schedule))
    if len(settings) > 1:
        yield settings
    for entry in plan.entries.get("location", ()):
        change = (
            {"Bid Modifier": _percent_change(entry.number)} if entry.number else {"Criterion Type": "Campaign Negative"}
        )
        yield {"Campaign": campaign, "ID": entry.id, "Location": _harmless(entry.label)} | change
    for entry in plan.entries.get("keyword", ()):
        if not (entry.ad_group or ad_group):
            raise InputError(
                f"the ad group of the keyword {quoted(entry.label)} is missing: give --ad-group, or it in --ids"
            )
        text, match_type = _keyword(entry.label, entry.match_type)
        keyword = {"Keyword": text, "Criterion Type": match_type or "Broad", "Max CPC": f"{entry.number:.2f}"}
        yield {"Campaign": campaign, "Ad Group": entry.ad_group or ad_group} | keyword
    if ad_group and "keyword" not in plan.entries:
        yield {"Campaign": campaign, "Ad Group": ad_group, "Max CPC": f"{plan.base_bid:.2f}"}


def _microsoft_rows(plan: Plan, campaign: str, ad_group: str) -> Iterator[dict[str, Any]]:
    def criterion(kind: str, target: str, number: Decimal | None) -> dict[str, Any]:
        change = {} if number is None else {"Bid Adjustment": _percent_change(number)}
        return {
            "Type": f"Campaign {kind} Criterion",
            "Status": "Active",
            "Parent Id": campaign,
            "Target": target,
        } | change

    yield {"Type": "Format Version", "Status": "", "Id": "", "Parent Id": "", "Name": "6.0"}
    for entry in plan.entries.get("location", ()):
        yield criterion("Location" if entry.number else "Negative Location", entry.id, entry.number or None)
    for day, start, end, number in plan.schedule:
        times = {"From Hour": start // 60, "From Minute": start % 60, "To Hour": end // 60, "To Minute": end % 60}
        yield criterion("DayTime", day, number) | times
    for kind in (kind for kind in _MICROSOFT_TYPES if kind in plan.entries):
        numbers = dict.fromkeys(TARGETS[kind] if kind == "device" else (), Decimal(1))  # All three devices, or none.
        for target, number in (numbers | {entry.id: entry.number for entry in plan.entries[kind]}).items():
            yield criterion(_MICROSOFT_TYPES[kind], target, number)
    for entry in plan.entries.get("keyword", ()):
        for missing in (
            name
            for name, text in (("id", entry.id), ("ad group id", entry.ad_group or ad_group))
            if not text.isdecimal()
        ):
            raise InputError(f"the numeric {missing} of the keyword {quoted(entry.label)} is missing: give it in --ids")
        text, match_type = _keyword(entry.label, entry.match_type)
        keyword = {"Keyword": _harmless(text), "Match Type": match_type, "Bid": f"{entry.number:.2f}"}
        yield {"Type": "Keyword", "Id": entry.id, "Parent Id": entry.ad_group or ad_group} | keyword
    if ad_group and "keyword" not in plan.entries:
        if not ad_group.isdecimal():
            raise InputError(f"--ad-group must be a numeric id for Microsoft, not {quoted(ad_group)}")
        yield {"Type": "Ad Group", "Id": ad_group, "Parent Id": campaign, "Cpc Bid": f"{plan.base_bid:.2f}"}


def _keyword(label: str, match_type: str) -> tuple[str, str]:
    """Split `[shoes]` or `"shoes"` into the text and the match type that the brackets stand for."""
    if match_type and match_type.title() not in ("Broad", "Phrase", "Exact"):
        raise unknown("match type", match_type, ["Broad", "Phrase", "Exact"])
    marked = {"[]": "Exact", '""': "Phrase"}.get(label[:1] + label[1:][-1:], "")
    return label[1:-1] if marked else label, match_type.title() or marked


def _harmless(name: str) -> str:
    """Leave out a name that a spreadsheet would run, where an id says what is meant anyway."""
    return "" if looks_like_formula(name) else name


def _google_interval(interval: Interval) -> str:
    start, end = (f"{minutes // 60:02}:{minutes % 60:02}" for minutes in (interval.start, interval.end))
    return f"({interval.day}@{int(100 * interval.multiplier)}%[{start}-{end}])"


def _percent_change(multiplier: Decimal) -> Decimal:
    if abs(multiplier.adjusted()) > 100:
        return 100 * (multiplier - 1)
    return Decimal(spell(100 * (Fraction(multiplier) - 1)))

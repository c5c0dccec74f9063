"""Upload files: plain percent adjustments, or a platform's own format."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from mbopt.files.instances import limits_of
from mbopt.files.results import bids_of
from mbopt.files.writing import csv_text, looks_like_formula
from mbopt.model.bids import Bids, written
from mbopt.model.errors import InputError, quoted, unknown
from mbopt.model.given.arguments import public
from mbopt.model.limits import Limits
from mbopt.model.result import Result
from mbopt.platforms.keywords import read_keywords
from mbopt.platforms.plan import percent_change, plan_upload
from mbopt.platforms.table import PLATFORMS

FORMATS = ("csv", *PLATFORMS)


@public
def export(
    bids: Bids | Result | dict[str, Any],
    to: str = "csv",
    *,
    campaign: str | int | None = None,
    ad_group: str | int | None = None,
    ids: Any = None,
    kinds: Mapping[str, str] | None = None,
    limits: Limits | None = None,
    all_hours: bool = False,
    on_note: Callable[[str], None] = lambda _: None,
) -> str:
    """Return the text of an upload, or refuse bids that the platform would.

    Parameters
    ----------
    bids
        ``Bids``, a ``Result``, or the content of a result file. That of ``recommend`` knows each keyword's place.
    to
        ``csv``, ``google`` or ``microsoft``.
    campaign, ad_group
        Names for Google, numeric ids for Microsoft. The ad group takes the base bid, or holds the keywords.
    ids
        A file or a data frame with the columns ``label`` and ``id``, which gives the platform's ids.
    kinds
        The kind of each dimension whose name does not tell it.
    limits
        The limits under which the bids were found. A ``Result`` brings its own.
    all_hours
        Run ads, unadjusted, at the times for which the bids have no label. By default those stay off.
    on_note
        Called with each remark on what the upload does beyond the bids.

    Examples
    --------
    >>> print(mbopt.export(mbopt.Bids(2, {"Device": {"Tablets": 0.8}})).splitlines()[1])
    Device,Tablets,0.8,-20,2
    """
    forecast = None
    if isinstance(bids, dict):
        forecast = bids.get("forecast")
        limits = limits_of(bids)
        bids = bids_of(bids)
    elif isinstance(bids, Result):
        forecast = getattr(bids, "forecast", None)
        limits = bids.instance.limits
        bids = bids.bids
    stored = forecast.get("keywords") if isinstance(forecast, dict) else getattr(forecast, "keywords", None)
    keywords = read_keywords(stored)
    limits = limits or Limits()
    if to not in FORMATS:
        raise unknown("export format", to, FORMATS)
    if to == "csv":
        return csv_text(_plain_rows(bids, limits.bid_dimension))
    products_hold = (limits.min_product or 0) >= Fraction(1, 10) and (limits.max_product or 11) <= 10
    platform = PLATFORMS[to]
    plan = plan_upload(bids, platform, ids, kinds, keywords, products_hold, all_hours)
    rows = list(platform.rows(plan, str(campaign or ""), str(ad_group or "")))
    header = list(dict.fromkeys(column for row in rows for column in row))
    for text in (each for row in rows for each in row.values() if isinstance(each, str) and looks_like_formula(each)):
        raise InputError(
            f"a spreadsheet would run {quoted(text)} as a formula, and escaping it would change the upload"
        )
    for note in plan.notes:
        on_note(note)
    text = csv_text([header, *([row.get(column, "") for column in header] for row in rows)])
    return "\ufeff" * (platform.always_marks_encoding or not text.isascii()) + text


def _plain_rows(bids: Bids, bid_dimension: str | None) -> Iterator[list[Any]]:
    yield ["dimension", "label", "multiplier", "adjustment_percent", "base_bid"]
    for name, by_label in bids.multipliers.items():
        for label, number in by_label.items():
            percent = "" if name == bid_dimension else percent_change(number)
            yield [name, label, written(number), percent, written(bids.base_bid)]

"""The iPinYou week of real auctions, and what bids win in it."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas

import mbopt
from benchmarks.cases import PUBLIC

COLUMNS = {"cost": "cost", "value": "click"}


@cache
def week() -> pandas.DataFrame:
    """Return the auctions that had a price. It is for a thousand impressions."""
    numbers = dict.fromkeys(("weekday", "payprice", "click", "weight", "cost"), float)
    frame = pandas.read_csv(PUBLIC / "auctions/ipinyou-week.csv", dtype=str, keep_default_na=False).astype(numbers)
    return frame[frame["payprice"] > 0]


def both_ways(days: tuple[int, ...]) -> Iterator[tuple[pandas.DataFrame, pandas.DataFrame]]:
    """Yield auctions to fit on and auctions to score on: some weekdays and the others, and then the reverse."""
    frame = week()
    is_chosen = frame["weekday"].isin(days)
    yield frame[is_chosen], frame[~is_chosen]
    yield frame[~is_chosen], frame[is_chosen]


def report_of(log: pandas.DataFrame, by: list[str]) -> pandas.DataFrame:
    """Sum auctions by label."""
    return log.groupby(by, as_index=False)[["click", "weight", "cost"]].sum().round(5)


def log_bids(auctions: pandas.DataFrame, bids: mbopt.Bids) -> np.ndarray:
    """Work in logs, since the multipliers of ``solve`` can pass the range of a double."""
    logs = np.full(len(auctions), float(bids.base_bid.ln()))
    for name, by_label in bids.multipliers.items():
        logs += auctions[name].map({label: float(x.ln()) for label, x in by_label.items()}).astype(float).fillna(0)
    return np.asarray(logs)


def clicks_at(auctions: pandas.DataFrame, logs: np.ndarray, spend: float) -> float:
    """Scale bids to a spend, and count their clicks. Ties count in part, as if broken at random."""
    levels = (np.log(auctions["payprice"]) - logs).round(9)
    sums = auctions[levels < np.inf].groupby(levels)[["cost", "click"]].sum().cumsum()
    return float(np.interp(spend, [0, *sums["cost"]], [0, *sums["click"]]))

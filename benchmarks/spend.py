"""Replay recommended bids as they are, on real auctions of unseen days, from reports of what a past bid won.

The past bid is flat. The budget is a share of the report's cost, and the spend is measured against that share of what
the past bid spends on the unseen days. Clicks are compared with those of a flat bid that spends as much.
"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas

import mbopt
from benchmarks.auctions import COLUMNS, both_ways, clicks_at, log_bids, report_of
from benchmarks.harness import Rows, Tables
from mbopt.display.sheets import Sheet

SEEDS = "0 for mbopt"
HELD = ("spend held", "clicks held", "gain held")
SHARES = (0.7, 1.0, 1.3)
# The weekdays of one half, and dimensions with the past bid for a thousand impressions.
SUITES = {
    "main": (
        (1, 3, 5),
        {"region exchange": 70.5, "advertiser slot_size": 50.5, "slot_size os slot_visibility": 100.5},
    ),
    "fresh": (
        (0, 2, 5),
        {
            "advertiser region": 60.5,
            "exchange slot_visibility": 85.5,
            "hour os": 110.5,
            "browser slot_size": 65.5,
            "city exchange": 95.5,
            "advertiser exchange browser": 75.5,
        },
    ),
    "tuning": (
        (0, 1, 4),
        {
            "advertiser exchange": 60.5,
            "slot_size exchange": 90.5,
            "region slot_format": 45.5,
            "hour browser": 75.5,
            "advertiser os slot_visibility": 80.5,
            "city slot_size": 120.5,
            "slot_format os region": 65.5,
            "advertiser hour": 55.5,
        },
    ),
}


def run(*parts: str) -> Rows:
    """Take the parts to run: main, fresh, tuning. By default all."""
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for name in parts or SUITES:
            days, cases = SUITES[name]
            fits = pandas.concat(pool.map(_replayed, cases.items(), [days] * len(cases)))
            rows += fits.assign(part=name).to_dict("records")
    return {"fits": rows}


def tables(rows: Rows) -> Tables:
    """One line for each part."""
    lines = [_row(name, own) for name, own in pandas.DataFrame(rows["fits"]).groupby("part", sort=False)]
    header = ["cases", "fits", "spend over budget", "median error", "clicks over flat", *HELD]
    return {"unseen days": [Sheet("Recommended bids on the unseen days", header, lines)]}


def _replayed(case: tuple[str, float], days: tuple[int, ...]) -> pandas.DataFrame:
    by, past, fits = case[0].split(), case[1], []
    for log, test in both_ways(days):
        report = report_of(log[log["payprice"] <= past], by)
        now = mbopt.Bids(f"{past / 1000:.6g}", {by[0]: dict.fromkeys(report[by[0]], 1)})
        traffic = test["cost"][test["payprice"] <= past].sum() / report["cost"].sum()
        for share in SHARES:
            advice = mbopt.recommend(report, by, f"{share:.0%}", volume="weight", current=now, **COLUMNS)
            won, told = test[1000 * np.exp(log_bids(test, advice.bids)) >= test["payprice"]], advice.forecast
            spend, clicks = won["cost"].sum() / traffic, won["click"].sum() / traffic
            flat, gain = clicks_at(test, np.zeros(len(test)), won["cost"].sum()), told.gains["flat"]
            fits.append(
                {
                    "case": f"{' × '.join(by)} at {past}",
                    "spend": spend / (share * report["cost"].sum()),
                    "clicks": won["click"].sum(),
                    "flat": flat,
                    "gain held": gain.low <= won["click"].sum() / flat - 1 <= gain.high,
                    "least gain held": gain.low <= won["click"].sum() / flat - 1,
                    "unchanged": told.current_as_set.spend.estimate / report["cost"].sum() - 1,
                    "spend held": told.recommended.spend.low <= spend <= told.recommended.spend.high,
                    "clicks held": told.recommended.value.low <= clicks <= told.recommended.value.high,
                }
            )
    return pandas.DataFrame(fits)


def _row(name: str, fits: pandas.DataFrame) -> list[str]:
    return [
        name,
        str(len(fits)),
        f"{fits['spend'].min():.2f} to {fits['spend'].max():.2f}",
        f"{(fits['spend'] - 1).abs().median():.0%}",
        f"{fits['clicks'].sum() / fits['flat'].sum():.2f}×",
        *(f"{fits[each].mean():.0%}" for each in HELD),
    ]

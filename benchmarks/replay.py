"""Replay bids on real auctions of unseen days, beside a flat bid, ``per-dimension``, a regression and ``solve``.

Each method is fitted on some weekdays of the iPinYou week and scored on the others, and then the other way round.
In scoring, its bids are scaled to spend an eighth of those days' cost. Ties count in part, as if broken at random.
"""

import dataclasses
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas
from scipy.optimize import minimize

import mbopt
from benchmarks.auctions import COLUMNS, both_ways, clicks_at, log_bids, report_of, week
from benchmarks.cases import PUBLIC
from benchmarks.harness import Rows, Tables
from mbopt.display.sheets import Sheet

SEEDS = "0 for mbopt"
FIGURES = ("value", "spend", "CPA", "value over flat")
Case = tuple[list[str], tuple[int, ...]]
MAIN = ["region hour", "advertiser slot_size", "slot_size os exchange slot_visibility"]
# Neither these splits of the days nor most of these dimensions were used in tuning.
OTHERS = [
    *("advertiser region", "exchange slot_size", "hour os", "browser slot_format", "city advertiser"),
    *("slot_visibility hour", "advertiser exchange browser", "region os slot_size"),
]
OTHER_DAYS = ((0, 3, 4), (1, 2, 6))
METHODS = ["flat", "per-dimension", "regression", "solve, report", "solve, log", "recommend, report", "recommend, log"]
SHARE, SECONDS, RIDGE = 1 / 8, 5, 3.0


def run() -> Rows:
    """Replay every case, and measure the constants that ``recommend`` assumes."""
    cases = [(each.split(), (1, 3, 5)) for each in MAIN]
    cases += [(each.split(), days) for each in OTHERS for days in OTHER_DAYS]
    clicks = []
    forecasts = []
    with ProcessPoolExecutor(2) as pool:
        for (by, _), (won, fits) in zip(cases, pool.map(_replayed, cases), strict=True):
            case = " ".join(by)
            clicks.append({"case": case} | dict(zip(METHODS, won.tolist(), strict=True)))
            for fit in fits:
                for source, misses in zip(("report", "log"), fit, strict=True):
                    for figure, (ratio, held, _) in zip(FIGURES, misses, strict=True):
                        figures = {"ratio": float(ratio), "held": bool(held)}
                        forecasts.append({"case": case, "source": source, "figure": figure} | figures)
    return {"clicks": clicks, "forecasts": forecasts, "constants": _constants()}


def tables(rows: Rows) -> Tables:
    """The clicks of each method, the errors of the forecasts, and the constants."""
    clicks = pandas.DataFrame(rows["clicks"])
    is_main = clicks["case"].isin(MAIN)
    lines = []
    for method in METHODS:
        sums = [round(clicks[method][own].sum()) for own in (is_main, ~is_main)]
        lines.append([method, *sums, f"{(clicks[method] / clicks['flat']).min():.2f}×"])
    header = ["bids", f"{is_main.sum()} main cases", f"{(~is_main).sum()} other cases", "worst case, over flat"]
    errors = []
    for names, own in pandas.DataFrame(rows["forecasts"]).groupby(["source", "figure"], sort=False):
        if names[1] in ("value", "spend"):
            ratios = own["ratio"].agg(["median", "min", "max"])
            errors.append([*names, *(f"{each:.2f}×" for each in ratios), f"{own['held'].mean():.0%}"])
    constants = [[row["log"], row["cells"], f"{row['spread']:.2f}", f"{row['slope']:.2f}"] for row in rows["constants"]]
    return {
        "clicks": [Sheet("Clicks on the unseen days", header, lines)],
        "forecasts": [
            Sheet("The replay over the forecast", ["from", "figure", "median", "least", "most", "held"], errors)
        ],
        "constants": [Sheet("Within the cells of the logs", ["log", "cells", "spread", "slope"], constants)],
    }


def _replayed(case: Case) -> tuple[np.ndarray, list]:
    by, days = case
    clicks, forecasts = np.zeros(len(METHODS)), []
    for log, test in both_ways(days):
        report, common = report_of(log, by), {"by": by, "budget": f"{100 * SHARE}%"} | COLUMNS
        inputs = [(report, {"volume": "weight"}), (log, {"price": "payprice", "keep_rows": True})]
        instances = [mbopt.read(source, **common, **own) for source, own in inputs]
        advice = [mbopt.recommend(source, **common, **own) for source, own in inputs]
        bids = [
            mbopt.Bids(1, dict.fromkeys(by, {})),
            mbopt.solve(instances[0], "per-dimension").bids,
            _regression(report, by),
            *(mbopt.solve(each, time_limit=SECONDS, threads=1).bids for each in instances),
            *(each.bids for each in advice),
        ]
        clicks += [_at_equal_spend(test, log_bids(test, each)) for each in bids]
        days_ratio = test["weekday"].nunique() / log["weekday"].nunique()
        # A report's bids are for one impression, and the log's prices for a thousand.
        forecasts.append([_misses(test, each, unit, days_ratio) for each, unit in zip(advice, (1000, 1), strict=True)])
    print(by, days, clicks.round(), file=sys.stderr, flush=True)
    return clicks, forecasts


def _regression(report: pandas.DataFrame, by: list[str]) -> mbopt.Bids:
    """Bid in proportion to a ridge Poisson fit of the click rate."""
    design = pandas.get_dummies(report[by], prefix_sep="\0", dtype=float)
    matrix, clicks = design.to_numpy(), report["click"].to_numpy()
    expected = report["weight"].to_numpy() * clicks.sum() / report["weight"].sum()

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        logs, effects = weights[0] + matrix @ weights[1:], weights[1:]
        means = expected * np.exp(logs)
        slope = np.append((means - clicks).sum(), (means - clicks) @ matrix + RIDGE * effects)
        return (means - clicks * logs).sum() + RIDGE / 2 * effects @ effects, slope

    multipliers: dict = {name: {} for name in by}
    weights = minimize(loss, np.zeros(1 + matrix.shape[1]), jac=True, method="L-BFGS-B").x[1:]
    for (name, label), weight in zip(design.columns.str.split("\0"), weights, strict=True):
        multipliers[name][label] = np.exp(weight)
    return mbopt.Bids(1, multipliers)


def _at_equal_spend(test: pandas.DataFrame, logs: np.ndarray) -> float:
    return clicks_at(test, logs, SHARE * test["cost"].sum())


def _misses(test: pandas.DataFrame, advice: mbopt.Recommendation, unit: int, days_ratio: float) -> list:
    """For value, spend and CPA: the replay's over the forecast, a day, and whether the interval held. Then the gain."""
    won, outlook = (
        test[unit * np.exp(log_bids(test, advice.bids) + 1e-12) >= test["payprice"]],
        advice.forecast.recommended,
    )
    value, spend = won["click"].sum() / days_ratio, won["cost"].sum() / days_ratio
    pairs = ((value, outlook.value), (spend, outlook.spend), (spend / value, outlook.cpa))
    ranges = [(real, told.estimate, told.low, told.high) for real, told in pairs]
    lead = _at_equal_spend(test, log_bids(test, advice.bids)) / _at_equal_spend(test, np.zeros(len(test)))
    ranges.append((lead, *(1 + each for each in dataclasses.astuple(advice.forecast.gains["flat"]))))
    return [(real / told, low <= real <= high, high / told) for real, told, low, high in ranges]


def _constants() -> list[dict]:
    """Measure within cells how log-prices vary, and by which power of the price clicks rise."""
    day = pandas.read_csv(PUBLIC / "auctions/ipinyou-day.csv", dtype={"hour": str}).assign(weight=1.0)
    rows = []
    for name, frame, by in [
        *(("week", week(), each) for each in MAIN),
        ("day", day[day["payprice"] > 0], "region hour"),
    ]:
        cells = frame.groupby(by.split()).ngroup().to_numpy()
        logs, weights, clicks = (
            np.log(frame["payprice"].to_numpy()),
            frame["weight"].to_numpy(),
            frame["click"].to_numpy(),
        )
        logs = logs - (np.bincount(cells, weights * logs) / np.bincount(cells, weights))[cells]

        def loss(slope: np.ndarray, cells=cells, logs=logs, weights=weights, clicks=clicks) -> float:
            return clicks @ (np.log(np.bincount(cells, weights * np.exp(slope * logs)))[cells] - slope * logs)

        spread = float(np.sqrt(np.average(logs**2, weights=weights)))
        slope = float(minimize(loss, [0.0]).x[0])
        rows.append({"log": name, "cells": by.replace(" ", " × "), "spread": spread, "slope": slope})
    return rows

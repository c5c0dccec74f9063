"""A synthetic position auction with known truth, in which the advice is uploaded month after month.

Ads are ranked by bid, and each pays the next bid or a reserve. A higher bid buys a better position in auctions that it
already won, so clicks and prices go on rising at an impression share of 99 %. A daily budget drops auctions at random.
"""

import itertools
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas
from scipy.optimize import brentq

import mbopt
from benchmarks.harness import Rows, Tables
from mbopt.display.sheets import Sheet

SEEDS = "from 100 on for the accounts; 0 for mbopt"
CLICK_RATES = np.array([0.09, 0.055, 0.035, 0.025, 0.01, 0.007, 0.005, *[0] * 10])  # By position.
LOG_BIDS = np.linspace(-6, 4, 501)  # Over a cell's typical rival.
DEVICES = {"Computers": 0.33, "Mobile phones": 0.62, "Tablets": 0.05}  # Shares of the auctions.
LABELS = 12
ACCOUNTS = 15
MONTHS = 6
FIRST_BID = 2.0
CONVERSIONS = 400
SHARE = "Search impr. share"
LOST = "Search lost IS (budget)"


class Scenario(NamedTuple):
    """An account and its terms. A brand is the first keyword: cheap, excellent and on top."""

    dimension: str = "Location"
    has_brand: bool = False
    columns: tuple[str, ...] = ()
    cap: float | None = None  # The first daily budget, as a share of what the first bids would spend.
    budget: float = 1.0  # Over the first month's spend.


SCENARIOS = {
    "locations": Scenario(),
    "with an impression share": Scenario(columns=(SHARE,)),
    "keywords": Scenario("Keyword"),
    "keywords with a brand": Scenario("Keyword", has_brand=True),
    "capped": Scenario(columns=(LOST,), cap=0.5),
    "capped, 50% more budget": Scenario(columns=(LOST,), cap=0.5, budget=1.5),
    "the same, unreported": Scenario(cap=0.5, budget=1.5),
}


class Expected(NamedTuple):
    """By cell, without a daily budget."""

    clicks: np.ndarray
    costs: np.ndarray
    conversions: np.ndarray
    impression_shares: np.ndarray


@cache
def auction_curves(rivals: float = 4.5, count: int = 6000) -> np.ndarray:
    """Return the clicks, the cost and the impressions of an average auction, at each of ``LOG_BIDS``."""
    random = np.random.default_rng(0)
    bids = random.lognormal(0, 0.6, (count, 16))
    bids[np.arange(16) >= random.poisson(rivals, (count, 1))] = 0
    ranked = np.column_stack([-np.sort(-bids), np.zeros(count)])
    reserves = random.lognormal(-1, 0.45, count)
    points = []
    for bid in np.exp(LOG_BIDS):
        positions = np.count_nonzero(ranked > bid, axis=1)
        clicks = np.where(bid >= reserves, CLICK_RATES[positions], 0)
        prices = np.maximum(ranked[np.arange(count), positions], reserves)
        points.append((clicks.mean(), (clicks * prices).mean(), np.count_nonzero(clicks) / count))
    return np.transpose(points)


class Account:
    """Twelve locations or keywords by three devices."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        labels = [f"{scenario.dimension} {at}" for at in range(LABELS)]
        self.cells = pandas.DataFrame(itertools.product(labels, DEVICES), columns=[scenario.dimension, "Device"])
        self.auctions = np.outer(1 / np.arange(1, LABELS + 1), list(DEVICES.values())).ravel()
        self.rivals = 0.8 * FIRST_BID * self._factors(0.15)
        self.rates = 0.04 * self._factors(0.3)
        bids = dict.fromkeys(labels, FIRST_BID)
        if scenario.has_brand:
            brand = slice(len(DEVICES))
            bids[labels[0]] /= 4
            self.auctions[brand] /= 4
            self.rivals[brand] /= 8
            self.rates[brand] = 0.2
        self.first_bids = mbopt.Bids(FIRST_BID, {})
        if scenario.dimension == "Keyword":
            self.first_bids = mbopt.Bids(1, {"Keyword": bids})
        self.auctions *= CONVERSIONS / self.expected(self.first_bids).conversions.sum()

    def expected(self, bids: mbopt.Bids, log_level: float = 0.0) -> Expected:
        """Return what bids win on average, after all are raised by a level."""
        whole = np.full(len(self.cells), float(bids.base_bid))
        for name, own in bids.multipliers.items():
            whole *= self.cells[name].map(own).astype(float).fillna(1).to_numpy()
        places = np.log(whole.clip(1e-9) / self.rivals) + log_level
        clicks, costs, shares = (np.interp(places, LOG_BIDS, curve) for curve in auction_curves())
        clicks *= self.auctions
        return Expected(clicks, costs * self.auctions * self.rivals, clicks * self.rates, shares)

    def month(self, bids: mbopt.Bids, cap: float) -> tuple[pandas.DataFrame, float, float]:
        """Return a report, and the expected spend and conversions."""
        won = self.expected(bids)
        served = min(1, cap / won.costs.sum())
        clicks = self.random.poisson(won.clicks * served)
        report = self.cells.assign(Clicks=clicks, Cost=(clicks * won.costs / won.clicks.clip(1e-9)).round(2))
        report["Conversions"] = self.random.binomial(clicks, self.rates)
        report[SHARE] = [f"{share * served:.2%}" for share in won.impression_shares]
        report[LOST] = f"{1 - served:.2%}"
        return report, won.costs.sum() * served, won.conversions.sum() * served

    def conversions_of_first_bids(self, spend: float) -> float:
        """Scale the first bids to a spend."""
        level = brentq(lambda each: self.expected(self.first_bids, each).costs.sum() - spend, -6, 6)
        return self.expected(self.first_bids, level).conversions.sum()

    def _factors(self, spread: float) -> np.ndarray:
        logs = self.random.normal(0, spread, (LABELS, 1)) + self.random.normal(0, spread, (1, len(DEVICES)))
        return np.exp(logs + self.random.normal(0, spread / 3, logs.shape)).ravel()


def run(first_seed: str = "100") -> Rows:
    """Take the first seed. Those below 100 are for tuning."""
    seeds = range(int(first_seed), int(first_seed) + ACCOUNTS)
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for name, scenario in SCENARIOS.items():
            months = pandas.concat(pool.map(_follow, itertools.repeat(scenario), seeds))
            rows += months.assign(scenario=name).to_dict("records")
    return {"months": rows}


def tables(rows: Rows) -> Tables:
    """One line for each scenario."""
    lines = []
    for name, months in pandas.DataFrame(rows["months"]).groupby("scenario", sort=False):
        later = months.query("month >= 3")
        spends = [each["spend"] for each in (months.query("month == 1"), later)]
        ranges = [f"{each.min():.2f} to {each.max():.2f}" for each in spends]
        lines.append([name, *ranges, f"{later['gain'].mean():.2f}×", f"{later['gain'].min():.2f}×"])
    header = ["accounts", "month 1", f"months 3 to {MONTHS}", "conversions, mean", "least"]
    return {"months": [Sheet("Spend over the budget, and conversions over those of the first bids", header, lines)]}


def _follow(scenario: Scenario, seed: int) -> pandas.DataFrame:
    """Upload the advice each month. A capped campaign stops at its budget, and so would the first bids."""
    account = Account(scenario, seed)
    bids = account.first_bids
    by = list(account.cells)
    report, spend, _ = account.month(bids, account.expected(bids).costs.sum() * (scenario.cap or 1))
    budget = round(scenario.budget * spend)
    months = []
    for month in range(1, MONTHS + 1):
        shown = report[[*by, "Clicks", "Cost", "Conversions", *scenario.columns]]
        bids = mbopt.recommend(shown, by, budget, current=bids, platform="google").bids
        report, spend, conversions = account.month(bids, budget if scenario.cap else np.inf)
        if scenario.cap:
            untouched = account.expected(account.first_bids)
            others = untouched.conversions.sum() * min(1, budget / untouched.costs.sum())
        else:
            others = account.conversions_of_first_bids(spend)
        months.append((month, spend / budget, conversions / others))
    return pandas.DataFrame(months, columns=["month", "spend", "gain"])

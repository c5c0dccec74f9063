"""A synthetic market with known truth, in which the advice is uploaded and a new report is taken, eight times over.

Each round draws second-price auctions for clicks. No daily budget stops the spend. The first bid is flat, and wins a
given share of the auctions. Only one of the shapes of prices is the one that ``recommend`` assumes.
"""

import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas

import mbopt
from benchmarks.harness import Rows, Tables
from mbopt.display.sheets import Sheet

SEEDS = "from 100 on for the markets; 0 for mbopt"
LABELS = {
    "Location": [f"City {at}" for at in range(8)],
    "Device": ["Computers", "Mobile phones", "Tablets"],
    "Daypart": ["00-06", "06-12", "12-18", "18-24"],
}
SHAPES = {  # Each draws log-prices around a cell's own.
    "log-normal, 0.8": lambda random, count: random.normal(0, 0.8, count),
    "log-normal, 0.5": lambda random, count: random.normal(0, 0.5, count),
    "log-normal, 1.2": lambda random, count: random.normal(0, 1.2, count),
    "Weibull, 1.5": lambda random, count: np.log(random.weibull(1.5, count)),
}
WON, BUDGETS = (0.2, 0.45, 0.9), (0.7, 1.0, 1.2)
ROUNDS, CLICKS, RATE, FIRST_BID = 8, 30_000, 0.03, 1.5


class Market:
    """Cells whose sizes, prices and conversion rates are products of their labels' factors and one of their own."""

    def __init__(self, shape: str, won: float, seed: int) -> None:
        self.random, self.shape = np.random.default_rng(seed), SHAPES[shape]
        self.cells = pandas.DataFrame(itertools.product(*LABELS.values()), columns=list(LABELS))
        sizes, self.log_prices, self.rates = (
            np.exp(self._field(0.4)),
            self._field(0.15),
            RATE * np.exp(self._field(0.25)),
        )
        self.sizes = sizes / sizes.sum() * CLICKS / won
        self.log_prices += np.log(FIRST_BID / np.quantile(self._auctions()[1], won))

    def run(self, bids: mbopt.Bids) -> tuple[pandas.DataFrame, float, float]:
        """Return a report, and the expected conversions over those of a flat bid and of the best bids at its cost."""
        factors = [self.cells[name].map(own).astype(float).fillna(1) for name, own in bids.multipliers.items()]
        cells, prices = self._auctions()
        is_won, rates = prices <= (float(bids.base_bid) * np.prod(factors, axis=0))[cells], self.rates[cells]
        clicks, costs = (np.bincount(cells, each, len(self.cells)) for each in (is_won, is_won * prices))
        report = self.cells.assign(
            Clicks=clicks, Cost=costs.round(2), Conversions=self.random.poisson(clicks * self.rates)
        )
        orders = map(np.argsort, (prices, prices / rates))
        flat, best = (rates[each][prices[each].cumsum() <= costs.sum()].sum() for each in orders)
        return report, rates[is_won].sum() / flat, rates[is_won].sum() / best

    def _auctions(self) -> tuple[np.ndarray, np.ndarray]:
        cells = np.repeat(np.arange(len(self.cells)), self.random.poisson(self.sizes))
        return cells, np.exp(self.log_prices[cells] + self.shape(self.random, len(cells)))

    def _field(self, spread: float) -> np.ndarray:
        logs = self.random.normal(0, spread / 3, len(self.cells))
        for name, labels in LABELS.items():
            logs += self.random.normal(0, spread, len(labels))[pandas.factorize(self.cells[name])[0]]
        return logs


def run(first_seed: str = "100") -> Rows:
    """Take the first seed. Those below 100 are for tuning."""
    cases = list(itertools.product(SHAPES, WON, BUDGETS))
    with ProcessPoolExecutor(2) as pool:
        loops = pandas.concat(pool.map(_loop, cases, itertools.count(int(first_seed))))
    return {"rounds": loops.to_dict("records")}


def tables(rows: Rows) -> Tables:
    """One line for each shape of prices."""
    loops = pandas.DataFrame(rows["rounds"])
    lines = [_row(name, own) for name, own in loops.groupby("shape", sort=False)]
    header = ["prices", "round 1", "round 2", "rounds 3 to 8", "spend held", "over flat", "of the best"]
    return {"rounds": [Sheet("Spend over the budget, and conversions at equal spend", header, lines)]}


def _loop(case: tuple[str, float, float], seed: int) -> pandas.DataFrame:
    market, rounds = Market(*case[:2], seed), []
    bids = mbopt.Bids(FIRST_BID, {name: dict.fromkeys(labels, 1) for name, labels in LABELS.items()})
    report = market.run(bids)[0]
    budget = round(case[2] * report["Cost"].sum())
    for number in range(1, ROUNDS + 1):
        advice = mbopt.recommend(report, list(LABELS), budget, current=bids, platform="google")
        bids, told = advice.bids, advice.forecast.recommended.spend
        report, over_flat, of_best = market.run(bids)
        spend = report["Cost"].sum()
        rounds.append((*case[:2], number, spend / budget, told.low <= spend <= told.high, over_flat, of_best))
    return pandas.DataFrame(rounds, columns=["shape", "won", "round", "spend", "held", "over flat", "of best"])


def _row(name: str, loops: pandas.DataFrame) -> list[str]:
    later = loops[loops["round"] >= 3]
    spends = [each["spend"] for each in (loops[loops["round"] == 1], loops[loops["round"] == 2], later)]
    gains = [f"{later['over flat'].mean():.2f}×", f"{later['of best'].mean():.1%}"]
    return [name, *(f"{each.min():.2f} to {each.max():.2f}" for each in spends), f"{loops['held'].mean():.0%}", *gains]

"""Synthetic accounts whose true rates are known."""

import itertools

import numpy as np
import pandas
from scipy.stats import norm

DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
PLACES = {"City": [f"City {at}" for at in range(8)], "Device": ["Computers", "Mobile phones", "Tablets"]}
HOURLY = {"City": ["Oslo", "Lima", "Pune"], "Day of the week": DAYS, "Hour of the day": list(map(str, range(24)))}


def account(seed, labels=PLACES, clicks=400, spreads=None):
    """A row for each combination of labels. ``spreads`` says by dimension how much the true log-rates differ."""
    random = np.random.default_rng(seed)
    frame = pandas.DataFrame(itertools.product(*labels.values()), columns=list(labels))

    def field(by_dimension):
        logs = np.zeros(len(frame))
        for name, spread in by_dimension.items():
            effects = random.normal(size=len(labels[name]))
            logs += frame[name].map(
                dict(zip(labels[name], spread * (effects - effects.mean()) / effects.std(), strict=True))
            )
        return np.exp(logs)

    frame["Clicks"] = random.poisson(clicks * field(dict.fromkeys(labels, 0.3)))
    frame["Cost"] = (frame["Clicks"] * field(dict.fromkeys(labels, 0.25))).round(2)
    rates = 0.04 * field(spreads or {})
    frame["Conversions"] = random.poisson(frame["Clicks"] * rates)
    return frame, rates


def under_a_bid(seed, bid=1.5, **terms):
    """An account as a flat bid sees it: the auctions that it wins. Also return the rates, and the whole market."""
    market, rates = account(seed, **terms)
    market["median"] = (market["Cost"] / market["Clicks"]) ** 0.5 * 1.4
    clicks, costs = won(market, bid)
    report = market.drop(columns="median").assign(Clicks=clicks.round(), Cost=costs.round(2))
    return report.assign(Conversions=np.random.default_rng(seed).poisson(clicks * rates)), rates, market


def won(market, bids, spread=0.8):
    """The expected clicks and cost of a bid for each row, where prices are log-normal."""
    depths = np.log(bids / market["median"]) / spread
    paid = market["median"] * np.exp(spread**2 / 2) * norm.cdf(depths - spread)
    return 2 * market["Clicks"] * norm.cdf(depths), 2 * market["Clicks"] * paid


def truth(market, rates, bids):
    """The expected value and spend."""
    clicks, costs = won(market, bids)
    return (clicks * rates).sum(), costs.sum()


def row_bids(frame, bids):
    factors = [frame[name].map(by_label).astype(float) for name, by_label in bids.multipliers.items()]
    return float(bids.base_bid) * np.prod(factors, axis=0)


def multipliers(result, dimension):
    return np.array(list(result.bids.multipliers[dimension].values()), dtype=float)

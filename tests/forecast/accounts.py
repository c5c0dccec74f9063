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


def truth(frame, rates, bids, spread=0.8):
    """The expected value and spend of a bid for each row, where prices are log-normal, cut off at two deviations."""
    mass, paid = norm.cdf(2) - norm.cdf(-2), norm.cdf(2 - spread) - norm.cdf(-2 - spread)
    middles = np.log(frame["Cost"] / frame["Clicks"] * mass / paid) - spread**2 / 2
    reach = np.clip((np.log(bids) - middles) / spread, -2, 2)
    value = frame["Clicks"] * rates * (norm.cdf(reach) - norm.cdf(-2)) / mass
    return value.sum(), (frame["Cost"] * (norm.cdf(reach - spread) - norm.cdf(-2 - spread)) / paid).sum()


def row_bids(frame, bids):
    factors = [frame[name].map(by_label).astype(float) for name, by_label in bids.multipliers.items()]
    return float(bids.base_bid) * np.prod(factors, axis=0)


def multipliers(result, dimension):
    return np.array(list(result.bids.multipliers[dimension].values()), dtype=float)

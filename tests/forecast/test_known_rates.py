"""Recommendations on synthetic accounts, judged by their true rates."""

import numpy as np
import pandas
import pytest
from scipy.optimize import brentq

import mbopt
from mbopt.forecast.estimates.events import event_size
from mbopt.forecast.past.history import History
from tests.forecast.accounts import HOURLY, PLACES, account, multipliers, row_bids, truth, under_a_bid
from tests.support import assert_sound

BY = list(PLACES)
REAL = {"City": 0.5, "Device": 0.3}


def at_spend(frame, rates, bids, spend):
    level = brentq(lambda each: truth(frame, rates, bids * np.exp(each))[1] - spend, -20, 20)
    return truth(frame, rates, bids * np.exp(level))[0]


def test_without_real_differences_it_stays_flat():
    results = [mbopt.recommend(account(seed)[0], BY, "40%") for seed in range(20)]
    moves = [max(np.abs(multipliers(result, name) - 1).max() for name in BY) for result in results]
    assert moves.count(0) >= 15 and max(moves) < 0.3
    assert all("not distinguishable from none" in each.forecast.verdict for each in results)


def test_a_dimension_of_noise_stays_near_1_beside_a_real_one():
    for seed in range(6):
        result = mbopt.recommend(account(seed, spreads={"City": 0.5})[0], BY, "40%")
        assert np.abs(multipliers(result, "Device") - 1).max() < 0.15 < multipliers(result, "City").std()


@pytest.mark.parametrize(("clicks", "share"), [(400, 0.98), (100_000, 0.998)])
def test_with_ample_data_it_approaches_the_optimum(clicks, share):
    frame, rates, market = under_a_bid(1, clicks=clicks, spreads=REAL)
    result = mbopt.recommend(frame, BY, "40%", current=1.5)
    assert_sound(result)
    value, spend = truth(market, rates, row_bids(frame, result.bids))
    best = at_spend(market, rates, rates, spend)  # Bids in proportion to the true rates.
    assert value > share * best > 1.03 * at_spend(market, rates, 1 + 0 * rates, spend)
    assert spend == pytest.approx(0.4 * frame["Cost"].sum(), rel=0.02)
    assert result.forecast.recommended.spend.estimate == pytest.approx(result.spend, rel=1e-5)
    assert result.forecast.recommended.value.estimate == pytest.approx(result.value, rel=1e-5)


def test_the_interval_of_the_gain_mostly_holds():
    held = 0
    for seed in range(20):
        frame, rates, market = under_a_bid(seed, clicks=150, spreads=REAL)
        result = mbopt.recommend(frame, BY, "40%", current=1.5, time_limit=0)
        value, spend = truth(market, rates, row_bids(frame, result.bids))
        gain = result.forecast.gains["flat"]
        held += gain.low <= value / at_spend(market, rates, 1 + 0 * rates, spend) - 1 <= gain.high
    assert held >= 16


def test_revenue_is_as_noisy_as_its_orders():
    frame, _ = account(2, HOURLY, clicks=30)
    random = np.random.default_rng(0)
    frame["Conversions"] = [round(random.gamma(4, 20, count).sum(), 2) for count in frame["Conversions"]]
    history = History.of(mbopt.read(frame, list(HOURLY), 1))
    assert event_size(history) == pytest.approx(100, rel=0.2)  # The mean square of an order over its mean.
    result = mbopt.recommend(frame, list(HOURLY), target_roas="500%")
    assert all(np.abs(multipliers(result, name) - 1).max() < 0.15 for name in HOURLY)
    assert result.value / result.spend == pytest.approx(5, rel=0.01)


def test_a_log_shows_where_dear_auctions_are_worth_more():
    random = np.random.default_rng(0)
    log = pandas.DataFrame({"site": random.choice(list("abc"), 60_000), "price": random.integers(1, 100, 60_000)})
    rates = np.where(log["site"] == "a", 0.002 * np.minimum(log["price"], 60), 0.02)
    log["value"] = random.binomial(1, rates)
    result = mbopt.recommend(log, "site", "15%", keep_rows=True)
    bids = row_bids(log, result.bids)
    assert 50 < bids[log["site"] == "a"][0] < 75 and bids[log["site"] != "a"].max() < 22
    assert log["price"][bids >= log["price"]].sum() == pytest.approx(result.spend, rel=0.06)


def test_too_little_data():
    with pytest.raises(mbopt.InputError, match="too little data.*'Conversions' is [0-9],"):
        mbopt.recommend(account(0, clicks=6, spreads=REAL)[0], BY, "40%")
    with pytest.raises(mbopt.InputError, match="too little data"):
        mbopt.recommend(account(0)[0].assign(Conversions=0), BY, "40%")
    for seed in range(5):
        result = mbopt.recommend(account(seed, clicks=30, spreads=REAL)[0], BY, "40%", platform="google")
        assert "the data are thin" in result.warnings[0]
        assert all(0.55 < multipliers(result, name).min() <= multipliers(result, name).max() < 1.8 for name in BY)


@pytest.mark.parametrize("lasts", [True, False])
def test_held_out_periods_tell_a_lasting_difference_from_a_passing_one(lasts):
    days = []
    for day in range(8):
        frame, _ = account(3, clicks=600)
        rates = account(3 if lasts else 100 + day // 2, spreads=REAL)[1]
        conversions = np.random.default_rng(day).poisson(frame["Clicks"] * rates)
        days.append(frame.assign(Day=f"2026-03-{day + 1:02}", Conversions=conversions))
    forecast = mbopt.recommend(pandas.concat(days[::-1]), BY, "40%", date="Day").forecast
    assert (forecast.days, forecast.held_out.folds) == (8, 4)
    assert (forecast.held_out.gains["flat"].low > 0.02) == lasts
    assert ("not distinguishable" in forecast.verdict or "a loss" in forecast.verdict) != lasts


def test_the_bids_repeat_and_do_not_depend_on_the_unit_of_value():
    frame, _ = account(4, spreads=REAL)
    first, again = (mbopt.recommend(frame, BY, "30%") for _ in range(2))
    scaled = mbopt.recommend(frame.assign(Conversions=50 * frame["Conversions"]), BY, "30%")
    assert first.bids == again.bids == mbopt.recommend(mbopt.read(frame, BY, "30%")).bids
    assert multipliers(scaled, "City") == pytest.approx(multipliers(first, "City"), rel=0.1)

"""The bids in force: where they come from, and that forecasts are anchored at them."""

import io

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

import mbopt
from mbopt import Bids, InputError
from tests.forecast.accounts import PLACES, multipliers, row_bids, truth, under_a_bid, won

BY = list(PLACES)
REAL = {"City": 0.4, "Device": 0.2}
REPORT, RATES, MARKET = under_a_bid(1, clicks=2000, spreads=REAL)
DEVICES = pandas.DataFrame({"Device": PLACES["Device"], "Clicks": 500, "Cost": 400, "Conversions": [60, 30, 20]})


def currents(result):
    return [each.current for each in result.forecast.changes]


@settings(max_examples=25)
@given(st.integers(0, 99), st.floats(0.3, 20), st.sampled_from(["30%", "100%", "140%"]), st.booleans())
def test_the_bids_in_force_reproduce_their_report(seed, base, budget, is_log):
    report, random = under_a_bid(seed, spreads=REAL)[0], np.random.default_rng(seed)
    now = Bids(round(base, 2), {name: {x: random.choice([0.7, 1, 1.4]) for x in own} for name, own in PLACES.items()})
    result = mbopt.recommend(report, BY, budget, current=now, keep_rows=is_log, time_limit=0)
    as_set, outcome = result.forecast.current_as_set, mbopt.evaluate(result.instance, now)
    assert (as_set.spend.estimate, as_set.value.estimate) == pytest.approx(report[["Cost", "Conversions"]].sum())
    assert (outcome.spend, outcome.value) == pytest.approx(report[["Cost", "Conversions"]].sum(), rel=1e-3)
    spends = [spend for spend, _ in result.forecast.curves["current"]]
    assert spends == sorted(spends)


def test_no_change_spends_what_the_report_did():
    result = mbopt.recommend(REPORT, BY, "100%", current="1.50", max_change=0)
    assert result.bids == Bids("1.5", {name: dict.fromkeys(own, 1) for name, own in PLACES.items()})
    assert result.spend == pytest.approx(REPORT["Cost"].sum()) and not result.warnings


@pytest.mark.parametrize("bid", [0.8, 1.5, 4])
@pytest.mark.parametrize("share", [0.6, 1, 1.15])
def test_the_bids_spend_the_budget(bid, share):
    report, rates, market = under_a_bid(2, bid, clicks=2000, spreads=REAL)
    budget = round(share * report["Cost"].sum())
    result = mbopt.recommend(report, BY, budget, current=bid, time_limit=0)
    assert truth(market, rates, row_bids(report, result.bids))[1] == pytest.approx(budget, rel=0.1)


def test_spend_settles_when_the_advice_is_followed():
    report, bids, budget, spends = REPORT, 1.5, round(1.4 * REPORT["Cost"].sum()), []
    for seed in range(5):
        bids = mbopt.recommend(report, BY, budget, current=bids, platform="google", time_limit=0).bids
        clicks, costs = won(MARKET, row_bids(report, bids), spread=1.1)
        report = report.assign(
            Clicks=clicks, Cost=costs, Conversions=np.random.default_rng(seed).poisson(clicks * RATES)
        )
        spends.append(costs.sum() / budget)
    assert spends[2:] == pytest.approx([1] * 3, abs=0.05)


def test_intervals_widen_beyond_what_was_seen_and_a_bid_at_most_doubles():
    results = [
        mbopt.recommend(DEVICES.assign(Conversions=40), "Device", f"{x}%", current=1.2) for x in (100, 200, 2000)
    ]
    spends = [each.forecast.recommended.spend for each in results]
    widths = [each.high / each.estimate for each in spends]
    assert widths == sorted(set(widths)) and spends[1].estimate == pytest.approx(2400, rel=0.01)
    assert [each.forecast.beyond_seen for each in results[:2]] == pytest.approx([0, 0.5], abs=0.01)
    assert float(results[2].bids.base_bid) == 2.4 and "left unspent" in results[2].warnings[0]


def test_a_budget_below_max_change_lowers_the_base_bid_and_says_so():
    result = mbopt.recommend(REPORT, BY, "30%", current=1.5, max_change="10%")
    assert result.bids.base_bid < 1.1 and "past --max-change" in result.warnings[0]


def test_unknown_bids_are_assumed_aloud():
    result = mbopt.recommend(DEVICES, "Device", "80%")
    assert (result.forecast.level.source, result.forecast.level.base_bid) == ("assumed", 1.2)
    assert "--current" in result.warnings[0] and result.forecast.current_as_set is None


def test_bids_below_their_prices_are_doubted():
    assert "above the bids in force" in mbopt.recommend(DEVICES, "Device", "80%", current=0.5).warnings[0]


@pytest.mark.parametrize(
    ("columns", "base_bid", "source"),
    [
        ({"Max. CPC": "$1.30 (enhanced)"}, 1.3, "stated"),
        ({"CurrentMaxCpc": "1,30"}, 1.3, "stated"),
        ({"ad_group_criterion.cpc_bid_micros": 1_300_000}, 1.3, "stated"),
        ({"Max. CPC": ["--", "1.3", ""], "Default max. CPC": 1.3}, 1.3, "stated"),
        ({"Max. CPC": [1, 1.5, 2]}, 1.5, "averaged"),
        ({"Max. CPC": "auto"}, 1.2, "assumed"),
        ({"Avg. CPC": 0.8, "First page bid": 3}, 1.2, "assumed"),
    ],
)
def test_columns_of_bids(columns, base_bid, source):
    level = mbopt.recommend(DEVICES.assign(**columns), "Device", "80%").forecast.level
    assert (level.base_bid, level.source) == (base_bid, source)


@pytest.mark.parametrize(
    ("numbers", "unasked", "asked"),
    [
        (["+20%", "--", "-100%"], [1.2, 1, 0], [1.2, 1, 0]),
        ([20, 0, -100], [1.2, 1, 0], [1.2, 1, 0]),
        ([1, 1, 0], [None] * 3, [1, 1, 0]),
        ([1.2, 1, 0.5], [None] * 3, [1.2, 1, 0.5]),
    ],
)
def test_a_column_of_adjustments_is_used_unasked_only_if_its_unit_is_plain(numbers, unasked, asked):
    report = DEVICES.assign(**{"Bid adj.": numbers})
    result = mbopt.recommend(report, "Device", "50%")
    assert currents(result) == unasked and any("Bid adj." in each for each in result.notes)
    assert currents(mbopt.recommend(report, "Device", "50%", current="Bid adj.")) == asked


def test_adjustments_are_not_taken_for_keywords_bids():
    report = DEVICES.rename(columns={"Device": "Keyword"}).assign(**{"Bid adj.": ["+20%", "--", "-10%"]})
    changes = mbopt.recommend(report, "Keyword", "80%", platform="google").forecast.changes
    assert [(each.current, each.assumed) for each in changes] == [(1.2, True)] * 3


def test_percent_cells_of_a_workbook(tmp_path):
    book = Workbook()
    for row in [
        [*DEVICES.columns, "Bid adj."],
        *([*x, y] for x, y in zip(DEVICES.values, (0.2, -0.07, 0), strict=True)),
    ]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 5).number_format = "0%"
    book.save(tmp_path / "report.xlsx")
    assert currents(mbopt.recommend(tmp_path / "report.xlsx", "Device", "80%")) == [1.2, 0.93, 1]


@pytest.mark.parametrize("lost", ["50.00%", 0.5, 50])
def test_auctions_lost_to_the_budget_are_won_without_higher_bids(lost):
    report = DEVICES.assign(Conversions=40, **{"Search lost IS (budget)": lost})
    advice = mbopt.recommend(report, "Device", "200%", current=1.2)
    assert float(advice.bids.base_bid) == pytest.approx(1.2) and advice.spend == pytest.approx(2400, rel=0.001)
    assert not any("limited by its budget" in each for each in advice.warnings)


@pytest.mark.parametrize(("budget", "is_warned"), [("150%", True), ("100%", False)])
def test_advice_to_spend_more_warns_of_a_campaign_that_its_budget_limits(budget, is_warned):
    advice = mbopt.recommend(DEVICES.assign(Conversions=40), "Device", budget, current=1.2)
    assert any("limited by its budget" in each for each in advice.warnings) == is_warned


def test_labels_without_clicks_keep_their_adjustments():
    report = DEVICES.assign(**{"Bid adj.": ["+20%", "-10%", "-100%"]})
    report.loc[2, ["Clicks", "Cost", "Conversions"]] = 0
    result = mbopt.recommend(report, "Device", "80%", platform="microsoft")
    assert "Tablets,-100" in mbopt.export(result, "microsoft", campaign=1)
    table = io.StringIO("label,multiplier\nSmartphones,0.5\nTV screens,0.3\n")
    assert currents(mbopt.recommend(DEVICES, "Device", "80%", current=table)) == [1, 0.5, 1, 0.3]


def test_money_stays_unspent_where_only_a_dead_keyword_could_take_it():
    columns = {"Keyword": ["good", "dead"], "Max. CPC": [3, 1.2], "Cost": [600, 3000], "Conversions": [450, 0]}
    result = mbopt.recommend(pandas.DataFrame(columns).assign(Clicks=3000), "Keyword", "100%")
    good, dead = multipliers(result, "Keyword")
    assert good == 3 and dead < 0.5 and result.spend < 750 and "left unspent" in result.warnings[0]


@pytest.mark.parametrize("current", [0, "-1", float("nan"), True, 1j])
def test_a_bad_base_bid(current):
    with pytest.raises(InputError, match="current="):
        mbopt.recommend(DEVICES, "Device", "80%", current=current)

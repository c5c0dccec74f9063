"""Goals, limits, current adjustments and schedules."""

import io
import itertools
import re
from collections import Counter

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mbopt
from mbopt import InputError, Limits
from mbopt.platforms.intervals import best_intervals
from tests.forecast.accounts import DAYS, HOURLY, PLACES, account, multipliers, row_bids
from tests.support import FAULTS, assert_sound

BY = list(PLACES)
FRAME = account(1, clicks=2000, spreads={"City": 0.6, "Device": 0.4})[0]
LIMITS = [
    None,
    Limits(min_multiplier=0.7, max_multiplier=1.3),
    Limits(step=0.25, min_multiplier=0.5, switch_off=["city"]),
    Limits(base_bid=0.9),
    Limits(min_product=0.6, max_product=1.5),
    Limits(bid_dimension="City"),
]


@settings(max_examples=40)
@given(
    st.integers(0, 99),
    st.sampled_from([{"budget": "10%"}, {"budget": "60%"}, {"budget": "150%"}, {"target_cpa": 14}]),
    st.sampled_from(LIMITS),
    st.sampled_from([None, "google", "microsoft"]),
    st.sampled_from([None, 0.1, 0.3]),
)
def test_all_terms_hold_together(seed, goal, limits, platform, change):
    frame, random = account(seed, spreads={"City": 0.6, "Device": seed % 2 / 2})[0], np.random.default_rng(seed)
    now = {name: {label: float(random.choice([0.75, 1, 1.25])) for label in own} for name, own in PLACES.items()}
    terms = {"limits": limits, "platform": platform, "current": now, "max_change": change}
    try:
        result = mbopt.recommend(frame, BY, **goal, **terms, time_limit=0.05)
    except InputError as error:
        assert change and limits and (limits.base_bid or limits.bid_dimension or limits.min_product), error
        return
    assert_sound(result)
    assert result.outcome.broken_limit is None
    assert result.spend <= goal.get("target_cpa", np.inf) * result.value * (1 + 1e-6)
    for name in BY if change else ():
        assert np.abs(multipliers(result, name) / list(now[name].values()) - 1).max() <= change + 1e-9
    moves = row_bids(frame, result.bids) / row_bids(frame, mbopt.Bids(result.forecast.level.base_bid, now))
    is_within = (moves.min() >= 1 - change - 1e-9 if change else True) and moves.max() <= 1 + (change or 1) + 1e-9
    assert is_within or any("past --max-change" in each for each in result.warnings)
    assert moves.max() <= 1 + (change or 1) + 1e-9 or limits.min_product


def test_a_target_cpa_is_met_closely_or_refused():
    result = mbopt.recommend(FRAME, BY, target_cpa="$10")
    assert 9.95 < result.forecast.recommended.cpa.estimate <= 10
    assert result.value > 1.1 * result.forecast.flat.value.estimate
    with pytest.raises(InputError, match="target_cpa=0.01; the report's own is"):
        mbopt.recommend(FRAME, BY, target_cpa=0.01)


@pytest.mark.parametrize(("clicks", "is_off"), [(20, False), (20_000, True)])
def test_a_label_is_switched_off_only_on_ample_evidence(clicks, is_off):
    frame = FRAME.copy()
    frame.loc[frame["City"] == "City 0", ["Clicks", "Cost", "Conversions"]] = [clicks, clicks, 0]
    assert (multipliers(mbopt.recommend(frame, BY, "20%", platform="google"), "City")[0] == 0) == is_off
    assert multipliers(mbopt.recommend(frame, BY, "20%"), "City").min() >= 0.12


@pytest.mark.parametrize(
    "table",
    [
        "dimension,label,multiplier\nDevice,Tablets,0.8\nDevice,Computers,1.25\nAge,18-24,2\n",
        "label,adjustment_percent\nTablets,-20\nComputers,25\nMobile phones,\n",
        "Device;Bid adj.\nTablets;-20,0 %\nComputers;+25%\nMobile phones; --\n",
        "dimension,label,adjustment\ndevice,TABLETS,-20\ndevice,Computers,25\n",
        mbopt.export(mbopt.Bids(2, {"Device": {"Tablets": 0.8, "Computers": 1.25}})),
        '{"format": "mbopt-result", "version": 1, "base_bid": 2, '
        '"multipliers": {"Device": {"Tablets": 0.8, "Computers": 1.25}}}',
    ],
)
def test_tables_of_current_adjustments(table):
    result = mbopt.recommend(FRAME, BY, "30%", current=io.BytesIO(table.encode()), max_change="0%")
    assert multipliers(result, "Device").tolist() == [1.25, 1, 0.8]
    assert (result.forecast.current_as_set is not None) == ("base_bid" in table)
    assert result.forecast.gains["current"].estimate == pytest.approx(0, abs=0.002)


def test_current_adjustments_in_the_report():
    frame = FRAME.assign(**{"Bid adj.": FRAME["Device"].map({"Tablets": "-100%", "Computers": "+20%"}).fillna("--")})
    result = mbopt.recommend(frame, BY, "30%", current="bid adj", max_change="10%")
    assert [each.current for each in result.forecast.changes[-3:]] == [1.2, 1, 0]
    assert multipliers(result, "Device")[2] == 0 and result.forecast.gains["current"].low > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": None}, "give one of"),
        ({"target_cpa": 3}, "only one of"),
        ({"budget": 0}, "above 0"),
        ({"max_change": 30}, "30% or 0.3"),
        ({"spread": 0}, "spread= must"),
        ({"date": "Dat"}, "unknown column 'Dat'"),
        ({"current": "missing.csv"}, "missing.csv"),
        ({"current": "Cost"}, "differs between rows"),
        ({"current": {"Device": {"Watch": 1}}}, "none of its labels"),
        ({"current": io.BytesIO(b"label,multiplier\nTablets,-20\n")}, "line 2.*below 0"),
        ({"current": io.BytesIO(b"label,multiplier\nTablets,1\nTablets,2\n")}, "line 3.*twice"),
        ({"current": io.BytesIO(b"label,multiplier\nTablets,1,2\nComputers,1\n")}, "line 2 has 3 fields"),
        ({"current": io.BytesIO(b"label,multiplier,base_bid\nTablets,1,2\nTotal,1,4\n")}, "line 3: the base bid is 4"),
        ({"current": io.BytesIO(b"label,multiplier\n")}, "no rows"),
        ({"current": {"Device": {"Tablets": 20}}, "max_change": 0.1, "platform": "google"}, "Device 'Tablets' has no"),
    ],
)
def test_bad_terms(arguments, message):
    with pytest.raises(InputError, match=message):
        mbopt.recommend(FRAME, BY, **{"budget": "30%"} | arguments)


@pytest.mark.parametrize("seed", range(20))
def test_intervals_against_brute_force(seed):
    random = np.random.default_rng(seed)
    wanted, weights, most = random.normal(size=8), random.uniform(0.1, 1, 8), int(random.integers(2, 6))
    low, high = random.uniform(0.3, 1, 8), random.uniform(1, 3, 8)

    def loss(parts):
        levels = np.linspace(-1.5, 1.5, 3001)[:, None]
        allowed = [levels[((levels >= np.log(low[p])) & (levels <= np.log(high[p]))).all(axis=1)] for p in parts]
        return sum(((wanted[p] - own) ** 2 @ weights[p]).min() for p, own in zip(parts, allowed, strict=True))

    parts = best_intervals([[0, 1, 2], [3, 4, 5, 6, 7]], wanted, weights, low, high, most)
    cuts = (each for each in itertools.combinations(range(1, 8), most - 1) if 3 in each)
    assert len(parts) <= most and sum(parts, []) == list(range(8)) and any(part[0] == 3 for part in parts)
    assert loss(parts) == pytest.approx(min(loss(np.split(np.arange(8), each)) for each in cuts), abs=0.02)


@pytest.mark.parametrize(("platform", "most"), [("google", 6), ("microsoft", 7)])
@pytest.mark.parametrize("by", [list(HOURLY), list(HOURLY)[::-1], ["City", "Day of the week+Hour of the day"]])
def test_an_hourly_report_uploads(platform, most, by):
    frame = account(5, HOURLY, clicks=300, spreads={"Hour of the day": 0.5, "Day of the week": 0.2})[0]
    now = {"Hour of the day": {"08:00-12:00": 1.5}}
    result = mbopt.recommend(frame, by, "90%", platform=platform, current=now, max_change="60%", time_limit=0.3)
    ids = io.BytesIO(b"label,id\nOslo,1\nLima,2\nPune,3\n")
    upload = mbopt.export(result, platform, campaign=1, ids=ids)
    intervals = Counter(re.findall("|".join(DAYS), upload))
    assert list(intervals) == DAYS and max(intervals.values()) == most
    assert {each.current for each in result.forecast.changes if "09:00-" in each.label} <= {1.5}
    assert mbopt.evaluate(mbopt.read(frame, list(result.bids.multipliers), 1), result.bids).unseen == 0


def test_times_missing_by_chance_stay_on_and_closed_hours_stay_off():
    frame = account(5, HOURLY, clicks=40)[0]
    frame = frame[(frame["Day of the week"] != "Sunday") | (frame["Hour of the day"].astype(int) < 12)]
    frame.loc[frame["Hour of the day"] == "3", ["Clicks", "Cost", "Conversions"]] = [1, 1, 0]
    frame = frame[(frame["Day of the week"] != "Monday") | (frame["Hour of the day"] != "3")]
    times = mbopt.recommend(frame, list(HOURLY), "40%", platform="google").bids.multipliers
    assert times["Day of the week+Hour of the day"]["Monday+3"] > 0
    assert len(times["Day of the week+Hour of the day"]) == 7 * 24 - 12
    office = mbopt.recommend(FAULTS / "office-hours.csv", ["Device", "Hour of the day"], "50%", platform="google")
    assert set(office.bids.multipliers["Hour of the day"]) == {"9", "10", "11", "12"}


def test_current_adjustments_and_ids_may_be_data_frames():
    frame, _ = account(1)
    now = mbopt.Bids(2, {"City": {"City 0": "1.125", "City 1": "0.8"}})
    advice = mbopt.recommend(frame, list(PLACES), "50%", current=now.to_frame(), platform="google")
    assert [each.current for each in advice.forecast.changes[:2]] == [1.125, 0.8]
    ids = pandas.DataFrame({"label": PLACES["City"], "id": map(float, range(9001, 9009))})
    assert ",9008," in mbopt.export(advice, "google", campaign="Spring", ad_group="Shoes", ids=ids)
    with pytest.raises(mbopt.InputError, match="the data frame: it needs the columns"):
        mbopt.export(advice, "google", campaign="Spring", ids=frame)


@pytest.mark.parametrize("text", ["7.5E-01", "7.5e-1", "0.75X", "x0.75"])
def test_a_current_multiplier_in_either_case_of_letters(text):
    now = io.StringIO(f"dimension,label,multiplier\nCity,City 0,{text}\n")
    assert mbopt.recommend(account(1)[0], list(PLACES), "50%", current=now).forecast.changes[0].current == 0.75

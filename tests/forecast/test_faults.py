"""Invented reports on which advice can mislead or cost money."""

import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas
import pytest

import mbopt
from mbopt import InputError, Limits
from tests.forecast.accounts import account, multipliers
from tests.support import FAULTS

ADVICE, BY = FAULTS / "advice", ["Location", "Device"]


def advise(report, by, budget=None, current=None, **terms):
    current = ADVICE / current if current and current.endswith(".csv") else current
    return mbopt.recommend(ADVICE / report, by, budget, current=current, **{"platform": "google"} | terms)


def test_a_market_is_anchored_at_its_bids():
    terms = {"by": [*BY, "Daypart"], "current": "market-current.csv", "value": "Conversions", "budget": "100%"}
    assert 1.4 <= advise("market-report.csv", **terms).bids.base_bid <= 1.6
    unchanged = advise("market-report.csv", **terms, max_change="0%", limits=Limits(base_bid=1.5))
    assert unchanged.forecast.recommended.spend.estimate == pytest.approx(26407.08)


@pytest.mark.parametrize("by", [["Keyword", "Device"], ["Keyword"]])
@pytest.mark.parametrize("goal", [{"budget": "100%"}, {"budget": "50%"}, {"target_cpa": 20}])
@pytest.mark.parametrize("current", [None, "Max. CPC"])
def test_keywords_stay_near_their_bids_and_the_dead_one_is_cut(by, goal, current):
    moves = multipliers(advise("keywords.csv", by, current=current, **goal), "Keyword") / [3, 1.8, 1, 1.2, 1.5]
    assert moves[0] <= 1 and moves.max() <= 2 and moves[3] <= 0.25


@pytest.mark.parametrize("limits", [None, Limits(base_bid=1.3)])
def test_max_change_bounds_whole_bids_and_poor_labels_go_down(limits):
    result = advise("small.csv", BY, "100%", "current.csv", max_change="20%", limits=limits)
    moves = float(result.bids.base_bid) / 1.3 * np.outer(*(multipliers(result, name) for name in BY))
    assert 0.8 <= moves.min() < moves.max() <= 1.2 and moves[3].max() < 1 < moves[0, 0]


def test_old_stands_beside_new(cli):
    flags = ["--by", "Location", "--by", "Device", "--budget", "120%", "--platform", "google", "--html", "page.html"]
    for current in ([], ["--current", "Max. CPC"]):
        outcome = cli("recommend", ADVICE / "share.csv", *flags, *current)
        for text in (outcome.stdout, Path("page.html").read_text(encoding="utf-8")):
            assert 1.1 < float(re.search(r"([\d.]+), from 1\.30 \([-+]\d+%\)", text)[1]) < 1.5


def test_campaigns_are_compared_within():
    result = advise("campaigns.csv", BY, "80%")
    assert (multipliers(result, "Location") == 1).all() and "'Campaign'" in result.warnings[1]


def test_a_real_difference_shows_through_a_mix_of_campaigns():
    report = pandas.read_csv(ADVICE / "campaigns.csv")
    report["Conversions"] *= np.where(report["Location"] == "Miami", 2, 1)
    boston, chicago, dallas, miami = multipliers(mbopt.recommend(report, BY, "80%"), "Location")
    assert [boston, chicago, miami / 2] == pytest.approx([dallas] * 3, rel=0.12)


@pytest.mark.parametrize("by", ["Keyword", "Keyword+Match type"])
def test_match_types_reach_the_upload(cli, by):
    rows = ["shoes,Exact match", "shoes,Phrase match", "red +boots,Broad match"]
    Path("r.csv").write_text(
        "Keyword,Match type,Clicks,Cost,Conversions\n" + "".join(f"{x},900,900,40\n" for x in rows)
    )
    cli("recommend", "r.csv", "--by", by, "--budget", "100%", "--platform", "google", "-o", "b.json")
    outcome = cli("export", "b.json", "--to", "google", "--campaign", "C", "--ad-group", "G")
    assert outcome.stdout.splitlines()[1:] == [
        f"C,G,{x},1.50" for x in ("shoes,Exact", "shoes,Phrase", "red +boots,Broad")
    ]
    assert "broad match is assumed" not in outcome.stderr and "did not know each bid" in outcome.stderr

    document = json.loads(Path("b.json").read_text())
    document["forecast"]["keywords"] = {"shoes": [1]}
    with pytest.raises(InputError, match='"keywords" in "forecast"'):
        mbopt.export(document, "google", campaign="C", ad_group="G")


def test_broad_match_is_not_assumed_in_silence():
    notes = []
    mbopt.export(
        mbopt.Bids(1, {"Keyword": {"[a]": 1, "b": 2}}), "google", campaign="C", ad_group="G", on_note=notes.append
    )
    assert "broad match is assumed for 1 of the keywords, such as 'b'" in notes[0]


def test_what_is_off_stays_off_in_the_upload():
    result = advise("small.csv", BY, "80%", "current-extra.csv")
    upload = mbopt.export(result, "microsoft", campaign=1, ad_group=2, ids=ADVICE / "ids.csv")
    assert "Tablets,-100" in upload and "9004,-50" in upload and "Negative Location Criterion,Active,,1,,9005" in upload


def test_thin_data_keep_what_is_in_force():
    result = advise("thin.csv", BY, "100%", "current-strong.csv", platform="microsoft")
    assert all(each.recommended == each.current for each in result.forecast.changes)
    on_google = advise("thin.csv", BY, "100%", "current-strong.csv")  # Their product is below Google's limit.
    assert all(abs(each.recommended - each.current) < 0.05 for each in on_google.forecast.changes)
    assert "keep the adjustments in force" in on_google.forecast.verdict


def test_counts_that_share_a_divisor_agree_with_the_joint_report():
    joint = advise("small.csv", BY, "80%")
    for name in BY:
        alone = advise(f"only-{name.lower()}.csv", name, "80%")
        assert multipliers(alone, name) == pytest.approx(multipliers(joint, name), abs=0.04)
    assert multipliers(alone, "Device") == pytest.approx([1.28, 0.72], abs=0.02)


@pytest.mark.parametrize("date", ["Day", None])
def test_days_whose_conversions_lag_are_left_out(date):
    result = advise("lag.csv", ["Location", "Day of the week"], "80%", date=date)
    assert {each.recommended for each in result.forecast.changes} == {1}
    assert "from 2026-11-13 on" in result.warnings[1]


def test_weak_weekends_and_chance_are_no_lag():
    for seed in range(10):
        days = [account(1)[0].assign(Day=f"2026-03-{day:02}") for day in range(2, 30)]  # From Monday to Sunday.
        report = pandas.concat(days)
        rates = np.where(pandas.to_datetime(report["Day"]).dt.day_of_week > 4, 0.02 if seed % 2 else 0.04, 0.04)
        report["Conversions"] = np.random.default_rng(seed).poisson(report["Clicks"] * rates)
        assert not any("lag" in each for each in mbopt.recommend(report, "City", "80%", time_limit=0).warnings)


def test_labels_that_no_upload_can_name_are_held_and_left_out():
    report, notes = pandas.read_csv(ADVICE / "unknown-labels.csv"), []
    report[["Clicks", "Spend", "ConversionsQualified"]] *= 100
    result = mbopt.recommend(report, ["Gender", "DeviceType"], "80%", platform="microsoft")
    assert [each["Unknown"] for each in result.bids.multipliers.values()] == [1, 1]
    assert result.bids.multipliers["Gender"]["Male"] > 1
    assert "Unknown" not in mbopt.export(result, "microsoft", campaign=1, on_note=notes.append)
    assert sum("'Unknown', so it is left out" in each for each in notes) == 2
    with pytest.raises(InputError, match="no upload can name Device 'Other'"):
        mbopt.export(mbopt.Bids(1, {"Device": {"Other": 2}}), "google", campaign="C")
    ids = io.StringIO("label,id\nOther,TV screens\n")
    assert "TV Screen" in mbopt.export(mbopt.Bids(1, {"Device": {"Other": 2}}), "google", campaign="C", ids=ids)


def test_a_refusal_names_a_way_out():
    with pytest.raises(InputError, match="make 0.0968, below 0.1.*max_change=.*min_product="):
        advise("small.csv", BY, "80%", "current-strong.csv", max_change="10%")
    assert advise("small.csv", BY, "80%", "current-strong.csv", max_change="10%", limits=Limits(min_product=0.05)).value


def test_an_impression_share_changes_nothing():
    report = pandas.read_csv(ADVICE / "high-share.csv")
    with_share = mbopt.recommend(report, "Device", "70%", current=2)
    without = mbopt.recommend(report.drop(columns="Search impr. share"), "Device", "70%", current=2)
    assert with_share.bids == without.bids


def test_a_suggested_command_keeps_the_users_own_flags(cli):
    typed = ["recommend", str(ADVICE / "two-values.csv"), "--by", "Device", "--target-cpa", "30", "--current", "2"]
    suggested = shlex.split(cli(*typed, status=2).stderr.splitlines()[-1])
    assert suggested == ["mbopt", *typed, "--value", "Conversions"]
    cli(*suggested[1:])
    suggested = shlex.split(cli("solve", ADVICE / "two-values.csv", status=2).stderr.splitlines()[-1])
    assert "optimal" in cli(*suggested[1:]).stdout


@pytest.mark.parametrize(
    ("value", "goal", "is_warned"),
    [
        ("Conv. value", {"target_cpa": 30}, True),
        ("Conversions", {"target_cpa": 30}, False),
        ("Conv. value", {"target_roas": 4}, False),
        ("Conv. value", {"target_roas": "4%"}, True),
    ],
)
def test_a_target_far_from_the_reports_own_figure_names_the_column(value, goal, is_warned):
    advice = advise("two-values.csv", BY, current="2", value=value, **goal)
    assert any(repr(value) in each for each in advice.warnings) == is_warned


def test_a_gain_that_rests_on_a_rise_has_a_wide_interval():
    gain = advise("brand-campaign.csv", ["Campaign", "Device"], "100%").forecast.gains["current"]
    assert 0 < gain.low < 0.22 < gain.high  # That is what the auctions behind the report give.


def test_a_brand_does_not_hide_a_poor_match_type():
    bids = advise("brand-keyword.csv", "Keyword+Match type", "100%").bids.multipliers["Keyword+Match type"]
    assert bids["trail shoes+Broad match"] < 0.6 and bids["trail shoes+Exact match"] > 2.4


def test_a_report_in_yen_gets_whole_bids():
    rows = "".join(f"{word},JPY,{400 + 50 * at},{31013 + 7777 * at},{20 + 9 * at}\n" for at, word in enumerate("abc"))
    for text in (
        "Keyword,Currency code,Clicks,Cost,Conversions\n" + rows,
        "Keyword,Account,Clicks,Cost (JPY),Conversions\n" + rows,
        "Keyword,Account,Clicks,Cost,Conversions\n" + re.sub(r",(\d{5}),", r",¥\1,", rows),
    ):
        advice = mbopt.recommend(io.StringIO(text), "Keyword", "90%", current=120, platform="google")
        assert all(bid % 1 == 0 and bid != 120 for bid in advice.bids.multipliers["Keyword"].values())
        assert any("has no cents" in each for each in advice.notes)


def test_the_age_of_minors_is_held_and_left_out():
    ages = ["13-17", "18-24", "25-34"]
    report = pandas.DataFrame({"AgeGroup": ages, "Clicks": 500, "Spend": 400, "Conversions": [10, 30, 60]})
    advice = mbopt.recommend(report, "AgeGroup", "90%", current=1.5, platform="microsoft")
    assert advice.bids.multipliers["AgeGroup"]["13-17"] == 1
    assert mbopt.export(advice, "microsoft", campaign=5).count("Age Criterion") == 2


@pytest.mark.parametrize("platform", ["google", "microsoft"])
@pytest.mark.parametrize("ad_group", [None, "7"])
@pytest.mark.parametrize("dimensions", [["Location"], ["Device"], BY])
def test_an_upload_given_as_the_bids_in_force_is_read_rightly_or_refused(platform, ad_group, dimensions):
    in_force = {"Location": {"Avon": "1.05", "Birch": "1.08"}, "Device": {"Computers": "1.1", "Mobile phones": "0.9"}}
    bids = mbopt.Bids(2, {name: in_force[name] for name in dimensions})
    ids = io.StringIO("label,id\nAvon,1\nBirch,2\n")
    upload = io.StringIO(mbopt.export(bids, platform, campaign="5", ad_group=ad_group, ids=ids))
    terms = {"by": dimensions, "budget": "100%", "value": "Conversions", "current": [upload, 2]}
    if (platform, ad_group, dimensions) == ("google", None, ["Location"]):
        changes = mbopt.recommend(ADVICE / "two-values.csv", **terms).forecast.changes
        assert [each.current for each in changes] == [1.05, 1.08]
    else:
        with pytest.raises(InputError, match="give current= the result file"):
            mbopt.recommend(ADVICE / "two-values.csv", **terms)

"""Each keyword reaches the upload in its own campaign and ad group, with a bid that comes from its own."""

import io

import pandas
import pytest

import mbopt
from mbopt import Bids, InputError
from tests.support import FAULTS

REPORT = pandas.read_csv(FAULTS / "advice/two-campaigns.csv")
PLACES = [
    "Shoes,Trail,trail shoes,Exact",
    "Shoes,Trail,trail shoes,Broad",
    "Shoes,Road,road shoes,Phrase",
    "Shoes,Road,cheap shoes,Phrase",
    "Brand,Name,acme shoes,Exact",
]


def advise(report, by, platform="google", **terms):
    return mbopt.recommend(report, by, "100%", platform=platform, **terms)


def rows(bids, **targets):
    return mbopt.export(bids, "google", **targets).splitlines()[1:]


@pytest.mark.parametrize("by", ["Keyword+Match type", "Campaign+Ad group+Keyword+Match type"])
@pytest.mark.parametrize("targets", [{}, {"campaign": "Shoes", "ad_group": "Trail"}])
def test_bids_that_may_not_move_are_uploaded_as_the_report_has_them(by, targets):
    advice = advise(REPORT, by, max_change="0%")
    expected = [f"{place},{bid:.2f}" for place, bid in zip(PLACES, REPORT["Max. CPC"], strict=True)]
    assert rows(advice, **targets) == rows(advice.to_dict(), **targets) == expected


def test_a_keyword_alone_finds_its_ad_group():
    advice = advise(REPORT.drop(index=1), "Keyword")
    assert [row.rpartition(",")[0] for row in rows(advice, ad_group="Trail")] == [PLACES[0], *PLACES[2:]]


@pytest.mark.parametrize("current", [None, Bids(1, {"Keyword": {"trail shoes": "1.41"}})])
def test_one_bid_does_not_replace_several(current):
    with pytest.raises(InputError, match=r"'trail shoes'.* match type and in their bids \(2.4, 0.8\)"):
        rows(advise(REPORT, "Keyword", current=current))
    twice = REPORT.assign(**{"Match type": "Exact", "Ad group": ["Trail", "Hills", "Road", "Road", "Name"]})
    with pytest.raises(InputError, match="differ in their ad group and in their bids"):
        rows(advise(twice, "Keyword", current=current))


def test_adjustments_are_for_one_campaign():
    report = pandas.concat([REPORT.assign(Device=device) for device in ("Computers", "Tablets")])
    with pytest.raises(InputError, match="in 2 campaigns"):
        rows(advise(report, ["Keyword+Match type", "Device"]), campaign="Shoes")
    settings, *keywords = rows(advise(report.query("Campaign == 'Shoes'"), ["Keyword+Match type", "Device"]))
    assert settings.startswith("Shoes,") and len(keywords) == 4


def test_ids_serve_microsoft_and_names_serve_google():
    named = REPORT.drop(index=1, columns="Campaign")
    numbered = named.drop(columns="Ad group").assign(**{"Ad group ID": [71, 72, 72, 73]})
    ids = pandas.DataFrame({"label": named["Keyword"], "id": [1, 2, 3, 4]})
    targets = {"to": "microsoft", "campaign": 5, "ad_group": 6, "ids": ids}
    upload = pandas.read_csv(io.StringIO(mbopt.export(advise(numbered, "Keyword", "microsoft"), **targets)))
    assert upload["Parent Id"].tolist()[1:] == [71, 72, 72, 73]
    with pytest.raises(InputError, match="ad group id of the keyword 'trail shoes' is missing"):
        mbopt.export(advise(named, "Keyword", "microsoft"), **targets)
    with pytest.raises(InputError, match="add the column Ad group"):
        rows(advise(numbered, "Keyword"), campaign="Shoes", ad_group="Trail")


def test_joined_labels_are_taken_apart_or_refused():
    bids = Bids(1, {"Ad group+Keyword+Match type": {"Feet+shoes+Exact match": 2}})
    assert rows(bids, campaign="C") == ["C,Feet,shoes,Exact,2.00"]
    with pytest.raises(InputError, match="where each part"):
        rows(Bids(1, {"Keyword+Match type": {"red +boots+Broad": 2}}), campaign="C", ad_group="G")


def test_a_guess_at_the_place_of_keywords_gets_a_note():
    notes = []
    rows(Bids(1, {"Keyword": {"[a]": 1}}), campaign="C", ad_group="G", on_note=notes.append)
    rows(advise(REPORT.iloc[2:4], "Keyword"), campaign="C", on_note=notes.append)
    assert "the ad group 'G' is assumed" in notes[0] and "campaign 'Shoes', and not in 'C'" in notes[1]


def test_an_upload_of_keywords_is_read_as_bids_in_force_only_by_their_text():
    report = REPORT.drop(index=1)
    upload = mbopt.export(advise(report, "Keyword", max_change="0%"), "google")
    changes = advise(report.drop(columns="Max. CPC"), "Keyword", current=io.StringIO(upload)).forecast.changes
    assert [each.current for each in changes] == report["Max. CPC"].tolist()
    with pytest.raises(InputError, match="give current= the result file"):
        advise(report, "Ad group+Keyword", current=io.StringIO(upload))

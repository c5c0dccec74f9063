"""Each export is read back by code that shares nothing with the writer, and must win the same cells."""

import csv
import io
import itertools
import re
from decimal import Decimal

import numpy as np
import pytest
from bingads.v13 import bulk

import mbopt
from mbopt import Bids, InputError, export
from tests.support import FAULTS

LABELS = {
    "Keyword": ["[red shoes]", "café, crème"],
    "Location": ["Paris", "00501", "=Lyon"],
    "Hour of day": ["0-8", "8-17", "17-24"],
    "Device": ["Computers", "Mobile phones"],
    "Age": ["18-24", "35-49"],
    "Gender": ["M", "F"],
}
IDS = {"Paris": "1", "00501": "2", "=Lyon": "3", "[red shoes]": "11", "café, crème": "12"}
MICROSOFT = {"Computers": "Computers", "Mobile phones": "Smartphones", "18-24": "EighteenToTwentyFour"}
MICROSOFT |= {"35-49": "ThirtyFiveToFourtyNine", "M": "Male", "F": "Female"}


def ids_file():
    return io.StringIO("label,id\n" + "".join(f'"{label}",{number}\n' for label, number in IDS.items()))


def solved(platform, names):
    random, cells = np.random.default_rng(1), list(itertools.product(*(LABELS[name] for name in names)))
    values = [random.integers(1, 9) * ("00501" not in cell) for cell in cells]
    labels = dict(zip(names, zip(*cells, strict=True), strict=True))
    instance = mbopt.Instance.from_cells(labels, random.integers(20, 200, len(cells)) / 100, values, "40%")
    result = mbopt.solve(instance.replace(limits=mbopt.platform_limits(platform, instance)), "search", threads=1)
    assert 0 < result.outcome.won.sum() < len(instance)
    return result


def assert_same_cells(result, base, by_label):
    read_back = Bids(base, {d.name: {label: by_label(label) for label in d.labels} for d in result.instance.dimensions})
    assert np.array_equal(mbopt.evaluate(result.instance, read_back).won, result.outcome.won)


def factor(percent_change):
    return 1 + Decimal(str(percent_change)) / 100


def at_hour(intervals, label):
    return next((number for start, end, number in intervals if start <= int(label.split("-")[0]) < end), 0)


def test_plain_csv():
    result = solved("google", ["Keyword", "Location"])
    rows = list(csv.DictReader(io.StringIO(export(result))))
    assert "'=Lyon" in [row["label"] for row in rows]
    numbers = {
        row["label"].lstrip("'"): factor(row["adjustment_percent"]) if row["adjustment_percent"] else row["multiplier"]
        for row in rows
    }
    assert_same_cells(result, rows[0]["base_bid"], numbers.get)


@pytest.mark.parametrize("names", [["Keyword", "Location", "Device"], ["Location", "Hour of day", "Device"]])
def test_google(names):
    result, numbers, intervals, base = solved("google", names), {}, [], 1
    text = export(result, "google", campaign="Spring", ad_group="All", ids=ids_file())
    assert text.startswith("\ufeff") == ("Keyword" in names)  # One of the keywords is not ASCII.
    for row in csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))):
        assert row["Campaign"] == "Spring"
        if row.get("Keyword"):
            numbers[f"[{row['Keyword']}]" if row["Criterion Type"] == "Exact" else row["Keyword"]] = row["Max CPC"]
        elif row["ID"]:
            numbers[row["ID"]] = factor(row["Bid Modifier"] or -100)
        elif row["Max CPC"]:
            base = row["Max CPC"]
        else:
            numbers |= {
                "Computers": factor(row["Desktop Bid Modifier"]),
                "Mobile phones": factor(row["Mobile Bid Modifier"]),
            }
            found = re.findall(r"\(Friday@(\d+)%\[(\d\d):00-(\d\d):00\]\)", row.get("Ad Schedule", ""))
            intervals = [(int(start), int(end), Decimal(share) / 100) for share, start, end in found]
    assert_same_cells(
        result,
        base,
        lambda label: (
            at_hour(intervals, label)
            if label in LABELS["Hour of day"]
            else numbers.get(label, numbers.get(IDS.get(label)))
        ),
    )


@pytest.mark.parametrize("names", [["Keyword", "Location", "Device"], ["Hour of day", "Age", "Gender"]])
def test_microsoft_through_its_own_reader(names, tmp_path):
    result, numbers, intervals, base = solved("microsoft", names), {}, [], 1
    (path := tmp_path / "bulk.csv").write_bytes(
        export(result, "microsoft", campaign=77, ad_group=88, ids=ids_file()).encode()
    )
    assert path.read_bytes().startswith(b"\xef\xbb\xbfType,")
    with bulk.BulkFileReader(str(path), file_type="Csv", result_file_type=bulk.ResultFileType.upload) as reader:
        entities = list(reader)
    fields = {
        bulk.BulkCampaignLocationCriterion: "LocationId",
        bulk.BulkCampaignDeviceCriterion: "DeviceName",
        bulk.BulkCampaignAgeCriterion: "AgeRange",
        bulk.BulkCampaignGenderCriterion: "GenderType",
    }
    for entity in entities:
        if type(entity) is bulk.BulkKeyword:
            assert entity.ad_group_id == 88
            numbers[str(entity.keyword.Id)] = entity.keyword.Bid.Amount
        elif type(entity) is bulk.BulkAdGroup:
            base = entity.ad_group.CpcBid.Amount
        elif type(entity) is bulk.BulkCampaignNegativeLocationCriterion:
            numbers[str(entity.negative_campaign_criterion.Criterion.LocationId)] = 0
        else:
            entry = entity.biddable_campaign_criterion
            assert entry.CampaignId == 77
            if type(entity) is not bulk.BulkCampaignDayTimeCriterion:
                numbers[str(getattr(entry.Criterion, fields[type(entity)]))] = factor(entry.CriterionBid.Multiplier)
            elif entry.Criterion.Day == "Sunday":
                intervals.append(
                    (entry.Criterion.FromHour, entry.Criterion.ToHour, factor(entry.CriterionBid.Multiplier))
                )
    assert "Device" not in names or (numbers["Tablets"], numbers["2"]) == (1, 0)
    assert_same_cells(
        result,
        base,
        lambda label: (
            at_hour(intervals, label) if label in LABELS["Hour of day"] else numbers[(IDS | MICROSOFT)[label]]
        ),
    )


@pytest.mark.parametrize(
    ("to", "base", "multipliers", "message"),
    [
        ("google", 1, {"Device": {"Tablets": 11}}, "'Tablets' is ×11"),
        ("google", 1, {"Device": {"Tablets": 1.005}}, "whole percents"),
        ("google", 1.005, {"Device": {"Tablets": 1}}, "whole cents"),
        ("microsoft", 0.04, {"Device": {"Tablets": 1}}, "from 0.05"),
        ("microsoft", 1, {"Age": {"18-24": 0}}, "×0"),
        ("microsoft", 1, {"Age": {"30-34": 1}}, "unknown age '30-34'"),
        ("google", 1, {"Device": {"Tablets": 5}, "Hour": {"1": 5}}, "multiply to ×25"),
        ("google", 1, {"Hour": {hour: 2 + hour for hour in range(6)}}, "7 schedule intervals"),
        ("microsoft", 1, {"Hour": {hour: 2 + hour for hour in range(7)}}, "8 schedule intervals"),
        ("microsoft", 1, {"Hour": {"1-5": 2, "4": 3}}, "overlap"),
        ("microsoft", 1, {"DayOfWeek": {"1": 2}}, "an hour or a day"),
        ("microsoft", 1, {"Location": {"00501": 1}}, "id of the location '00501'"),
        ("microsoft", 1, {"Keyword": {"shoes": 1}}, "id of the keyword 'shoes'"),
        ("microsoft", 1, {"Device": {"TV screens": 1}}, "no device 'TV screens'"),
        ("google", 1, {"Keyword": {"=deal": 1}}, "formula"),
        ("google", 1, {"interest": {"1": 1}}, "kinds="),
    ],
)
def test_refusals(to, base, multipliers, message):
    with pytest.raises(InputError, match=message):
        export(Bids(base, multipliers), to, campaign=1, ad_group=2, all_hours=True)


def test_hours_that_the_report_lacks_stay_off(cli):
    by = ["--by", "Device", "--by", "Hour of the day"]
    cli("solve", FAULTS / "office-hours.csv", *by, "--budget", "100%", "--platform", "google", "-o", "bids.json")
    for flags, hours, fate in (([], range(9, 13), "stay off"), (["--all-hours"], range(24), "run unadjusted")):
        upload = cli("export", "bids.json", "--to", "google", "--campaign", "c", *flags)
        spans = re.findall(r"Monday@\d+%\[(\d\d):00-(\d\d):00", upload.stdout)
        assert [hour for start, end in spans for hour in range(int(start), int(end))] == list(hours)
        assert re.search(f"{fate}.*00:00-09:00 and 13:00-24:00 every day", upload.stderr)


def test_days_that_the_report_lacks_stay_off():
    notes = []
    text = export(Bids(1, {"Day": {"Mon": 1, "Tue": 2}}), "microsoft", campaign=1, on_note=notes.append)
    assert re.findall(r"\w+day", text) == ["Monday", "Tuesday"] and "on Wednesday, Thursday" in notes[0]


def test_tv_screens():
    assert "TV Screen Bid Modifier\r\nc,-20" in export(Bids(1, {"Device": {"TV screens": 0.8}}), "google", campaign="c")


@pytest.mark.parametrize("platform", ["google", "microsoft"])
def test_exclusions_alone_are_refused(platform):
    with pytest.raises(InputError, match="every location is switched off"):
        export(Bids(1, {"Location ID": {"101": 0, "102": 0}}), platform, campaign=5)


@pytest.mark.parametrize(("device", "is_noted"), [("1.1", True), ("2", False)])
def test_microsoft_is_known_to_round_the_product(device, is_noted):
    notes = []
    bids = Bids(1, {"Location ID": {"101": "1.25"}, "Device": {"Tablets": device}})
    export(bids, "microsoft", campaign=5, on_note=notes.append)
    assert any("rounds the product" in each for each in notes) == is_noted

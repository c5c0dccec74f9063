"""Invented exports in the shapes of public ones, from reading them to uploading advice."""

import datetime
import io
import json
import zipfile
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import mbopt
from mbopt import InputError
from mbopt.platforms.schedule import slots_of
from mbopt.reports.dates import days_covered
from mbopt.reports.labels import Column
from tests.support import FAULTS

EXPORTS = FAULTS / "exports"
EXPECTED = json.loads((EXPORTS / "expected.json").read_text(encoding="utf-8"))
METRICS = "Clicks,Cost,Conversions\n"


def read(text, by, **options):
    return mbopt.read(io.StringIO(text), by, 1, **options)


@pytest.mark.parametrize("name", EXPECTED)
def test_reading(name, cli):
    expected = EXPECTED[name]
    arguments = ["convert", EXPORTS / name, *expected["args"], "--budget", "1", "-o", "grid.json"]
    if words := expected.get("or_message_must_name"):
        assert words in cli(*arguments, status=2).stderr
        return
    cli(*arguments)
    instance = mbopt.read(Path("grid.json"))
    assert instance.costs.total() == Fraction(str(expected["total_cost"]))
    assert instance.values.total() == expected["total_value"]
    assert list(instance.dimensions[0].labels) == expected["first_dimension"]
    if column := expected.get("suggestion_must_not_name"):
        assert column not in cli("convert", EXPORTS / name, status=2).stderr.partition("Try:")[2]


@pytest.mark.parametrize("name", [name for name in EXPECTED if "recommend" in EXPECTED[name]])
def test_advice(name, cli):
    expected = EXPECTED[name]["recommend"]
    arguments = [*EXPECTED[name]["args"], *expected["args"], "--budget", "100%", "-o", "bids.json"]
    cli("recommend", EXPORTS / name, *arguments)
    forecast = json.loads(Path("bids.json").read_text(encoding="utf-8"))["forecast"]
    assert forecast["days"] == expected.get("days")
    assert "No dimension differs" not in forecast["verdict"] or "message_must_not_name" not in expected
    if "current" in expected:
        before = {each["label"]: each["current"] for each in forecast["changes"]}
        assert {label: before.get(label, 0) for label in expected["current"]} == expected["current"]
    if "export" in expected:
        assert expected["export_must_hold"] in cli("export", "bids.json", *expected["export"]).stdout


@pytest.mark.parametrize(
    ("header", "rows", "column"),
    [
        ("Entität,Kampagne,Name,", "Kampagne,A,a,90,90,9\nAnzeigengruppe,A,b,70,60,5\nKeyword,A,c,9,9,1", "Entität"),
        ("Entity,Campaign,Name,", "Product Ad,A,a,90,90,9\nKeyword,A,b,70,60,5", "Entity"),
        ("Campaign,Ad group,", "A,,90,90,9\nA,x,30,30,2\nA,y,40,45,5\nB,,20,25,2\nB,z,11,12,1", "Ad group"),
    ],
)
def test_mixed_levels_are_refused_unless_asked_for(header, rows, column):
    by = header.split(",")[1]
    with pytest.raises(InputError, match=f"the column '{column}'.*one level"):
        read(header + METRICS + rows, by)
    cost = sum(int(row.split(",")[-2]) for row in rows.splitlines())
    assert read(header + METRICS + rows, by, totals="none").costs.total() == cost


@pytest.mark.parametrize(
    ("header", "rows", "cost"),
    [
        ("Type,Campaign,Keyword,", "Campaign,A,,7,9,3\nKeyword,A,x,3,4,1\nKeyword,A,y,4,5,2", 9),
        ("Type,Campaign,Text,", "Campaign,A,,7,9,3\nKeyword,A,x,3,4,1\nProduct Targeting,A,y,4,5,2", 9),
        ("Level,Campaign,Audience,", "Campaign,A,x,7,9,3\nAd group,B,x,3,4,1\nAd group,B,y,5,6,2", 19),
        ("Status,Campaign,Keyword,", "On,A,,70,90,3\nOn,B,x,3,4,1\nOn,B,y,5,6,2\nOn,C,z,1,1,0", 101),
    ],
)
def test_levels_that_add_up_are_read_once_and_those_apart_are_all_read(header, rows, cost):
    assert read(header + METRICS + rows, "Campaign").costs.total() == cost


def test_a_version_does_not_settle_the_decimal_mark():
    with pytest.raises(InputError, match="ambiguous"):
        read(f'k,OS version,{METRICS}a,17.4,2,"4,800",1', "k")


@pytest.mark.parametrize(
    ("titles", "columns", "days"),
    [
        (["Sale 2024-03-01 - 2024-03-31", "March 2, 2026 - March 29, 2026"], {}, 28),
        (["Report Name: 2024-03-01 - 2024-03-31"], {}, None),
        (["Sale 2024-03-01 - 2024-03-31"], {"Day": "2025-01-01 2025-01-02"}, 2),
        (["GEO_REPORT (Mar 1, 2015-Mar 31, 2015)"], {}, 31),
        ([], {"Month": "2024-12-01 2025-01-01 2025-02-01"}, 90),
        ([], {"TimePeriod": "2024-07-01 2024-10-01"}, 184),
        ([], {"Week": "2025-01-06 2025-01-20 2025-01-13"}, 21),
        ([], {"Month": "January", "Day": "2025-01-06 2025-01-07"}, 2),
        ([], {"Reporting starts": "2025-01-01", "Reporting ends": "2025-01-10"}, 10),
    ],
)
def test_the_days_of_a_report(titles, columns, days):
    assert days_covered(titles, [Column(name, tuple(labels.split()), None) for name, labels in columns.items()]) == days


@pytest.mark.parametrize(
    ("label", "same"),
    [
        ("Mondays, 12:00 AM - 12:30 PM", "Monday 00:00-12:30"),
        ("Wednesdays, 6:15\u202fPM – 12:00\u202fAM", "Wed 18:15-24:00"),
        ("Sundays, all day", "Sunday"),
        ("All days, 9 AM to 5 PM", "9-17"),
        ("Tuesday 22:00-00:00", "Tue 22-24"),
        ("12 PM", "12"),
    ],
)
def test_times_as_google_writes_them(label, same):
    assert slots_of(label) == slots_of(same)


def test_an_open_half_of_the_day_is_not_guessed():
    with pytest.raises(InputError, match="unknown time"):
        slots_of("Mondays, 8 - 11 PM")


@pytest.mark.parametrize(
    ("sound", "odd"),
    [(b"</fills>", b"<fill/></fills>"), (b'<family val="2"', b'<family val="34"'), (b"<xf ", b'<xf xxid="1" ')],
)
def test_odd_styles_leave_dates_and_percentages_as_they_are(sound, odd):
    book, stored, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["Day", "Share", "Clicks", "Cost", "Conversions"])
    book.active.append([datetime.datetime(2025, 3, 1), 0.25, 1, 2, 3])
    book.active["B2"].number_format = "0.0%"
    book.save(stored)
    with zipfile.ZipFile(stored) as source, zipfile.ZipFile(changed, "w") as target:
        assert sound in source.read("xl/styles.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(sound, odd))
    assert mbopt.read(io.BytesIO(changed.getvalue()), ["Day", "Share"], 1).labels(0) == ("2025-03-01", "25%")

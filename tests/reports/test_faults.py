"""Exports that imitate public ones, and other inputs of their kinds."""

import io
import json
from pathlib import Path

import pytest

import mbopt
from mbopt import InputError
from mbopt.reports.headers import kind_of
from tests.support import FAULTS, PUBLIC, needs_public

EXPECTED = json.loads((FAULTS / "reports/expected.json").read_text(encoding="utf-8"))
METRICS = "Clicks,Cost,Conversions"


def read(text, by, **options):
    return mbopt.read(io.StringIO(text, newline=""), by, 1, **options)


@pytest.mark.parametrize("name", EXPECTED)
def test_exports_that_were_misread(name, cli):
    expected = EXPECTED[name]
    arguments = ["convert", FAULTS / "reports" / name, *expected["args"], "--budget", "1", "-o", "grid.json"]
    if words := expected.get("message_must_name"):
        assert words in cli(*arguments, status=2).stderr
        assert words in cli(*arguments, "--value", "Results").stderr
        return
    cli(*arguments)
    instance = mbopt.read(Path("grid.json"))
    assert (instance.costs.total(), instance.values.total()) == (expected["total_cost"], expected["total_value"])
    assert list(instance.dimensions[0].labels) == expected["first_dimension"]


@pytest.mark.parametrize(
    ("fields", "labels"),
    [
        (['"a', "b", 'c 12"'], ['"a', "b", 'c 12"']),
        (['"red" shoes', '"blue"', "c"], ['"red" shoes', '"blue"', "c"]),
        (['"""red"""', '"b\tc"', '"d\ne"'], ['"red"', "b\tc", "d\ne"]),
    ],
)
@pytest.mark.parametrize("last", [False, True])
def test_quotation_marks_between_tabs(fields, labels, last):
    rows = [["k", "Clicks", "Cost", "Conversions"], *([field, "1", '"1,000.5"', "1"] for field in fields)]
    instance = read("".join("\t".join(row[last:] + row[:last]) + "\r\n" for row in rows), "k")
    assert (list(instance.dimensions[0].labels), instance.costs.total()) == (labels, 3001.5)


def test_a_quotation_mark_that_swallows_rows_of_a_csv_is_refused():
    with pytest.raises(InputError, match="line 2: a quotation mark.*line 4"):
        read(f'k,{METRICS}\n"a,1,1,1\nb,1,1,1\nc 12",1,1,1\n', "k")
    assert len(read(f'k,{METRICS}\n"a, b\nc",1,1,1\n', "k")) == 1


def test_nul_bytes():
    instance = read(f"k,{METRICS}\na,1,1,1\nb\0c,1,1,1\n" + "\0" * 30, "k")
    assert instance.dimensions[0].labels == ("a", "bc") and "line 3" in instance.notes[0]
    with pytest.raises(InputError, match="line 2 has a NUL byte among digits"):
        read(f"k,{METRICS}\na,1,1\x005,1\n", "k")


def test_columns_of_one_name():
    text = "k,k,Clicks,Cost,Cost,Conversions\na,b,1,2,3,1\n"
    with pytest.raises(InputError, match="columns 1 and 2 .* 'k#1' or 'k#2'"):
        read(text, "k")
    with pytest.raises(InputError, match="cost='Cost#1'"):
        read(text, "k#1")
    instance = read(text, "k#2", cost="cost#2")
    assert (instance.labels(0), instance.costs[0]) == (("b",), 3)


def test_kinds_of_result_are_told_by_their_codes_in_any_language():
    text = "k,Sonuç,Gösterge,Clicks,Cost\na,4,actions:lead,1,1\nb,{},reach,1,1\nc,0,,1,1\n"
    assert "'Gösterge'" in read(text.format(900), "k", value="Sonuç").notes[-1]
    assert not any("Gösterge" in note for note in read(text.format(0), "k", value="Sonuç").notes)


def test_the_suggested_dimensions_make_sense():
    header = f"Status,Account,Ad ID,Day,CTR,City,City ID,Device,{METRICS}\n"
    rows = [
        f"{'On' if k else 'Off'},Us,{k},2025-01-0{k % 3 + 1},1.{k}%,c{k % 2},{k % 2},d{k // 4},1,1,1" for k in range(8)
    ]
    with pytest.raises(InputError, match="=.'City', 'Device'.$"):
        read(header + "\n".join(rows), ())


@pytest.mark.parametrize(
    ("name", "figure"),
    [("Time on site", "{}"), ("Video average play time", "00:00:0{}"), ("Days to buy", "{}.5"), ("Score", "{}%")],
)
def test_measured_figures_are_not_suggested(name, figure):
    rows = [f"c{k % 2},1,1,1,{figure.format(k % 3) if k > 70 else 0},{k % 5}" for k in range(90)]
    with pytest.raises(InputError, match="=.'City', 'Hour of the day'.$"):
        read(f"City,{METRICS},{name},Hour of the day\n" + "\n".join(rows), ())


@needs_public
@pytest.mark.parametrize(("name", "flags"), [("facebook", "=.'age', 'gender'"), ("mall", "'Ad Group', 'Month'")])
def test_the_suggestions_for_public_tables(name, flags):
    with pytest.raises(InputError, match=flags):
        mbopt.read(PUBLIC / f"ads/{name}.csv")


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("location", "County|MetroArea|Metro area (Matched)|LocationId|zipcode|State|Country/Territory|DMA region"),
        ("schedule", "Hour of the day|DayOfWeek|hourofday|Daypart|Wochentag|Tag|Día de la semana|segments.hour"),
        ("device", "DeviceType|Impression device|Gerät|TV screens|Device category"),
        ("keyword", "Search keyword|Mot clé|Palavra-chave|ad_group_criterion.keyword.text"),
        ("age", "Age|AgeGroup|Age range"),
        (None, "Funnel stage|Holiday|Ethnicity|Lifetime|Locale|Time zone|Landing page|Campaign state|Pigeon|Diamond"),
    ],
)
def test_kinds_of_dimension(kind, names):
    assert {name: kind_of(name) for name in names.split("|")} == dict.fromkeys(names.split("|"), kind)

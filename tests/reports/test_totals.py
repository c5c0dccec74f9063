"""Totals are found by arithmetic and shape, in any language and for any dimensions, and true rows stay."""

import csv
import io
import itertools
import random
import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mbopt
from mbopt import InputError

NAMES = ["Campaign", "City", "Hour", "Device"]
POOLS = [["Spring", "Autumn", "Brand"], ["Avon", "Birch", "Cedar", "Dale"], ["8", "9", "10"], ["Mobile", "Desk", "Pad"]]
WORDS = ["Total", "Toplam", "Yhteensä", "Σύνολο", "รวม", "Jumla", "Kabuuan"]  # The last two are unknown to the reader.
MISLEADING = ["Total: Recall", "Total Gym", "Total - Brand", "Search: Brand", "Ad - 2026", "All", "Soma", "total", ""]
BODY = "Avon,Mobile,40,30.5,4\nAvon,Desk,20,24.25,2\nBirch,Mobile,30,18,1\nBirch,Desk,10,15.75,3\n"


def summed(rows):
    return [sum(row[at] for row in rows) for at in (-3, -2, -1)]


def draw_table(chance):
    """Return the names of some label columns, and rows of labels, clicks, cents and conversions."""
    chosen = sorted(chance.sample(range(4), chance.randint(2, 4)))
    pools = [POOLS[at][: chance.randint(2, 4)] for at in chosen]
    full = list(itertools.product(*pools))
    corners = set(itertools.product(*(pool[:2] for pool in pools)))
    places = [place for place in full if place in corners or chance.random() < 0.6]
    numbers = [[chance.randint(1, 900), chance.randint(1, 99_999), chance.randint(0, 9)] for _ in places]
    return [NAMES[at] for at in chosen], [[*place, *own] for place, own in zip(places, numbers, strict=True)]


def with_settings(names, rows, chance):
    """Add columns that describe true rows, and that a total leaves blank or repeats."""
    settings = {
        "Currency code": (["EUR"], "EUR"),
        "Status": (["Enabled", "Enabled", "Paused"], " --"),
        "Budget type": (["Daily", "Campaign Total"], ""),
        "Labels": (["", "", "Sale"], ""),
    }
    chosen = [name for name in settings if chance.random() < 0.4]
    true = [[*row[:-3], *(chance.choice(settings[name][0]) for name in chosen), *row[-3:]] for row in rows]
    return names + chosen, true, [settings[name][1] for name in chosen]


def with_totals(rows, width, chance, settings):
    """Add subtotals at some levels and totals at an end, in one of the styles of exports and spreadsheets."""
    word, style = chance.choice(WORDS), chance.choice(["blank", "dashes", "word", "word once", "parent and word"])
    above, levels = chance.random() < 0.5, [depth for depth in range(1, width) if chance.random() < 0.6]

    def caption(keys):
        rest = width - len(keys)
        if style == "parent and word":
            return [*keys[:-1], " ".join([*keys[-1:], word]), *[""] * rest][:width]
        return [
            *keys,
            *{"blank": [""] * rest, "dashes": [" --"] * rest, "word": [word] * rest}.get(style, [word] + [""] * rest),
        ][:width]

    def block(members, depth):
        if depth == width:
            return members
        groups = [list(group) for _, group in itertools.groupby(members, lambda row: row[depth])]
        inner = [row for group in groups for row in block(group, depth + 1)]
        total = [[*caption(members[0][:depth]), *settings, *summed(members)]] if depth in levels else []
        return total + inner if above else inner + total

    table = block(rows, 0)
    if style != "parent and word" and chance.random() < 0.25:
        table.sort(key=lambda row: -row[-2])
    elif chance.random() < 0.3:
        table = as_pivot(table, width)
    ending = chance.choice(["none", "sum", "sum", "account", "several"])
    heading = [[f"{word}: {name}", *[""] * (width - 1), *settings] for name in ("Rows", "Account", "Search")]
    bare = [word if word in WORDS[:5] else "", *[""] * (width - 1), *settings]
    larger = [round(number * 1.7) + 1 for number in summed(rows)]
    ends = {
        "none": [],
        "sum": [[*caption([]), *settings, *summed(rows)]],
        "account": [[*chance.choice([heading[1], bare]), *larger]],
        "several": [[*heading[0], *summed(rows)], [*heading[1], *larger], [*heading[2], *summed(rows[:3])]],
    }[ending]
    return ends + table if ending != "several" and chance.random() < 0.4 else table + ends


def as_pivot(table, width):
    """Leave a parent blank where the row above has it too."""
    pivot = [table[0]]
    for above, row in itertools.pairwise(table):
        last = max(at for at in range(width) if row[at].strip() or not at)
        same = len(list(itertools.takewhile(lambda pair: pair[0] == pair[1], zip(above, row[:last], strict=False))))
        pivot.append([""] * same + row[same:])
    return pivot


def text_of(names, rows):
    buffer = io.StringIO()
    lines = [[*row[:-2], f"{row[-2] / 100:.2f}", row[-1]] for row in rows]
    csv.writer(buffer).writerows([[*names, "Clicks", "Cost", "Conversions"], *lines])
    return buffer.getvalue()


def read(text, by, **options):
    return mbopt.read(io.StringIO(text), by, 1, **options)


def cells(instance):
    return {
        instance.labels(k): (instance.prices[k], instance.costs[k], instance.values[k]) for k in range(len(instance))
    }


def skipped_lines(instance):
    note = next((note for note in instance.notes if note.startswith("skipped")), "")
    captioned, _, others = note.partition(" more: ")
    runs = [[int(end) for end in run.split("-")] for run in others.split(", ") if run]
    return [*map(int, re.findall(r"line (\d+)", captioned)), *(n for run in runs for n in range(run[0], run[-1] + 1))]


def read_body(rows, by=("City", "Device"), **options):
    return read("City,Device,Clicks,Cost,Conversions\n" + rows + "\n", by, **options)


@settings(max_examples=150)
@given(st.integers(0, 10**9))
def test_totals_change_nothing_whatever_the_dimensions(seed):
    chance = random.Random(seed)
    names, rows = draw_table(chance)
    header, rows, fillers = with_settings(names, rows, chance)
    table = with_totals(rows, len(names), chance, fillers)
    text = text_of(header, table)
    for by in (names, *([name] for name in names)):
        instance = read(text, by)
        assert instance.costs.total() == Fraction(summed(rows)[1], 100), text
        assert cells(instance) == cells(read(text_of(header, rows), by)), text
    assert len(skipped_lines(instance)) == len(table) - len(rows), text


@settings(max_examples=200)
@given(st.integers(0, 10**9))
def test_no_row_is_lost_from_a_report_without_totals(seed):
    chance = random.Random(seed)
    names, rows = draw_table(chance)
    column = chance.choice([at for at, name in enumerate(names) if name != "Hour"])
    label = chance.choice(MISLEADING)
    renamed = chance.choice(rows)[column]
    if label == "Total: Recall":  # If it exceeded all the others, nothing would tell it from an account's total.
        renamed = min(rows, key=lambda row: summed([each for each in rows if each[column] == row[column]]))[column]
    for row in rows:
        row[column] = label if row[column] == renamed else row[column]
    header, rows, _ = with_settings(names, rows, chance)
    if chance.random() < 0.5:
        rows.sort(key=lambda row: -row[-2])
    assert read(text_of(header, rows), names).costs.total() == Fraction(summed(rows)[1], 100), text_of(header, rows)


@settings(max_examples=200)
@given(st.integers(0, 10**9))
def test_a_true_row_stays_though_it_equals_a_sum_or_is_called_total(seed):
    chance = random.Random(seed)
    names, rows = draw_table(chance)
    row = chance.choice([rows[0], rows[-1], chance.choice(rows)])
    others, at = [each for each in rows if each is not row], rows.index(row)
    if chance.random() < 0.3:
        row[chance.randrange(len(names))] = "total"
    else:
        groups = [others, rows[:at], rows[at + 1 : at + 3], [each for each in others if each[0] == row[0]]]
        row[-3:] = summed(chance.choice([group for group in groups if group]))
    assert read(text_of(names, rows), names).costs.total() == Fraction(summed(rows)[1], 100), text_of(names, rows)


@pytest.mark.parametrize(
    "rows",
    [
        BODY + "Toplam: Arama,,70,48.5,5\nToplam: Video,,30,40,5",
        BODY + "Toplam: Arama,,70,48.5,5\nToplam: Hesap,,300,400,50",
        BODY + "Toplam: Hesap,Mobile,170,148.5,15\nToplam: Hesap,Desk,130,140,15",
        BODY + "Avon,Kaikki,60,54.75,6\nBirch,Kaikki,40,33.75,4\nKaikki,Mobile,70,48.5,5\nKaikki,Desk,30,40,5",
        BODY + ",,100,88.5,\n",
        BODY + "Total,,,100,88.5,10",
        BODY + "Total,,100,88.51,10",
        BODY + ",,100,88.5,10\n" + "City,Device,Clicks,Cost,Conversions\n,,0,0,0",
        "Avon,,,,\n,Mobile,40,30.5,4\n,Desk,20,24.25,2\nBirch,,,,\n,Mobile,30,18,1\n,Desk,10,15.75,3",
    ],
)
def test_more_shapes_of_totals(rows):
    assert cells(read_body(rows)) == cells(read_body(BODY))


def test_blocks_with_totals_of_one_name():
    instance = read_body(BODY + "Summa,,100,88.5,10\n" + "Cedar,Desk,5,1,0\nDale,Desk,7,2,1\nSumma,,12,3,1")
    assert instance.costs.total() == Fraction("91.5")


def test_a_single_column_of_labels():
    rows = "k,Clicks,Cost,Conversions\na,1,2.5,1\nb,5,7,0\nc,9,4,2\n"
    for last, cost in (("Toplam,15,13.5,3", 13.5), ("Total,30,27,6", 13.5), ("total,30,27,6", 40.5)):
        assert read(rows + last, "k").costs.total() == cost


def test_true_blanks_are_neither_totals_nor_a_pivot():
    for rows in (
        BODY + ",Mobile,400,300,40\n,Desk,1,2,0",
        "Avon,Mobile,1,2,1\nBirch,Desk,1,3,1\nCedar,Desk,1,4,1\n,Pad,1,1,0",
    ):
        instance = read_body(rows)
        assert instance.dimensions[0].labels[-1] == "" and "of the cost has no City" in instance.notes[-1]


def test_the_rows_are_reconciled_with_the_total():
    assert "the rows add up to the total on line 6" in read_body(BODY + "Total,,100,88.5,10").notes
    assert "'Cost' is 177 there, and 88.5 in the rows" in read_body(BODY + "Total,,200,177,20").notes[-1]
    assert "'Cost' is 60 there, and 88.5 in the rows" in read_body(BODY + "Total,,70,60,7").notes[-1]
    assert "like a total (see --totals): line 6" in read_body(BODY + "Total,,10,10,1").notes[1]
    with pytest.raises(InputError, match="2 times the total on line 8"):
        read("k,Clicks,Cost,Conversions\nA,3,3,1\nx,1,2,1\ny,2,1,0\nB,9,8,2\nz,5,3,1\nw,4,5,1\nTotal,12,11,3", "k")


@pytest.mark.parametrize(("name", "total"), [("Cost", "3,4.50,1"), ("Cost", "9,14.00,5"), ("cost_micros", "3,4.50,1")])
def test_micros_are_divided_once(name, total):
    text = f"City,Device,Clicks,{name},Conversions\nAvon,Desk,1,1500000,1\nBirch,Pad,2,3000000,0\nToplam, --,{total}"
    instance = read(text, "City")
    assert instance.costs.total() == 4.5
    assert any("as micros" in note for note in instance.notes) == (name == "Cost")


def test_micros_without_a_total_are_pointed_out():
    assert "micros" in read_body("Avon,Desk,1,1500000,1").notes[-1]


def test_a_doubtful_row_is_named_and_the_user_can_decide():
    rows = BODY + "Cedar,Desk,100,88.5,10"
    assert "line 6 ('Cedar, Desk')" in read_body(rows).notes[-1]
    assert read_body(rows, totals="6") == read_body(rows, totals=[6]) == read_body(BODY)
    assert read_body(BODY + ",,100,88.5,10", totals="none").costs.total() == 177
    with pytest.raises(InputError, match="line 9 is no row"):
        read_body(rows, totals="9")


def test_only_a_total_may_have_a_field_more():
    with pytest.raises(InputError, match="line 6 has 6 fields"):
        read_body(BODY + "Cedar,Desk,1,2,1,remark")

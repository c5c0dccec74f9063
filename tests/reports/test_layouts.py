import gzip
import io
import json
import zipfile
from fractions import Fraction

import openpyxl
import pandas
import pytest

import mbopt
from mbopt import InputError
from tests.support import REPORTS

EXPECTED = json.loads((REPORTS / "expected.json").read_text(), parse_float=Fraction)
CLEAN = (REPORTS / "clean.csv").read_text(encoding="utf-8")
HEADER = "Keyword,Device,Clicks,Cost,Conversions\n"


def read(content, by=("Keyword", "Device"), **options):
    return mbopt.read(io.BytesIO(content.encode() if isinstance(content, str) else content), by, 8000, **options)


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name + ".csv", content)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("name", EXPECTED["files"])
def test_every_layout_gives_the_same_campaign(name):
    instance = mbopt.read(REPORTS / name, EXPECTED["files"][name]["by"], EXPECTED["budget"])
    assert (instance.costs.total(), instance.values.total()) == (EXPECTED["total_cost"], EXPECTED["total_value"])
    assert list(instance.dimensions[0].labels) == EXPECTED["first_dimension"]
    assert mbopt.solve(instance).outcome.value == EXPECTED["optimum"]


VARIANTS = {
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "Mac Roman": CLEAN.encode("mac_roman"),
    "DOS": CLEAN.encode("cp850") + b"\x1a",
    "semicolons and decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "bars and spaces": CLEAN.replace(",", " | "),
    "empty rows": CLEAN.replace("\n", "\r\n,,,,\r\n\r\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "padded title and footer": "Cost report, March,,,\n" + CLEAN + "Exported today,,,,\nAll rights, reserved\n",
    "header again": CLEAN + HEADER,
    "gzip": gzip.compress(CLEAN.encode()),
    "zip with litter": zipped(**{"report": CLEAN, "__MACOSX/._report": "x"}),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variants(name):
    assert read(VARIANTS[name]) == read(CLEAN)


def test_data_frames():
    frame = pandas.read_csv(io.StringIO(CLEAN), dtype={"Keyword": str}, keep_default_na=False)
    for each in (frame, frame.set_index("Keyword"), frame.astype({"Cost": "float32"})):
        assert mbopt.read(each, ["Keyword", "Device"], 8000) == read(CLEAN)
    typed = pandas.DataFrame({"k": [1, 2], "Clicks": [1, 1], "Cost": [1.234, 2.345], "Conversions": [None, 1]})
    assert mbopt.read(typed, "k", 1).costs.total() == Fraction("3.579")


def test_workbooks():
    rows = [["k", "Clicks", "Cost", "Conversions"], ["=1+1", 1, 1.234, None], [8, 2, "$2.345", 1]]
    instance = read(workbook(notes=[["about"]], data=rows), "k", decimal=".")
    assert (instance.dimensions[0].labels, instance.costs.total()) == (("=1+1", "8"), Fraction("3.579"))
    with pytest.raises(InputError, match="sheet="):
        read(workbook(a=rows, b=rows), "k")
    with pytest.raises(InputError, match="line 2.*'=B2' is not a number"):
        read(workbook(a=[rows[0], ["x", 1, "=B2", 1]]), "k")


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1.234,56 €", "1234.56"),
        ("R$ 1.234,5", "1234.5"),
        ("1\u202f234,56", "1234.56"),
        ("CHF 1'234.50", "1234.5"),
        ("₹1,23,456.70", "123456.7"),
        ("1,234,567", "1234567"),
        ("0.125", "0.125"),
        ("1234,567", "1234.567"),
        ("1.5E+03", "1500"),
        ("12.5USD", "12.5"),
        ("0.10000000000000000000001", "0.10000000000000000000001"),
    ],
)
def test_spellings(text, number):
    assert read(f'{HEADER}a,b,4,"{text}", --\n').costs[0] == Fraction(number)


def test_the_decimal_mark_is_settled_by_evidence_or_by_the_flag():
    doubtful = f"{HEADER}a,b,4,1.234,1\n"
    with pytest.raises(InputError, match=r"'1.234' \(line 2.*decimal="):
        read(doubtful)
    assert [read(doubtful, decimal=mark).costs[0] for mark in ".,"] == [Fraction("1.234"), 1234]
    assert read(doubtful + 'c,d,4,5,"0,5"\n').costs[0] == 1234
    assert read(doubtful + "c,d,4,5,0.5\n").costs[0] == Fraction("1.234")
    assert read(doubtful + "c,d,1.785,5,1\n").costs[0] == 1234


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,b,4,$1,1\nc,d,4,€1,1", "mixes currencies.*line 3"),
        ('a,b,4,1.5,1\nc,d,4,"1,5",1', "mixes decimal marks"),
        ('a,b,"1,785","1,5",1', "count '1,785'.*decimal="),
        ("a,b,4,-1,1", "line 2, column 'Cost'.*negative"),
        ("a,b,4,(1.50),1", "negative"),
        ("a,b,< 10,1,1", "line 2, column 'Clicks'"),
        ("a,b,4,1.5k,1", "not a number"),
        ("a,b,4,inf,1", "not a number"),
        ("a,b,4,1e999999999,1", "exponents"),
        ("a,b,4," + "9" * 999 + ",1", "digits"),
        ("a,b,4,1,234.50,1", "line 2 has 6 fields"),
        ("a,b,4,1,1\nc,d,4", "line 3 has 3 fields"),
        ("a,b\nc,d,4,1,1", "line 2 has 2 fields"),
        ('a,b,4,1,1\n"c,d,4,1,1\ne,f,4,1,1', "line 3: a quotation mark"),
        ("a,b,0,1,1", "impressions"),
        ("", "no rows"),
    ],
)
def test_errors_name_cause_and_place(rows, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + rows + "\n")


def test_a_column_of_currencies():
    with pytest.raises(InputError, match="mixes currencies"):
        read("k,Currency code,Clicks,Cost,Conversions\na,USD,1,1,1\nb,EUR,1,1,1\n", "k")


BODY = "a,x,1,10,1\na,y,2,20,2\nb,x,4,40,4\n"


@pytest.mark.parametrize(
    ("rows", "cost"),
    [
        (BODY + "Total,,7,70,7", 70),
        (BODY + ",Gesamt,7,70,7", 70),
        (BODY + "Total,Total,7,70,7", 70),
        (BODY + "Grand Total,All,7,70,7", 70),
        (BODY + "Total des résultats,,7,70,7", 70),
        (BODY + "Total - filtered,--,3,30,3\nTotal : compte,--,14,140,14", 70),
        (BODY + "Total: Account,x,5,50,5\nTotal: Account,y,2,20,2", 70),
        (",,7,70,7\n" + BODY, 70),
        (BODY + ",,7,70,7", 70),
        ("a,x,1,10,1\na,y,2,20,2\na,Total,3,30,3\nb,x,4,40,4\nb,Total,4,40,4\nTotal,,7,70,7", 70),
        (",,1,5,1\n" + BODY, 75),
        (BODY + ",,50,500,50", 70),
        (BODY + "total,x,1,5,1", 75),
        (BODY + "total,x,100,500,100", 570),
        (BODY + "Total: Recall,x,1,5,1", 75),
        (BODY + "total gym,,1,5,1", 75),
        (BODY + "total gym,x,7,70,7", 140),
        ("total,x,1,10,1\ntotal,y,1,10,1", 20),
    ],
)
def test_totals_go_and_real_rows_stay(rows, cost):
    instance = read(HEADER + rows + "\n")
    assert instance.costs.total() == cost
    assert any("skipped" in note for note in instance.notes) == (cost == 70)


def test_a_total_labelled_outside_the_chosen_columns():
    assert read(HEADER + BODY + "Total: Account,x,5,50,5\nTotal: Account,y,2,20,2\n", "Device").costs.total() == 70
    assert read(HEADER + "Total: Recall,x,1,5,1\n" + BODY + "total,x,1,5,1\n", "Keyword").costs.total() == 80


@pytest.mark.parametrize(
    "names",
    [
        "CLICKS;  spend ;7 Day Total Orders (#)",
        "Link-Klicks;Ausgegebener Betrag (EUR);Ergebnisse",
        "Clics sur un lien;Montant dépensé (EUR);Résultats",
        "Clics en el enlace;Importe gastado (MXN);Resultados",
        "Cliques no link;Valor usado (BRL);Resultados",
        "Interactions;Coût;Conversions;Coût/conv.;Conv. rate;All conv.",
    ],
)
def test_headers(names):
    instance = read(f"k;{names}\na;4;10;3{';9' * (names.count(';') - 2)}\n", "k")
    assert (instance.prices[0], instance.costs[0], instance.values[0]) == (2.5, 10, 3)


def test_open_choices_suggest_the_flags_to_add():
    with pytest.raises(InputError, match=r"(?s)by= must say.*Try:\n  by=\['Keyword', 'Device'\]$"):
        read(CLEAN, ())
    with pytest.raises(InputError, match="(?s)'Conversions' or 'Revenue'.*value='Conversions'"):
        read("k,Clicks,Cost,Conversions,Revenue\na,1,1,1,1\n", "k")
    with pytest.raises(InputError, match="Did you mean 'Keyword'"):
        read(CLEAN, ["Keywrd"])


def test_cells_are_summed_or_kept_as_steps_and_the_rest_is_noted():
    text = HEADER + "a,x,1,1,1\nb,x,0,9,2\na,x,3,9,1\n"
    summed, steps = read(text), read(text, keep_rows=True)
    assert (len(summed), summed.prices[0], steps.prices.floats.tolist()) == (1, 2.5, [1, 3])
    assert "set aside 1 cell with no clicks or no cost (cost 9, value 2)" in summed.notes
    assert "impressions" in summed.notes[-1]


def test_a_column_of_prices():
    assert read("k,price,value\na,2,1\n", "k").costs[0] == 2
    assert read("k,CPC,Cost,value\na,1,2,1\na,3,6,1\n", "k", price="CPC").prices[0] == 2
    with pytest.raises(InputError, match="line 2.*above 0"):
        read("k,price,value\na,0,1\n", "k")


def test_a_stray_byte_spoils_nothing_else_and_twins_are_noted():
    instance = read(f"{HEADER}café ".encode() + b"\xe9,x,1,1,1\na,X,1,1,1\n")
    assert instance.dimensions[0].labels[0] == "café é" and "'x' and 'X'" in instance.notes[-1]


def test_joined_labels_stay_distinct():
    assert read(HEADER + "a+b,c,1,1,1\na,b+c,1,1,1\n", "Keyword+Device").shape == (2,)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(bomb=b"0" * 10**8), "unpacked size"),
        (gzip.compress(b"0" * 10**8, 9), "unpacked size"),
        (zipped(a=CLEAN, b=CLEAN), "holds 2"),
        (zipped(a=zipped(b=CLEAN)), "nesting"),
        (zipped(a=CLEAN)[:-30], "damaged"),
        (b"x" * 10**7, "length of a line"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "not a text report"),
        (b"", "no table"),
    ],
    ids=range(8),
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_limits_on_size_and_cells(tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(5 * 2**30)
    with pytest.raises(InputError, match="its size"):
        mbopt.read(tmp_path / "huge.csv", "k", 1)
    monkeypatch.setattr("mbopt.reports.capacity.MAX_CELLS", 10)
    with pytest.raises(InputError, match="number of cells"):
        read(CLEAN)

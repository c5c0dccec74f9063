"""A benchmark's statistics, against pandas and SciPy used by hand, and how they are printed."""

import io
import re

import matplotlib
import numpy as np
import pytest
from scipy import stats

import mbopt
from mbopt import InputError
from mbopt.display.sheets import Sheet, render
from mbopt.study.bench.ratios import Benchmark
from mbopt.study.comparison import compare

LABEL = r"LP $\tau$ & 5%"


def made_up():
    """Eight draws at three sizes, with three repeats. The optimum is 100."""
    random = np.random.default_rng(0)
    rows = []
    for n in (16, 4, 8):
        for seed in range(8):
            shared = {"case": f"{n} {seed}", "draw": str(seed), "n": n, "seed": seed, "instance": "$5 to $10"}
            shared |= {"tau": None, "individual": 120, "bound": 100, "status": "feasible", "budget_given": "1"}
            rows.append(shared | {"method": "auto", "status": "optimal", "value": 100})
            for _ in range(3):
                rows.append(shared | {"method": LABEL, "value": 60 + seed})
                for tau in (1, 2):
                    value = int(random.integers(40, 100) * (4 / n) ** (0.1 * tau))
                    rows.append(shared | {"method": f"mine[tau={tau}]", "tau": tau, "value": value})
    rows[2] |= {"status": "overspent", "value": 500}
    return Benchmark.of(rows)


STUDY = made_up()


@pytest.mark.parametrize("by", [[], ["n"]])
def test_the_statistics_rest_on_draws(by):
    runs = STUDY.to_frame().query("method != 'auto'")
    runs["share"] = runs["value"].where(runs["status"] == "feasible", 0) / 100
    means = runs.groupby([*by, "method", "seed"])["share"].mean()
    table = STUDY.table(by, against=LABEL, confidence=0.9).to_frame()
    assert len(table) == 3 * 3 ** len(by) and set(table["draws"]) == {8}
    for row in table.to_dict("records"):
        levels = [row[name] for name in by]
        own = means[*levels, row["method"]]
        interval = stats.t.interval(0.9, 7, own.mean(), own.sem())
        assert (row["mean"], row["low"], row["high"]) == pytest.approx((own.mean(), *interval))
        if row["method"] == LABEL:
            assert np.isnan(row["p"])
            continue
        lead = (own - means[*levels, LABEL]).round(12)
        assert (row["wins"], row["ties"], row["losses"]) == (sum(lead > 0), sum(lead == 0), sum(lead < 0))
        assert row["difference_low"] == pytest.approx(stats.t.interval(0.9, 7, lead.mean(), lead.sem())[0])
        assert row["p"] == pytest.approx(stats.wilcoxon(lead).pvalue)
    tested = table.dropna(subset="p").sort_values("p")
    holm = np.minimum(1, np.maximum.accumulate(tested["p"] * np.arange(len(tested), 0, -1)))
    assert list(tested["p_holm"]) == pytest.approx(list(holm))


def test_growth_is_fitted_in_order_of_size():
    own = STUDY.table("n").to_frame().query("method == 'mine[tau=2]'")
    assert list(own["n"]) == [4, 8, 16]
    assert list(own["fitted_exponent"]) == pytest.approx(3 * [np.polyfit(np.log(own["n"]), np.log(own["mean"]), 1)[0]])


def test_a_baseline_serves_each_level_of_a_factor_that_it_does_not_take():
    by_tau, pooled = (STUDY.table(by, against=LABEL).to_frame().set_index("method") for by in (["tau"], []))
    assert by_tau["difference"].dropna().to_dict() == pooled["difference"].dropna().to_dict() != {}
    assert [text.get_text() for text in mbopt.plot(STUDY.table("tau")).get_legend().texts] == [" mine", f" {LABEL}"]


def test_one_draw_ties_and_overspends():
    rows = [row for row in STUDY.rows if row["case"] == "16 0"]
    twin = [row | {"method": "twin"} for row in rows if row["method"] == LABEL]
    *_, mine, _, same = Benchmark.of(rows + twin).table(of="value", against=LABEL).rows
    assert (same["low"], same["ties"], same["p"], same["p_holm"]) == (None, 1, 1, 1)
    assert mine["mean"] == pytest.approx((rows[5]["value"] + rows[8]["value"]) / 3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"by": "m"}, "unknown field 'm'"),
        ({"of": "status"}, "holds no numbers"),
        ({"against": "mine"}, r"Did you mean 'mine\[tau="),
        ({"confidence": 95}, "between 0 and 1"),
    ],
)
def test_bad_arguments(settings, message):
    with pytest.raises(InputError, match=message):
        STUDY.table(**settings)


def test_only_a_methods_label_is_mathematics_and_the_yardstick_is_no_competitor():
    table = STUDY.table(["instance"], against=LABEL, confidence=0.9)
    text = table.to_latex(label="tab:sizes")
    assert text.count(r"LP $\tau$ \& 5\%") == 2 and r"\$5 to \$10" in text and r"\label{tab:sizes}" in text
    assert "90%" in str(table) and "Wilcoxon" in table.to_markdown() and "1 overspent" in table.to_markdown()
    for thing in (table, STUDY):
        ax = mbopt.plot(thing)
        is_set = {each.get_text(): each.get_parse_math() for each in [*ax.get_legend().texts, *ax.get_xticklabels()]}
        assert [name for name, each in is_set.items() if each] == [f" {LABEL}"] and " auto" not in is_set
        assert not re.search(r"\bauto\b", str(thing))


def test_mathematics_that_cannot_be_set_stays_text_and_a_pdf_has_no_type_3_fonts():
    study = Benchmark.of([row | {"method": row["method"].replace("tau$", "no{$")} for row in STUDY.rows])
    before = dict(matplotlib.rcParams)
    mbopt.plot(study.table()).figure.savefig(picture := io.BytesIO(), format="pdf")
    assert b"/Type3" not in picture.getvalue() and b"/FontFile2" in picture.getvalue()
    assert matplotlib.rcParams["pdf.fonttype"] == before["pdf.fonttype"]


def test_each_table_has_its_own_label_and_a_long_one_breaks():
    for label in (None, "tab:shares"):
        labels = re.findall(r"\\label\{(.+?)\}", STUDY.to_latex(label=label))
        assert len(set(labels)) == 2
    assert labels[0] == "tab:shares"
    short, long = (render([Sheet("Flags", ["flag"], [["--json"]] * count)], "latex") for count in (5, 100))
    assert "longtable" not in short and r"\begin{table}" not in long and long.count("-{}-json") == 100
    with pytest.raises(InputError, match="a label is made of"):
        STUDY.to_latex(label="a}b")


def test_rows_that_name_no_draw_count_each_case_as_one():
    rows = [{name: field for name, field in row.items() if name != "draw"} for row in STUDY.rows]
    assert Benchmark(rows, []).table(["n"]).rows == STUDY.table(["n"]).rows


def test_a_few_draws_with_a_tie_get_an_exact_p():
    rows = [
        {"case": str(lead), "method": method, "value": 10 + lead * (method == "mine")}
        for lead in range(5)
        for method in ("mine", "theirs")
    ]
    mine, _ = compare(rows, [], "value", "theirs", 0.95, []).rows
    assert mine["p"] == pytest.approx(2 / 2**4)  # Four wins, all with the same sign.

"""The tables of each public thing: whole for a paper, and cut short for a notebook."""

import dataclasses
import itertools
from typing import Any

from mbopt.display import recommendations, studies
from mbopt.display.answers import result_facts
from mbopt.display.comparisons import comparison_sheet
from mbopt.display.instances import finding_sheets, frontier_sheet
from mbopt.display.pages.markup import preformatted
from mbopt.display.sheets import Sheet, render
from mbopt.display.text import figure
from mbopt.forecast.recommendation import Recommendation
from mbopt.model.bids import Bids, written
from mbopt.model.instance import Instance
from mbopt.model.result import Result
from mbopt.study.bench.ratios import Benchmark
from mbopt.study.comparison import Comparison
from mbopt.study.frontier import Frontier
from mbopt.study.hunt.finding import Finding

_SHOWN_ROWS, _LABEL_WIDTH = 12, 60
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"  # Or a notebook would typeset a label such as `$5 to $10`.
_CSS = (
    "<style>.mbopt{display:flex;flex-wrap:wrap;gap:.6em 2em;align-items:flex-start}.mbopt>*{max-width:100%}"
    ".mbopt .wide{overflow-x:auto}.mbopt table{margin:.2em 0;width:auto}.mbopt p{max-width:44em;margin:.2em 0}"
    ".mbopt table :is(td,th){text-align:left!important}.mbopt table :is(td,th).number{text-align:right!important}"
    ".mbopt>pre,.mbopt>div:not(:has(table)){width:100%}</style>"
)


def table_of(thing: Any, form: str, label: str | None = None) -> str:
    """Write a thing's tables in one of the forms of ``render``."""
    return render(_sheets(thing, None), form, label)


def html_of(thing: Any) -> str:
    """Write the tables side by side, below any warnings."""
    remarks = thing.notes if isinstance(thing, Benchmark) else getattr(thing, "warnings", ())
    sheets = _sheets(thing, _SHOWN_ROWS) + ([studies.worst_sheet(thing)] if isinstance(thing, Benchmark) else [])
    # A heading would enter the notebook's table of contents.
    tables = (render([sheet], "html").replace("<h2>", "<b>").replace("</h2>", "</b>") for sheet in sheets)
    parts = "".join([*map(preformatted, remarks), *map("<div>{}</div>".format, tables)])
    return f'{_CSS}<div class="mbopt {_NO_MATHEMATICS}">{parts}</div>'


def _sheets(thing: Any, most: int | None) -> list[Sheet]:
    match thing:
        case Recommendation():
            facts = [f"{name}: {text}" for name, text in recommendations.terms(thing).items()]
            forecast = dataclasses.replace(
                recommendations.forecast_sheet(thing.forecast), notes=[thing.forecast.verdict]
            )
            changes = recommendations.change_sheets(thing, most or len(thing.forecast.changes), _LABEL_WIDTH)
            return [Sheet("Recommended bids", [], [], facts), forecast, *changes]
        case Result():
            facts_sheet = Sheet(thing.instance.name or "Result", [], list(result_facts(thing).items()))
            return [facts_sheet, *_bids_sheets(thing.bids, most)]
        case Bids():
            return [Sheet(f"Base bid {written(thing.base_bid)}", [], []), *_bids_sheets(thing, most)]
        case Instance():
            return [_cells_sheet(thing, most)]
        case Frontier():
            return [frontier_sheet(thing)]
        case Benchmark():
            return studies.benchmark_sheets(thing)
        case Comparison():
            return [comparison_sheet(thing)]
        case Finding():
            return finding_sheets(thing)
        case [{"language": _}, *_]:
            return [studies.language_sheet(thing)]
        case [{"class": _}, *_]:
            return [studies.table_one_sheet(thing)]
    return studies.lemma_sheets(thing)


def _bids_sheets(bids: Bids, most: int | None) -> list[Sheet]:
    sheets = []
    for name, by_label in bids.multipliers.items():
        rows = [(label, written(number)) for label, number in itertools.islice(by_label.items(), most)]
        sheets.append(Sheet(name, ["label", "multiplier"], rows, _rest(len(by_label), len(rows))))
    return sheets


def _cells_sheet(instance: Instance, most: int | None) -> Sheet:
    numbers = (instance.prices, instance.costs, instance.values)
    rows = [[*instance.labels(cell), *(each[cell] for each in numbers)] for cell in range(len(instance))[:most]]
    shape = " × ".join(map(str, instance.shape))
    title = f"{instance.name or 'Instance'}: {shape}, {len(instance):,} cells, budget {figure(instance.budget)}"
    header = [*(each.name for each in instance.dimensions), "price", "cost", "value"]
    return Sheet(title, header, rows, _rest(len(instance), len(rows)))


def _rest(count: int, shown: int) -> list[str]:
    return [f"… and {count - shown:,} more: see to_frame()."] * (count > shown)

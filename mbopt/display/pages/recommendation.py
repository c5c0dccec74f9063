"""A recommendation as one self-contained page, to hand to a client."""

import html
import math
import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from mbopt.display.drawing.canvas import BLUE, ORANGE, picture
from mbopt.display.drawing.plots import plot_forecast
from mbopt.display.pages.markup import image, page
from mbopt.display.recommendations import adjustment, change_sheets, forecast_sheet, terms
from mbopt.display.sheets import Sheet, render
from mbopt.display.text import printable
from mbopt.forecast.recommendation import Forecast, Recommendation

Grid = dict[tuple[str, str], float]

_MAX_ROWS, _MAX_LABEL, _MAP_ROWS, _MAP_COLUMNS = 300, 200, 40, 24
_CSS = """
body { max-width: 58rem; overflow-wrap: anywhere } h1 { font-size: 1.5rem; line-height: 1.25 }
p { max-width: 44rem }
.verdict { color: #222; background: #eef3f9; padding: .6rem .9rem; border-left: 3px solid #2166ac }
.changes h2 { font-size: 1rem; margin-top: 1.2rem }
.sheets td:first-child { white-space: normal; min-width: 5.5rem; max-width: 22rem }
.map td, .map th { font-size: .72rem; padding: .3rem .2rem; border: 1px solid #fff; text-align: center }
.map th { font-weight: 500; max-width: 5.5rem; overflow: hidden; text-overflow: ellipsis }
.map td { min-width: 1.6rem; print-color-adjust: exact }
.map th:first-child { position: sticky; left: 0; background: #fff; text-align: left; max-width: min(14rem, 28vw) }
small { color: #666; white-space: nowrap }
@media (max-width: 34rem) {
  .sheets th, .sheets td { font-size: .75rem; padding: .25rem .2rem }
  .sheets th { font-size: .66rem; white-space: normal }
  .sheets .number { overflow-wrap: normal } .sheets td:first-child { min-width: 5.9rem }
  small { display: block; font-size: .62rem }
  .map.dense td { font-size: 0; min-width: .55rem; padding: 0 }
  .map.dense tr:first-child th { font-size: .5rem; padding: 0; max-width: .6rem; writing-mode: vertical-rl }
}
"""


def recommendation_page(result: Recommendation) -> str:
    """Return the page's HTML."""
    forecast, title = result.forecast, "Recommended bids" + f" for {result.instance.name}" * bool(result.instance.name)
    volume, value = (_text(forecast.columns[role]) for role in ("volume", "value"))
    facts = "<br>".join(f"{name[0].upper()}{name[1:]}: <b>{_text(text)}</b>" for name, text in terms(result).items())
    parts = [
        f'<h1>{_text(title)}</h1><p>{facts}</p><p class="verdict">{_text(forecast.verdict)}</p>',
        f'<div class="sheets">{_tables([forecast_sheet(forecast)])}</div>',
        "<p>For a fair comparison, the other bids are scaled to the same spend or target"
        + ", but for those “as set”" * bool(forecast.current_as_set)
        + ".</p>",
        *(f"<p><b>Note:</b> {_text(each[0].upper() + each[1:])}.</p>" for each in result.warnings),
        *_maps(result),
        "<h2>Value against budget</h2><p>What the base bid buys as it rises. The dot is the forecast.</p>",
        image(picture([partial(plot_forecast, forecast)]), "Estimated value against spend"),
        f"<h2>Each change, and its evidence</h2><p>“{volume}” and “{value}” are the report's. The relative rate is the "
        "ratio of the two, against the average and net of the other dimensions, with its 90% interval. Where the "
        "evidence is thin, an adjustment stays near the one in force.</p>",
        f'<div class="sheets changes">{_tables(change_sheets(result, _MAX_ROWS, _MAX_LABEL))}</div>',
        f"<h2>What this rests on</h2><p>{_basis(forecast)}</p>",
    ]
    return page(printable(title), parts, _CSS)


def _text(text: str) -> str:
    return html.escape(printable(text))


def _tables(sheets: list[Sheet]) -> str:
    """Set intervals small, so that they can go below their figures on a phone."""
    return re.sub(r'(<td class="number">[^<(]+)\(([^<)]+)\)', r"\1<small>\2</small>", render(sheets, "html"))


def _basis(forecast: Forecast) -> str:
    prices = "The prices are those of the logged auctions."
    if forecast.assumption:
        factor = math.exp(forecast.assumption["spread"])
        prices = (
            "The report gives average prices only. About two auctions in three are assumed to lie within a factor of "
            f"{factor:.1f} of the typical one"
            + ", and dearer ones to be worth more" * bool(forecast.assumption["slope"])
            + "."
        )
    return (
        f"All figures are estimates for a period like the report's. {prices} The bids in force won those below "
        "them, and the rest are inferred, so a rise is less sure than a cut. Seasons, competitors and automated bid "
        "strategies can change the outcome, so watch the spend."
    )


def _maps(result: Recommendation) -> Iterator[str]:
    """Draw each dimension that joins two columns on its own, and the product of the two others that vary most."""
    single = {}
    for axis, (name, by_label) in enumerate(result.bids.multipliers.items()):
        costs = np.bincount(result.instance.coordinates[:, axis], result.instance.costs.floats, len(by_label))
        numbers = {label: float(each) for label, each in by_label.items()}
        if name == result.instance.limits.bid_dimension:
            now = {each.label: each.current for each in result.forecast.changes if each.dimension == name}
            numbers = {label: each / (now.get(label) or 1) for label, each in numbers.items()}
        if len(numbers) <= 7 * _MAP_COLUMNS and all(each.count("+") == 1 for each in (name, *numbers)):
            yield _map(name.replace("+", " and "), {label.partition("+")[::2]: each for label, each in numbers.items()})
        else:
            costliest = set(np.argsort(-costs)[:_MAP_ROWS].tolist())
            single[name] = {label: each for at, (label, each) in enumerate(numbers.items()) if at in costliest}
    names = sorted(single, key=lambda name: -np.std(list(single[name].values())))[:2]
    if names:
        rows, columns = [single[name] for name in names] + [{"": 1.0}] * (len(names) == 1)
        yield _map(
            " and ".join(names), {(row, column): x * y for row, x in rows.items() for column, y in columns.items()}
        )
        if any(len(single[name]) < len(result.bids.multipliers[name]) for name in names):
            yield f"<p>Of many labels, the {_MAP_ROWS} with the most spend are shown.</p>"


def _map(title: str, grid: Grid) -> str:
    rows, columns = (list(dict.fromkeys(key[side] for key in grid)) for side in (0, 1))
    if (len(columns) > _MAP_COLUMNS or max(map(len, columns)) > 5) and len(columns) > len(rows):
        rows, columns, grid = columns, rows, {(column, row): each for (row, column), each in grid.items()}

    def heading(label: str) -> str:
        return f'<th title="{_text(label)}">{_text(label)}</th>'

    lines = [f"<tr><th></th>{''.join(map(heading, columns))}</tr>"]
    lines += [f"<tr>{heading(row)}{''.join(_tile(grid.get((row, each))) for each in columns)}</tr>" for row in rows]
    return (
        f"<h2>Adjustments by {_text(title)}</h2><p>In percent of the new base bid, or of a keyword's bid in force: "
        "blue is up, and orange is down.</p>"
        f'<div class="wide"><table class="map{" dense" * (len(columns) > 7)}">{"".join(lines)}</table></div>'
    )


def _tile(multiplier: float | None) -> str:
    if not multiplier:
        return '<td style="background:#ddd">off</td>' if multiplier == 0 else "<td></td>"
    opacity = round(20 + 150 * min(1.0, abs(math.log2(multiplier))))
    colour = "#f4f4f4" if multiplier == 1 else f"{BLUE if multiplier > 1 else ORANGE}{opacity:02x}"
    return f'<td style="background:{colour}">{adjustment(round(multiplier, 2))[:-1]}</td>'

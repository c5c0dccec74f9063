"""A benchmark as one self-contained page."""

import html

from mbopt.display.drawing.benchmarks import benchmark_panels
from mbopt.display.drawing.canvas import picture
from mbopt.display.pages.markup import image, page, preformatted
from mbopt.display.sheets import render
from mbopt.display.studies import benchmark_sheets, worst_sheet
from mbopt.model.errors import counted
from mbopt.study.bench.ratios import Benchmark


def benchmark_page(benchmark: Benchmark) -> str:
    """Return the page's HTML."""
    cases = len({row["case"] for row in benchmark.rows})
    parts = [
        f"<h1>Approximation ratios on {counted(cases, 'case')}</h1>",
        *map(preformatted, benchmark.notes),
        render([*benchmark_sheets(benchmark), worst_sheet(benchmark)], "html"),
    ]
    for title, panels in benchmark_panels(benchmark).items():
        parts += [f"<h2>{html.escape(title)}</h2>", *(image(picture([panel]), title) for panel in panels)]
    return page("mbopt benchmark", parts)

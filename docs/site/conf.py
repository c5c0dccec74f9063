"""Sphinx settings for ``make docs``. The source is the whole repository, so that its links work in both places."""

from typing import Any

import mbopt

project, release = "mbopt", mbopt.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["README.md", "docs/*.md", "instances/README.md", "docs/site/*.rst", "examples/*.ipynb"]
root_doc = "README"
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
nb_execution_mode = "off"  # The tests run the notebooks.
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_param = False  # It would repeat the text that several parameters share.
html_theme, html_title = "furo", "mbopt"
html_show_copyright = html_copy_source = False
html_additional_pages = {"index": "start.html"}
templates_path = ["."]
html_static_path = html_css_files = ["notebooks.css"]

_CONTENTS = {
    "Getting started": "docs/usage examples/exact-optimum examples/your-algorithm examples/your-rules "
    "examples/report-to-upload docs/glossary",
    "Guides": "docs/proofs docs/benchmarking docs/studies docs/rules docs/notebooks docs/reports docs/logs "
    "docs/platforms docs/recommend",
    "Reference": "docs/solving docs/families instances/README docs/reading docs/uploads docs/formats docs/certificates "
    "docs/site/reference",
    "Background": "docs/findings docs/arguments docs/paper docs/methods docs/performance docs/forecasts "
    "docs/development",
}


def _add_contents(app: Any, name: str, source: list[str]) -> None:
    for caption, pages in _CONTENTS.items() if name == root_doc else ():
        source[0] += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages.split(), "```\n"])


def setup(app: Any) -> None:
    """Give the README the site's table of contents, which it does not need in the repository."""
    app.connect("source-read", _add_contents)

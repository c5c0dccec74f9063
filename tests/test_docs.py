"""The manual's examples run, in order, page by page. Blocks marked ``sh`` or ``python`` are examples."""

import re
import shlex
from pathlib import Path

import pytest

import mbopt
from tests.support import INSTANCES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, cli):
    text, names = page.read_text(encoding="utf-8"), {}
    Path("instances").symlink_to(INSTANCES)
    for language, block in re.findall(r"^```(sh|python)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(block, names)
        for line in block.replace("\\\n", "").splitlines():
            if language == "sh" and line.startswith("mbopt "):
                cli(*shlex.split(line, comments=True)[1:])
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_readme_shows_the_demos_real_figures(cli):
    command = re.search(r"mbopt (solve .*)", (ROOT / "Makefile").read_text())[1]
    printed = cli(*command.replace("instances", str(INSTANCES)).split()).stdout
    for line in printed.splitlines()[:2]:
        assert line in PAGES[0].read_text(encoding="utf-8")


def test_the_reference_and_the_citation_are_up_to_date():
    listed = re.findall(r":: mbopt\.(\w+)$", (ROOT / "docs/site/reference.rst").read_text(), re.MULTILINE)
    assert sorted([*listed, "METHODS"]) == sorted(mbopt.__all__)
    assert f"\nversion: {mbopt.__version__}\n" in (ROOT / "CITATION.cff").read_text()

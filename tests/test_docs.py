"""The manual's examples run, in order, page by page. Blocks marked ``sh`` or ``python`` are examples."""

import re
import shlex
from pathlib import Path

import pytest

import mbopt
from benchmarks import figures
from tests.support import INSTANCES, ROOT

PAGES = [ROOT / "README.md", INSTANCES / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


def test_every_measured_table_and_picture_is_drawn_from_its_rows():
    texts, used = figures.blocks(), []
    for page in figures.PAGES:
        text = page.read_text(encoding="utf-8")
        assert figures.redrawn(text, texts) == text, "run python -m benchmarks draw"
        used += [block[2] for block in figures.BLOCK.finditer(text)]
        if page.name == "README.md":  # Its other tables are an example and a list of pages.
            continue
        typed_tables = re.findall(r"^\| ---.*\n(.*)", figures.BLOCK.sub("", text), re.MULTILINE)
        assert all("Lemma 2.1" in first_row for first_row in typed_tables)  # The table of theorems is not measured.
        assert set(re.findall(r"\]\(images/(.+?)\)", text)) <= figures.panels().keys()
    assert sorted(used) == sorted(texts)
    for suite in figures.SUITES:
        assert all(figures.stored(suite)[1][field] for field in ("mbopt_version", "seeds", "machine"))


def test_files_record_the_version_that_wrote_them():
    result = mbopt.solve(mbopt.generate("random-3x3"), certify=True)
    (row, *_) = mbopt.bench(["random-3x3"], ["uniform"]).rows
    assert {each["mbopt_version"] for each in (result.to_dict(), result.certificate, row)} == {mbopt.__version__}

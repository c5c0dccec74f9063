"""A solve says what it did, in its result and in its log."""

import dataclasses
import json
import logging
import pickle
import re
from pathlib import Path

import pytest

import mbopt
from mbopt.methods import parameters
from mbopt.solving.route import ROUTE
from tests.support import ROOT, solve_with

GRID = mbopt.generate("random-9x9", seed=3)
LIMITED = GRID.replace(limits=mbopt.Limits(min_multiplier=0.5, max_multiplier=2))


def assert_adds_up(result):
    own = result.statistics
    assert sum(own.phases.values()) == pytest.approx(result.seconds, abs=0.05) and min(own.phases.values()) >= 0
    assert own.incumbent_source and 0 <= own.incumbent_seconds <= result.seconds
    assert own.root_bound is None or result.bound <= own.root_bound <= result.individual_bound


def test_branch_and_cut_repeats_its_counts():
    result, again = (mbopt.solve(GRID, threads=1) for _ in range(2))
    own = result.statistics
    assert_adds_up(result)
    assert own.lp_iterations > own.nodes > 1 and own.root_bound > result.bound and own.cuts["cycle"] > 0
    assert {"knapsack", "search", "tree", "lp", "lowering"} <= own.phases.keys()
    assert all(own[name] == again.statistics[name] for name in ("nodes", "lp_iterations", "cuts", "incumbent_source"))
    assert own.incumbents == len({each.value for each in result.history})
    assert json.loads(json.dumps(result.to_dict()))["statistics"] == dict(own) == dict(pickle.loads(pickle.dumps(own)))


def test_the_dual_and_cliques_are_counted():
    own = solve_with({"dual.min_cells": 0}, GRID).statistics
    assert own.dual_rounds and own.cuts["short cycle"] and {"dual", "separation"} <= own.phases.keys()
    assert mbopt.solve(mbopt.generate("lemma-2.1-16")).statistics.cuts["clique"]


@pytest.mark.parametrize(
    "options", [{"method": "cpsat"}, *({"method": "mip", "solver": each} for each in ("highs", "cbc", "scip"))]
)
def test_external_solvers_say_what_they_know(options):
    result = mbopt.solve(mbopt.generate("random-7x7", seed=1), threads=1, **options)
    assert_adds_up(result)
    assert result.statistics.lp_iterations > 0 and options["method"] in result.statistics.phases


def test_other_routes():
    assert_adds_up(mbopt.solve(LIMITED, time_limit=1))
    assert_adds_up(mbopt.solve(GRID, certify=True))
    assert mbopt.solve(mbopt.generate("random-3x3"), "enumerate").statistics.nodes > 0
    assert mbopt.solve(GRID, "search", 0.3).statistics.search_rounds > 0
    assert mbopt.solve(GRID, "sqrt").statistics.incumbent_source == "sqrt"
    assert mbopt.solve(GRID, start=mbopt.solve(GRID)).statistics.incumbent_source == "given start"


def test_the_log_is_on_the_logger_and_changes_nothing(caplog):
    quiet = mbopt.solve(GRID, threads=1)
    assert not caplog.records and not logging.getLogger("mbopt").handlers
    with caplog.at_level(logging.INFO, "mbopt"):
        result = mbopt.solve(GRID, threads=1)
    assert result.bids == quiet.bids and "81 cells" in caplog.messages[1]
    rows = [line.split() for line in caplog.messages if re.match(r" +\d", line)]
    incumbents, bounds = ([float(row[at]) for row in rows] for at in (4, 5))
    assert incumbents == sorted(incumbents) and incumbents[-1] == result.value and bounds == sorted(bounds)[::-1]
    assert re.search(rf"(?m)^Nodes +{result.statistics.nodes}$", "\n".join(caplog.messages))


def test_verbose_writes_to_standard_error_alone(cli):
    mbopt.write_instance(GRID, Path("grid.json"))
    outcome = cli("solve", "grid.json", "--verbose", "--json")
    assert json.loads(outcome.stdout)["statistics"]["nodes"] and "Incumbent" in outcome.stderr
    assert not cli("solve", "grid.json").stderr


def test_the_manual_explains_every_phase_and_event():
    manual, source = (ROOT / "docs/methods.md").read_text(encoding="utf-8"), ""
    for path in (ROOT / "mbopt").glob("*/**/*.py"):
        source += path.read_text(encoding="utf-8")
    names = re.findall(r'\b(?:phase|close_root|monitor\.log)\("([^"]+)"\)', source)
    names += [stage.name for stage in ROUTE if stage.name]
    assert len(names) > 10 and not [name for name in names if f"`{name}`" not in manual]
    headings = re.findall(r'``docs/methods.md``, "([^"]+)"', source)
    assert headings and not [each for each in headings if f"# {each}\n" not in manual]


def test_every_parameter_is_used_and_gives_a_reason():
    own = Path(parameters.__file__).read_text(encoding="utf-8")
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "mbopt").glob("*/**/*.py"))
    for group in vars(parameters.DEFAULTS).values():
        for field in dataclasses.fields(group):
            assert re.search(rf"\.{field.name}\b", source) and re.search(rf" {field.name}: .*  # \w", own), field.name

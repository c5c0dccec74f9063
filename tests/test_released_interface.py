"""What each release offered keeps working. The files in ``data/frozen`` were written by them, and never change."""

import inspect
import json
import pickle

import pytest
import typer

import mbopt
import mbopt.cli
from mbopt.study.bench.journal import Journal
from tests.support import FAULTS, ROOT

FIRST = ROOT / "tests/data/frozen"
SECOND = FIRST / "76cf5bc"
releases = pytest.mark.parametrize("folder", [FIRST, SECOND], ids=["92931ea", "76cf5bc"])


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, None if callable(each.default) else repr(each.default)] for each in listed]


def interface():
    """Describe the public names, the members of the public classes, and the commands' flags."""
    signatures, members = {}, {}
    for name in mbopt.__all__:
        item = getattr(mbopt, name)
        if inspect.isclass(item):
            members[name] = sorted({each for each in [*dir(item), *inspect.get_annotations(item)] if each[0] != "_"})
            routines = {f"{name}.{each}": getattr(item, each) for each in vars(item) if each[0] != "_"}
            signatures |= {
                key: parameters(each)
                for key, each in routines.items()
                if inspect.isfunction(each) or inspect.ismethod(each)
            }
        if callable(item) and not (inspect.isclass(item) and issubclass(item, BaseException)):
            signatures[name] = parameters(item)
    commands = typer.main.get_command(mbopt.cli.app).commands
    flags = {name: sorted(flag for each in command.params for flag in each.opts) for name, command in commands.items()}
    return {
        "names": sorted(mbopt.__all__),
        "methods": list(mbopt.METHODS),
        "signatures": signatures,
        "members": members,
        "flags": flags,
    }


@releases
def test_names_arguments_and_flags(folder):
    released, now = json.loads((folder / "interface.json").read_text()), interface()
    for kind in ("names", "methods"):
        assert set(released[kind]) <= set(now[kind])
    for kind in ("members", "flags"):
        for name, own in released[kind].items():
            assert set(own) <= set(now[kind][name]), name
    for name, own in released["signatures"].items():
        positional = [each for each in own if "POSITIONAL" in each[1]]  # The others may come in any order.
        assert now["signatures"][name][: len(positional)] == positional, name
        assert all(each in now["signatures"][name] for each in own), name
    assert callable(mbopt.cli.main)


@releases
@pytest.mark.parametrize("number", [0, 1])
def test_pickled_results_and_instances(folder, number):
    result = pickle.loads((folder / "results.pickle").read_bytes())[number]
    assert mbopt.evaluate(result.instance, result.bids).value == result.outcome.value > 0
    assert result.to_dict()["value"] == result.value
    assert mbopt.solve(result.instance, start=result, time_limit=1).value >= result.value


def test_a_pickled_recommendation_shows_and_exports():
    advice = pickle.loads((SECOND / "results.pickle").read_bytes())[0]
    assert advice.forecast.verdict.split(".")[0] in advice._repr_html_()
    assert "Location,Boston," in mbopt.export(advice) and mbopt.plot(advice)


def test_stored_files(cli):
    instance = mbopt.read(SECOND / "instance.json")
    assert mbopt.evaluate(instance, mbopt.read_bids(SECOND / "result.json")).value == 64
    assert mbopt.verify(instance, json.loads((SECOND / "certificate.json").read_text())) == (64, 64)
    assert {row["method"] for row in Journal(SECOND / "bench.jsonl").records.values()} == {"uniform", "auto"}
    stored, advice = SECOND / "recommendation.json", FAULTS / "advice"
    upload = cli("export", stored, "--to", "google", "--campaign", "Spring", "--ids", advice / "ids.csv").stdout
    assert "(Sunday@" in upload and ",9003,Miami," in upload
    by = ["--by", "Location", "--by", "Day of the week"]
    again = cli("recommend", advice / "lag.csv", *by, "--budget", "60%", "--current", stored, "--json").stdout
    assert fields(json.loads(stored.read_text())["forecast"]) <= fields(json.loads(again)["forecast"])


def fields(forecast):
    inner = {"changes": forecast["changes"][0], "recommended": forecast["recommended"], "curves": forecast["curves"]}
    return set(forecast) | {f"{name}.{each}" for name, own in inner.items() for each in own}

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
THIRD = FIRST / "0.2.0"
releases = pytest.mark.parametrize("folder", [FIRST, SECOND, THIRD], ids=["92931ea", "76cf5bc", "e6c032a"])
later_releases = pytest.mark.parametrize("folder", [SECOND, THIRD], ids=["76cf5bc", "e6c032a"])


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
def test_pickled_results_and_instances(folder):
    for result in pickle.loads((folder / "results.pickle").read_bytes()):
        assert mbopt.evaluate(result.instance, result.bids).value == result.outcome.value > 0
        assert result.to_dict()["value"] == result.value
        assert mbopt.solve(result.instance, start=result, time_limit=1).value >= result.value


@later_releases
def test_a_pickled_recommendation_shows_and_exports(folder):
    advice = pickle.loads((folder / "results.pickle").read_bytes())[0]
    assert advice.forecast.verdict.split(".")[0] in advice._repr_html_()
    assert "Location,Boston," in mbopt.export(advice) and mbopt.plot(advice)


@later_releases
def test_stored_files(cli, folder):
    instance = mbopt.read(folder / "instance.json")
    assert mbopt.evaluate(instance, mbopt.read_bids(folder / "result.json")).value == 64
    assert mbopt.verify(instance, json.loads((folder / "certificate.json").read_text())) == (64, 64)
    assert {row["method"] for row in Journal(folder / "bench.jsonl").records.values()} == {"uniform", "auto"}
    stored, advice = folder / "recommendation.json", FAULTS / "advice"
    upload = cli("export", stored, "--to", "google", "--campaign", "Spring", "--ids", advice / "ids.csv").stdout
    assert "(Sunday@" in upload and ",9003,Miami," in upload
    by = ["--by", "Location", "--by", "Day of the week"]
    again = cli("recommend", advice / "lag.csv", *by, "--budget", "60%", "--current", stored, "--json").stdout
    assert fields(json.loads(stored.read_text())["forecast"]) <= fields(json.loads(again)["forecast"])


def test_stored_advice_for_keywords_still_exports(cli):
    upload = cli("export", THIRD / "keywords.json", "--to", "google", "--campaign", "Shoes").stdout
    assert "Shoes,Road,road shoes,Phrase," in upload


def fields(forecast):
    inner = {"changes": forecast["changes"][0], "recommended": forecast["recommended"], "curves": forecast["curves"]}
    return set(forecast) | {f"{name}.{each}" for name, own in inner.items() for each in own}

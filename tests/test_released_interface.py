"""What the first release offered keeps working. The files in ``data/frozen`` were written by it, and never change."""

import inspect
import json
import pickle

import pytest
import typer

import mbopt
import mbopt.cli
from tests.support import ROOT

FROZEN = ROOT / "tests/data/frozen"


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


def test_names_arguments_and_flags():
    released, now = json.loads((FROZEN / "interface.json").read_text()), interface()
    for kind in ("names", "methods"):
        assert set(released[kind]) <= set(now[kind])
    for kind in ("members", "flags"):
        for name, own in released[kind].items():
            assert set(own) <= set(now[kind][name]), name
    for name, own in released["signatures"].items():
        assert now["signatures"][name][: len(own)] == own, name
    assert callable(mbopt.cli.main)


@pytest.mark.parametrize("number", [0, 1])
def test_pickled_results_and_instances(number):
    result = pickle.loads((FROZEN / "results.pickle").read_bytes())[number]
    assert mbopt.evaluate(result.instance, result.bids).value == result.value == result.to_dict()["value"] > 0
    assert mbopt.solve(result.instance, start=result).value == result.value

"""Every public function explains its parameters, and has an example that runs."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import mbopt
from tests.support import INSTANCES

FUNCTIONS = [each for name in mbopt.__all__ if inspect.isfunction(each := getattr(mbopt, name))]
FUNCTIONS += [getattr(mbopt.Instance, name) for name in ("from_grid", "from_factors", "from_cells", "matrix")]


@pytest.mark.parametrize("function", [*FUNCTIONS, mbopt.Bids.of], ids=lambda each: each.__name__)
def test_parameters_and_example(function, cli):
    Path("instances").symlink_to(INSTANCES)
    text = inspect.getdoc(function)
    section = re.search(r"Parameters\n-+\n(.*?)\n\n", text, re.DOTALL)[1]
    explained = [name for line in section.splitlines() if line[0] != " " for name in line.split(", ")]
    assert sorted(explained) == sorted(set(inspect.signature(function).parameters) - {"self"})
    example = doctest.DocTestParser().get_doctest(text, {"mbopt": mbopt}, function.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed

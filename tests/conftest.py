import signal
from importlib.util import find_spec

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from mbopt import InputError
from mbopt.cli import app
from mbopt.solving.warm_up import compile_all

HAS_CPSAT = find_spec("ortools") is not None

matplotlib.use("agg")
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell starts background jobs with Ctrl-C ignored.
pytest.register_assert_rewrite("tests.support")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=80, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Compile before the tests are spread over processes, so that they all test the compiled kernels."""
    if not hasattr(config, "workerinput"):
        compile_all()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Where OR-Tools has no release, skip a test when it comes to need it."""
    try:
        return (yield)
    except (ModuleNotFoundError, InputError) as error:
        if not HAS_CPSAT and "ortools" in str(error):
            pytest.skip("OR-Tools is not installed")
        raise


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in an empty folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, **options):
        outcome = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False, **options)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return run


@pytest.fixture
def no_heuristic(monkeypatch):
    """Let the search offer nothing, so that every answer comes from the tree."""
    monkeypatch.setattr("mbopt.methods.search.rounds.Rounds.offer", lambda *_: None)

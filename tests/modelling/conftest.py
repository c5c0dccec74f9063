import importlib

import pytest


@pytest.fixture
def in_process(monkeypatch):
    """Spare the start of a child process, which takes longer than these solves."""

    def call(run, method, solver, *given):
        module, _, name = method.partition(":")
        return getattr(importlib.import_module(module), name)(run, *given)

    for module in ("mbopt.modelling.ruled", "mbopt.modelling.model_file", "mbopt.solving.external"):
        monkeypatch.setattr(f"{module}.run_in_child", call)

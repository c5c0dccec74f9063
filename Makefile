PYTHON ?= python3
VENV ?= .venv
NEWEST ?= build/python/bin/python
BIN = $(VENV)/bin

.PHONY: demo test test-versions test-lowest test-newest mutants lint docs examples

demo: $(VENV)/.installed
	@$(BIN)/mbopt solve instances/example-report.csv --by Location --by Daypart --budget 30%

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2

test-versions: test-lowest test-newest

test-lowest:
	mkdir -p build
	sed -n '/^dependencies/,/^]/s/^ *"\([a-z-]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > build/lowest.txt
	PIP_CONSTRAINT=$(CURDIR)/build/lowest.txt $(MAKE) test VENV=build/lowest

test-newest: | $(NEWEST)
	$(MAKE) test PYTHON=$(NEWEST) VENV=build/newest

build/python/bin/python:
	micromamba create --quiet --yes --prefix $(CURDIR)/build/python --channel conda-forge python

mutants: $(VENV)/.installed-dev
	$(BIN)/pip install --quiet --disable-pip-version-check "mutmut>=3.10"
	rm -rf build/mutants
	$(BIN)/mutmut run
	$(BIN)/python tests/proofs/mutants.py

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.installed-dev
	$(BIN)/sphinx-build -q -W --keep-going -E -c docs/site -d build/doctrees . build/site
	@echo "open build/site/index.html"

examples: $(VENV)/.installed-dev
	$(BIN)/mbopt compile
	$(BIN)/jupyter-nbconvert --execute --inplace --ExecutePreprocessor.record_timing=False examples/*.ipynb

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mbopt needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@ $(VENV)/.installed

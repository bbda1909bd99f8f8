PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The tests start many processes, and each would compile the source of all the libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-lowest lint

demo: $(VENV)/installed
	$(BIN)/epitwin run

# Every core has a process of its own, so threads for linear algebra would only wait for each other.
test: export OPENBLAS_NUM_THREADS = 1
test: $(VENV)/installed-dev
	@# One small run compiles the kernel, which all the processes would otherwise do at once.
	$(BIN)/python -c 'from epitwin import Scenario, run_ensemble; run_ensemble(Scenario(disease={"r0": 2}), runs=1)'
	$(BIN)/python -m pytest -n auto --dist worksteal $(TESTS)

# Every dependency at the lowest version that pyproject.toml allows, in an environment of its own.
test-lowest:
	mkdir -p .venv-lowest
	sed -n 's/^    "\([A-Za-z0-9-]*\)>=\([0-9.]*\).*/\1==\2/p; s/^cluster.*>=\([0-9.]*\).*/dask==\1/p' pyproject.toml > .venv-lowest/pins
	PIP_CONSTRAINT=$(CURDIR)/.venv-lowest/pins $(MAKE) test VENV=.venv-lowest

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("epitwin needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	@touch $@ $(VENV)/installed

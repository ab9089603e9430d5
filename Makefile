PYTHON ?= python3
VENV ?= .venv
LOWEST_VENV ?= .venv-lowest
BIN = $(VENV)/bin
# A strict install links each file into one package, so that editors and mypy can follow the imports. A new file needs a
# new link, so it is installed again when a folder has changed.
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict --editable
FOLDERS := $(shell find abm analysis interface -type d -not -name __pycache__)
# The tests already fill every core, so threads inside them only get in each other's way.
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto
# Between them, these reach every command and every dependency.
LOWEST_TESTS = tests/test_pinned.py tests/test_released.py tests/test_lower_bounds.py \
	tests/abm/test_scenario.py tests/analysis/ensemble/test_workers.py tests/analysis/records/test_reading.py \
	tests/analysis/dynamics/test_symbols.py tests/analysis/ensemble/test_replayed.py \
	tests/analysis/maps tests/analysis/games/test_many_owners.py tests/interface/cli tests/interface/reporting
# These reach every command, and all that leans on Mesa.
NEWER_TESTS = tests/test_pinned.py tests/test_released.py tests/abm/test_model.py tests/abm/test_mesa_behaviour.py \
	tests/abm/test_copies.py tests/abm/test_own_agents.py tests/analysis/studies/test_own_model.py \
	tests/abm/test_payments.py tests/abm/test_stepping.py tests/analysis/studies/test_own_behaviour.py \
	tests/test_docs.py tests/interface/app

.PHONY: run app test test-slow test-all test-newer test-lowest lint benchmarks docs examples

run: $(VENV)/.alces
	$(BIN)/alces run koppang

app: $(VENV)/.dev
	$(BIN)/alces app

test: $(VENV)/.dev
	$(PYTEST) --dist loadfile

test-slow: $(VENV)/.dev
	$(PYTEST) --dist worksteal -m "slow and not exhaustive"

test-all: $(VENV)/.dev
	$(PYTEST) --dist worksteal -m ""

test-newer: $(VENV)/.dev
	$(BIN)/python -c 'import mesa; assert hasattr(mesa.Model, "run_for"), "Mesa 3.5 needs Python 3.12 or later"'
	$(PYTEST) --dist loadfile $(NEWER_TESTS)

# The oldest release that pyproject.toml allows of each dependency, and of setuptools. The environment is made
# anew, since uv keeps a newer release that is already installed.
test-lowest:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info[:2] == (3, 11) else "The oldest releases need Python 3.11. Try: make test-lowest PYTHON=python3.11")'
	$(PYTHON) -m venv --clear $(LOWEST_VENV)
	$(LOWEST_VENV)/bin/python -m pip install --quiet --disable-pip-version-check uv
	grep -o 'setuptools>=[0-9.]*' pyproject.toml | sed 's/>=/==/' > $(LOWEST_VENV)/build.txt
	$(LOWEST_VENV)/bin/uv pip install --quiet --python $(LOWEST_VENV)/bin/python --resolution lowest-direct \
		--build-constraints $(LOWEST_VENV)/build.txt --reinstall-package alces ".[cluster,test]"
	OPENBLAS_NUM_THREADS=1 $(LOWEST_VENV)/bin/pytest -n auto --dist loadfile --disable-warnings $(LOWEST_TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.dev
	$(BIN)/python docs/make_api.py
	$(BIN)/python docs/make_reference.py
	$(BIN)/python docs/make_notebook.py
	$(BIN)/mkdocs build --strict

examples: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python docs/make_examples.py

benchmarks: $(VENV)/.dev
	$(BIN)/python benchmarks/engines.py
	$(BIN)/python benchmarks/formulas.py
	$(BIN)/python benchmarks/behaviour.py
	$(BIN)/python benchmarks/landscapes.py
	$(BIN)/python benchmarks/commands.py
	$(BIN)/python benchmarks/release.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "alces needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -f $(BIN)/python; exit 1; }

$(VENV)/.alces: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/.dev: pyproject.toml $(FOLDERS) | $(BIN)/python
	$(INSTALL) ".[dev]"
	touch $@ $(VENV)/.alces

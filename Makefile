PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# The tests already fill every core, so threads inside them only get in each other's way.
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto

.PHONY: run app test test-slow lint benchmarks

run: $(VENV)/.alces
	$(BIN)/alces run koppang

app: $(VENV)/.dev
	$(BIN)/alces app

test: $(VENV)/.dev
	$(PYTEST) --dist loadfile

test-slow: $(VENV)/.dev
	$(PYTEST) -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/check_types.py

benchmarks: $(VENV)/.dev
	$(BIN)/python benchmarks/engines.py
	$(BIN)/python benchmarks/commands.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "alces needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -f $(BIN)/python; exit 1; }

$(VENV)/.alces: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/.alces

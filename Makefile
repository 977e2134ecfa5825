PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BASE ?= HEAD~1
NEW ?= HEAD

.PHONY: quickstart test lint catalogue benchmarks history history-quick regressions

quickstart: $(VENV)/.installed
	$(BIN)/submodbench run quickstart

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

catalogue: $(VENV)/.installed
	$(BIN)/submodbench list --markdown > docs/catalogue.md

benchmarks: $(VENV)/.installed-dev
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/readers.py

history: $(VENV)/.asv-machine
	$(BIN)/asv run --show-stderr 'HEAD^!'
	$(BIN)/asv publish

history-quick: $(VENV)/.asv-machine
	$(BIN)/asv run --python=same --quick --dry-run --show-stderr --bench 'time_|cut_cover'

regressions: $(VENV)/.asv-machine
	$(BIN)/python suites/history/regressions.py $(BASE) $(NEW) $(ASV_OPTIONS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed

$(VENV)/.asv-machine: $(VENV)/.installed-dev
	$(BIN)/asv machine --yes
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PARALLEL ?= --numprocesses logical --maxprocesses 4 --dist loadfile

.PHONY: bench demo test lint

demo: $(VENV)/installed-test
	$(BIN)/highwatch demo $(if $(CATALOG),"$$CATALOG")

test: $(VENV)/installed-test
	$(BIN)/pytest $(PARALLEL)

bench: $(VENV)/installed-bench
	$(BIN)/python benchmarks/beside_peers.py

lint: $(VENV)/installed-ci
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]"
	touch $@

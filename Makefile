PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint stubs benchmark

demo: .venv/core
	$(BIN)/python examples/quickstart.py

# The tests start hundreds of processes. Without bytecode, which many images turn off, each would compile its imports.
test: lint
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python proto/generate.py --check

stubs: .venv/dev
	$(BIN)/python proto/generate.py

benchmark: .venv/dev
	$(BIN)/python -m benchmarks.decomposition

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --no-compile --editable '.[dev,cluster,estimation,sbml]'
	touch $@

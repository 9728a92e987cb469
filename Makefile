PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

.PHONY: run test test-all lint docs paper benchmarks

run: .venv/run.done  ## the 3^5 design on built-in problems
	$(BIN)/python -m doe.run configs/quickstart.yaml

test: .venv/dev.done
	$(BIN)/python -m compileall -q agavrp analysis doe solver  # many tests start a command
	$(PYTEST) -m "not slow"

test-all: test  ## and the tests that need a browser, TeX, R or a cluster
	$(PYTEST) -m slow

lint: .venv/dev.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/docs.done  ## the manual as a site, in build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

paper: .venv/run.done  ## results/paper, from nothing
	$(BIN)/python -m benchmarks.paper

benchmarks: .venv/benchmarks.done
	$(BIN)/python -m benchmarks.speed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.done: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/%.done: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

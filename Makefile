PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark

# Cyprus, offline, into demo/.
demo: .venv/has-base
	$(BIN)/geocontour demo -o demo --overwrite

# Tests that need QGIS, Chromium or GEOCONTOUR_REFERENCE_DATA are skipped without them.
test: .venv/has-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs GEOCONTOUR_REFERENCE_DATA and a quiet machine; see docs/performance.md.
benchmark: .venv/has-benchmark
	$(BIN)/python benchmarks/contours_speed.py
	$(BIN)/python benchmarks/site_speed.py
	$(BIN)/python benchmarks/fs_criteria_memory.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.$(if $(filter base,$*),,[$*])'
	touch $@

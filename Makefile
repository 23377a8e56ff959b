PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-oldest test-windows check-wheels lint benchmark

# Cyprus, offline, into demo/.
demo: .venv/has-base
	$(BIN)/geocontour demo -o demo --overwrite

# Tests that need QGIS, Chromium or GEOCONTOUR_REFERENCE_DATA are skipped without them.
test: .venv/has-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

# The demo and the quick tests, on the lowest version of each library that pyproject.toml allows.
# Those versions have wheels for Python 3.11, so PYTHON should be that.
OLDEST := .venv-oldest
QUICK_TESTS ?= tests/antenna tests/parsing tests/tables tests/jit tests/p452 tests/test_files.py \
	tests/cli/test_exit_status.py tests/cli/test_path.py tests/s1712/station_list
test-oldest: export GEOCONTOUR_CACHE_DIR := $(CURDIR)/$(OLDEST)/cache
test-oldest:
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/python tools/oldest_versions.py > $(OLDEST)/oldest.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/oldest.txt --editable . pytest
	$(OLDEST)/bin/geocontour demo -o $(OLDEST)/demo --overwrite
	$(OLDEST)/bin/pytest -q $(QUICK_TESTS)

# The demo and the tests with Windows's Python under Wine. tools/wine_setup.sh lists what it needs.
# Dask's clock for Windows never starts under Wine, so its cluster is left out.
WINE ?= .venv-wine
WINDOWS_TESTS ?= --ignore tests/s1712/contours/test_cluster.py
test-windows: .venv/has-dev
	tools/wine_setup.sh $(WINE)
	$(WINE)/run -m geocontour demo -o $(WINE)/demo --overwrite
	$(WINE)/run -m pytest $(WINDOWS_TESTS)

# Asks the package index whether Windows, macOS and ARM Linux can install without a compiler.
check-wheels: .venv/has-dev
	$(BIN)/python tools/check_wheels.py

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs GEOCONTOUR_REFERENCE_DATA and a quiet machine; see benchmarks/README.md.
benchmark: .venv/has-benchmark
	$(BIN)/python benchmarks/contours_speed.py
	$(BIN)/python benchmarks/site_speed.py
	$(BIN)/python benchmarks/list_speed.py
	$(BIN)/python benchmarks/aggregate_speed.py
	$(BIN)/python benchmarks/terrain_speed.py
	$(BIN)/python benchmarks/fs_criteria_memory.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.$(if $(filter base,$*),,[$*])'
	touch $@

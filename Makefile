PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
BUILD_INPUTS := pyproject.toml setup.py $(wildcard clkit_ext/*.pyx clkit_ext/*.pxd)

.PHONY: demo install tui test lint clean

demo: install
	$(BIN)/clkit solve --example scenario3 --k 2 --alpha1 0.05

install: .venv/.installed

tui: install
	$(BIN)/clkit tui

# One BLAS thread for each test process, or they would compete for the cores.
test: .venv/.developing
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint clkit_ext/*.pyx
	$(BIN)/lint-imports
	$(BIN)/mypy

clean:
	rm -rf .venv build clkit.egg-info clkit_ext/*.c clkit_ext/*.so

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.developing: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test,lint]'
	touch $@ .venv/.installed

PYTHON ?= python3
BIN := .venv/bin
# uv is much the faster, but it does not read pip's settings, which some networks need. So pip is the fallback.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python $(1) || \
	{ echo "Trying again with pip"; $(BIN)/python -m pip install --quiet --disable-pip-version-check $(1); }
GET_UV = install --quiet --disable-pip-version-check --no-compile pip uv
editable = export CLKIT_SKIP_KERNELS=1; $(call install,--no-build-isolation --editable $(1))
EXTRAS = '.[test,lint,docs]'
BUILD_TOOLS = $(shell $(PYTHON) -c "import shlex, tomllib; \
	print(shlex.join(tomllib.load(open('pyproject.toml', 'rb'))['build-system']['requires']))")
KERNELS := $(wildcard clkit_ext/*.pyx clkit_ext/*.pxd)

# One BLAS thread for each process, or they would compete for the cores.
test docs test-wheel test-lowest: export OPENBLAS_NUM_THREADS = 1
PYTEST = pytest -q -n logical --maxprocesses 4 --dist worksteal $(PYTEST_OPTIONS)
INTO_NEW = $(BIN)/uv pip install --quiet --python build/$@
# uv installs no bytecode, and without any the libraries take ten seconds to import, every time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install tui test lint docs dist test-wheel test-lowest clean

demo:
	@$(MAKE) --no-print-directory --jobs 2 .venv/.installed .venv/.compiled
	$(BIN)/clkit fit --example rents

install: .venv/.installed .venv/.compiled .venv/.bytecode

tui: .venv/.installed .venv/.compiled
	$(BIN)/clkit tui

test: .venv/.developing .venv/.compiled
	. $(BIN)/activate && $(PYTEST) $(TESTS)

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	. $(BIN)/activate && cython-lint clkit_ext/*.pyx
	$(BIN)/lint-imports
	$(BIN)/mypy

docs: .venv/.developing .venv/.compiled
	rm -rf build/pages build/site
	. $(BIN)/activate && python docs/site/stage.py build/pages
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site build/pages build/site
	@echo "Open build/site/index.html"

# The wheel is built from the sdist, so a file that the sdist lacks is noticed.
dist: $(BIN)/uv
	rm -rf dist
	$(BIN)/uv build --python $(PYTHON)

# The tests, on the wheel, in a new environment. PYTHON=python3.13 picks the Python, and TESTS=tests/cli the tests.
test-wheel test-lowest: TESTS = tests
test-wheel: RESOLUTION = highest
# The same, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: RESOLUTION = lowest-direct
test-wheel test-lowest: dist
	$(BIN)/uv venv --quiet --clear --python $(PYTHON) build/$@
	$(INTO_NEW) --resolution $(RESOLUTION) --requirements pyproject.toml --extra dask --extra formats dist/*.whl
	$(BIN)/uv pip freeze --quiet --python build/$@ --exclude clkit > build/$@/versions.txt
	$(INTO_NEW) --constraints build/$@/versions.txt "$$(ls dist/*.whl)[test]"
	cd build/$@ && . bin/activate && PYTHONPATH= $(PYTEST) $(addprefix $(CURDIR)/,$(TESTS))

clean:
	rm -rf .venv build dist clkit.egg-info clkit_ext/*.c clkit_ext/*.so

# Borrowing the pip that is already there is several seconds faster than setting up a new one.
$(BIN)/uv:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'clkit needs Python 3.11 or later: set PYTHON')"
	@echo "Making .venv"
	@$(PYTHON) -m venv --without-pip .venv
	@$(PYTHON) -m pip --python $(BIN)/python $(GET_UV) 2> /dev/null || \
		{ $(BIN)/python -m ensurepip --default-pip && $(BIN)/python -m pip $(GET_UV); }

.venv/.tools: pyproject.toml | $(BIN)/uv
	@echo "Installing the build tools"
	@$(call install,$(BUILD_TOOLS))
	@touch $@

.venv/.installed: .venv/.tools
	@echo "Installing the libraries"
	@$(call editable,.)
	@touch $@

.venv/.developing: .venv/.tools
	@echo "Installing the libraries, and the tools for tests, lint and docs"
	@$(call editable,$(EXTRAS))
	@touch $@ .venv/.installed

.venv/.compiled: setup.py $(KERNELS) | .venv/.tools
	@$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

# Python caches bytecode as it goes, unless it has been told not to. Then it is done here, once.
.venv/.bytecode: .venv/.installed
	@$(if $(PYTHONDONTWRITEBYTECODE),echo "Compiling the libraries' bytecode"; \
		$(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib || true)
	@touch $@

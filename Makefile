# Each target needs only Python 3.11 or later, and installs into .venv only what it uses.
PYTHON ?= python3
STUDY ?= danish
EDITION ?= full
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
FOR_REPORTS := .venv/.installed-for-reports
EVERYTHING := .venv/.installed
PIP := $(BIN)/python -m pip
# uv is several times quicker than pip, but reads none of its settings. So pip does the work where
# it has been given a mirror, or where uv fails.
install = { ! $(PIP) config list | grep -q '\.index-url=' \
	&& $(PIP) install --quiet --no-compile $(shell grep '^uv==' requirements.txt) \
	&& $(BIN)/uv pip install --quiet --python .venv --no-deps $(1); } \
	|| $(PIP) install --quiet --no-deps --no-compile $(1)
# Compiling every module would take longer than the rest of the install. Python compiles the few
# that are used as it first loads them, and must be free to keep the result.
unexport PYTHONDONTWRITEBYTECODE
COMPILE := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
VECTOR_FEATURES := import numpy; print(*numpy.show_config('dicts')['SIMD Extensions'].get('found', []))
PLATFORMS := x86_64-pc-windows-msvc x86_64-apple-darwin aarch64-apple-darwin aarch64-manylinux_2_28

.PHONY: report lab quick test pytest test-scalar test-outside test-installs lint snapshots samples benchmark lock

report: $(FOR_REPORTS)
	$(BIN)/evt report "$(STUDY)" --edition $(EDITION)

lab: $(EVERYTHING)
	$(BIN)/evt lab

# mypy would leave a core idle, so the two run together.
test: $(EVERYTHING)
	$(MAKE) --no-print-directory --jobs 2 --keep-going lint pytest

pytest: $(EVERYTHING)
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder $(SELECT)

# Before each commit: all but the tests that build reports or start the command.
quick: $(EVERYTHING)
	$(MAKE) --no-print-directory test SELECT='-m "not slow and not installs"'

# The numerical tests without NumPy's optional vector instructions, which round differently.
test-scalar: $(EVERYTHING)
	NPY_DISABLE_CPU_FEATURES="$$($(BIN)/python -c "$(VECTOR_FEATURES)")" \
		$(BIN)/python -m pytest -n 2 tests/stats evtlib/stats tests/test_snapshots.py::test_results

# The cases on data that may not be redistributed; see tests/cases.py.
test-outside: $(EVERYTHING)
	$(BIN)/python -m pytest -n 2 -m outside

# Real installs from a wheel, at the lowest versions allowed, and from git. They download packages.
test-installs: $(EVERYTHING)
	$(BIN)/python -m pytest -n 2 -m installs

lint: $(EVERYTHING)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy

# Rewrites tests/snapshots, after a change that is meant to move figures or words. Read the diff.
snapshots: $(EVERYTHING)
	EVTLIB_REFRESH_SNAPSHOTS=1 $(BIN)/python -m pytest -n 2 tests/test_snapshots.py

# The reports kept in the repository. They are large, so refresh them only when a test asks.
samples: $(FOR_REPORTS)
	$(BIN)/evt report danish medical venice
	$(BIN)/evt report treaty --edition brief
	$(BIN)/python -m tests.unlink_samples

# Rewrites the tables of docs/performance.md. Run it on an idle machine.
benchmark: $(EVERYTHING)
	$(PIP) install --quiet --constraint requirements.txt --editable ".[bench]"
	$(BIN)/python -m benchmarks.performance

# The loop fails if a locked package would need a compiler on another system. odfpy is pure Python.
lock: $(EVERYTHING)
	$(COMPILE) --extra dev pyproject.toml --output-file requirements.txt
	printf 'ipywidgets\njupyterlab\n' > .venv/lab-only.txt
	$(COMPILE) --excludes .venv/lab-only.txt --constraints requirements.txt pyproject.toml \
		--output-file requirements-report.txt
	for platform in $(PLATFORMS); do MACOSX_DEPLOYMENT_TARGET=14.0 $(BIN)/uv pip install --quiet \
		--dry-run --reinstall --no-deps --only-binary :all: --no-binary odfpy \
		--python-platform $$platform --requirements requirements.txt || exit 1; done

$(FOR_REPORTS): requirements-report.txt pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'evtlib needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	$(call install,--requirement requirements-report.txt --editable .)
	touch $@

$(EVERYTHING): $(FOR_REPORTS) requirements.txt
	$(call install,--requirement requirements.txt)
	touch $@

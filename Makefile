# `make report` and `make test` need only Python 3.11 or later: they set up .venv themselves.
PYTHON ?= python3
STUDY ?= danish
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/.installed

.PHONY: report test test-outside test-oldest lint samples lock

report: $(READY)
	$(BIN)/evt report "$(STUDY)"

test: lint
	$(BIN)/python -m pytest -n 2 --dist loadfile

# The cases on data that may not be redistributed; see tests/cases.py.
test-outside: $(READY)
	$(BIN)/python -m pytest -n 2 -m outside

# A book and a brief at the lowest versions that pyproject.toml allows, beside the locked ones.
test-oldest: $(READY)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv/oldest --resolution lowest-direct .
	EVTLIB_OLDEST=.venv/oldest $(BIN)/python -m pytest tests/report/test_oldest.py

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# The reports kept in the repository. They are large, so refresh them only when a test asks.
samples: $(READY)
	$(BIN)/evt report danish medical venice

lock: $(READY)
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header \
		--no-annotate pyproject.toml --output-file requirements.txt

# Without byte-compiled packages every kernel starts seconds later; pip compiles them by default.
$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'evtlib needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

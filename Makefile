# `make report` and `make test` need only Python 3.11 or later: they set up .venv themselves.
PYTHON ?= python3
STUDY ?= danish
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/.installed

.PHONY: report test lint samples lock

report: $(READY)
	$(BIN)/evt report "$(STUDY)"

test: lint
	$(BIN)/python -m pytest -n 2 --dist loadfile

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

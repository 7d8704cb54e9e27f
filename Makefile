VENV ?= .venv
LOWEST := $(VENV)/lowest
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := $(VENV)/$(SCRIPTS)
PARALLEL := --numprocesses=logical --maxprocesses=4 --dist=worksteal
PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)

.PHONY: run test test-lowest lint

run: $(VENV)/.run-installed
	$(BIN)/python -m ssal $(ARGS)

test: $(VENV)/.dev-installed
	$(BIN)/python -m pytest $(PARALLEL) $(ARGS)

# The solver's tests on the oldest Python and libraries that pyproject.toml allows.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/$(SCRIPTS)/python -m pytest $(PARALLEL) tests/solver tests/test_threads.py $(ARGS)

lint: $(VENV)/.dev-installed
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy

$(VENV)/.created:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or newer is needed: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.run-installed: pyproject.toml | $(VENV)/.created
	$(BIN)/python -m pip install --disable-pip-version-check -e .
	@touch $@

$(VENV)/.dev-installed: pyproject.toml | $(VENV)/.created
	$(BIN)/python -m pip install --disable-pip-version-check -e ".[dev]"
	@touch $@ $(VENV)/.run-installed

$(LOWEST)/.installed: pyproject.toml | $(VENV)/.dev-installed
	$(BIN)/python -m uv venv --clear --python 3.11 $(LOWEST)
	$(BIN)/python -m uv pip install --python $(LOWEST) --resolution lowest-direct -r pyproject.toml
	$(BIN)/python -m uv pip install --python $(LOWEST) hypothesis pytest pytest-xdist
	@touch $@

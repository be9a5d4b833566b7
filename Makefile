PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-windows lint benchmarks

demo: $(VENV)/.demo
	$(BIN)/simlab demo
	@echo; echo "A script that was written for a real bench is now judged as it is."
	$(BIN)/simlab verify examples/scripts/step_amplitude.yaml --trials 200

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto --dist loadfile -m "not slow"

test-slow: $(VENV)/.test
	$(BIN)/python -m pytest -n auto -m slow

# The tests on Windows Python, under Wine. TESTS=... chooses among them.
test-windows:
	.ci/windows $(TESTS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/.test
	$(BIN)/python benchmarks/trials.py
	$(BIN)/python benchmarks/averaging.py
	$(BIN)/python benchmarks/endpoints.py
	$(BIN)/python benchmarks/campaigns.py
	$(BIN)/python benchmarks/scripts.py
	$(BIN)/python benchmarks/dialects.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "simlab needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	@touch $@

PYTHON ?= python3
BIN := .venv/bin
ENVIRONMENT := .venv/installed
PEER := .venv-financepy

.PHONY: install demo serve test lint bench

install: $(ENVIRONMENT)

$(ENVIRONMENT): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Tranchery needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@

demo: $(ENVIRONMENT)
	@$(BIN)/python examples/demo.py

serve: $(ENVIRONMENT)
	$(BIN)/tranchery serve $(ARGS)

test: $(ENVIRONMENT)
	$(BIN)/python -m pytest $(ARGS)

lint: $(ENVIRONMENT)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# FinancePy pins its own numba, so it cannot share our environment.
$(PEER)/installed: benchmarks/financepy.txt
	$(PYTHON) -m venv $(PEER)
	$(PEER)/bin/python -m pip install --quiet --requirement $<
	@touch $@

bench: $(ENVIRONMENT) $(PEER)/installed
	$(BIN)/python -m benchmarks.cdx_s7 $(PEER)/bin/python

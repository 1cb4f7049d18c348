PYTHON ?= python3
BIN := .venv/bin
ENVIRONMENT := .venv/installed
PEER := .venv-financepy
BENCHMARKS ?= cdx_s7 kernel deltas implied_loadings scenario_memory etl_frontier evolution \
	bespoke_design step_up cores scaling jobs load soak

.PHONY: install demo serve test lint snapshot bench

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

snapshot: $(ENVIRONMENT)
	$(BIN)/python -m tests.compatibility.contract

# FinancePy pins its own numba, so it cannot share our environment.
$(PEER)/installed: benchmarks/financepy.txt
	$(PYTHON) -m venv $(PEER)
	$(PEER)/bin/python -m pip install --quiet --requirement $<
	@touch $@

.venv/bench-installed: $(ENVIRONMENT)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[bench]'
	@touch $@

# Runs them all, and fails at the end if any missed its target.
bench: .venv/bench-installed $(PEER)/installed
	@missed=0; for name in $(BENCHMARKS); do \
		$(BIN)/python -m benchmarks.$$name $(PEER)/bin/python || missed=1; \
	done; exit $$missed

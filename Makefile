PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench

run: .venv/ready
	$(BIN)/odmts app

test: .venv/ready-to-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/ready-to-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	npx --yes @biomejs/biome@2.6.11 ci
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/ready-to-test
	$(BIN)/python -m benchmarks $(ONLY)

.venv/ready: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	@echo "Compiling the solver, the router and the simulator, once."
	$(BIN)/python -c "from odmts_core.solver.warm_up import *; load_kernels(); load_option_kernels()"
	$(BIN)/python -c "import odmts_core as o; o.simulate(o.solve(o.load_scenario('data/realistic/demo.toml')), shuttles=60)"
	touch $@

.venv/ready-to-test: .venv/ready requirements-dev.txt
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	touch $@

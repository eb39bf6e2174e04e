PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(if $(shell command -v uv),uv pip install -q -p $(BIN)/python,$(BIN)/python -m pip install -q)
# The tests start hundreds of processes, and none should compile every library anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test chaos fuzz lint format docs samples bench pins

demo: $(VENV)/.product
	@$(BIN)/novare demo

# A file's tests share their servers, and the long files come first by name.
# The book's own fault run takes minutes, and is left to `make chaos`.
test: lint
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder \
		--ignore tests/chaos/test_book_faults.py

chaos: $(VENV)/.dev
	CHAOS=$${CHAOS:-long} $(BIN)/pytest -s -p no:logging tests/chaos

fuzz: $(VENV)/.dev
	$(INSTALL) -c constraints.txt -e '.[fuzz]'
	$(BIN)/python -m tests.fuzz $(ONLY)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

format: $(VENV)/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

docs: $(VENV)/.dev
	$(BIN)/python -m tools.rule_map > docs/rule-map.md
	$(BIN)/python -m novare_cli.scenarios.model > docs/scenario.schema.json
	$(BIN)/python -m tools.contracts

# Stores what these tests write of message types and tables that have no sample yet.
samples: $(VENV)/.dev
	$(BIN)/python -m pytest -q -p tests.contracts.recorder $(or $(TESTS),tests/scenarios tests/rules)

bench: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks $(ONLY)

pins: $(VENV)/.dev
	$(BIN)/uv pip compile -q pyproject.toml --extra dev --extra fuzz --universal --python-version 3.11 \
		--no-header --no-annotate --no-strip-markers -o constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	@$(INSTALL) -c constraints.txt -e . >&2
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -c constraints.txt -e '.[dev]'
	@touch $@ $(VENV)/.product

PYTHON ?= $(shell command -v python3.11 || command -v python3)
VENV ?= .venv
BIN := $(VENV)/bin
# Empty it to take the newest releases: make test VENV=.venv-newest CONSTRAINTS=
CONSTRAINTS ?= constraints.txt
INSTALL := $(BIN)/python -m pip install --quiet $(addprefix -c ,$(CONSTRAINTS))
BENCHMARK := $(BIN)/pytest tests/benchmarks --benchmark-enable --benchmark-columns=min,median,max

.PHONY: reproduce test test-slow lint wheel baseline benchmark

reproduce: $(VENV)/.core
	$(BIN)/gdpbench reproduce $(ARGS)

test: $(VENV)/.dev
	$(BIN)/pytest -n 2 $(ARGS)

test-slow: $(VENV)/.dev
	$(BIN)/pytest -m slow $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(VENV)/.dev
	PYTHON=$(BIN)/python .ci/check-wheel

baseline: $(VENV)/.dev
	$(BENCHMARK) --benchmark-save=baseline

benchmark: $(VENV)/.dev
	@ls .benchmarks/*/*_baseline.json >/dev/null 2>&1 || { echo "Run 'make baseline' first."; exit 2; }
	$(BENCHMARK) --benchmark-compare --benchmark-compare-fail=min:25%

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.dev: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@

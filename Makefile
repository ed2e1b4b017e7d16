PYTHON ?= $(shell command -v python3.11 || command -v python3)
VENV ?= .venv
BIN := $(VENV)/bin
# Empty it to take the newest releases: make test VENV=.venv-newest CONSTRAINTS=
CONSTRAINTS ?= constraints.txt
INSTALL := $(BIN)/python -m pip install --quiet $(addprefix -c ,$(CONSTRAINTS))
BENCHMARK := $(BIN)/pytest tests/benchmarks --benchmark-enable --benchmark-columns=min,median,max
EXPECTED := tests/benchmarks/expected.json

.PHONY: reproduce test test-slow lint wheel baseline benchmark expected

reproduce: $(VENV)/.core
	$(BIN)/gdpbench reproduce $(ARGS)

test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal \
		--benchmark-compare=$(EXPECTED) --gdp-check $(ARGS)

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
	$(BENCHMARK) --benchmark-compare --gdp-check

expected: $(VENV)/.dev
	$(BENCHMARK) --benchmark-min-rounds=1 --benchmark-max-time=0.001 --benchmark-json=$(EXPECTED)

# The published results: make results/paper DATA=folder, and likewise the others.
WITH_DATA := hybrid warm-start speed hull-year
GRIDS := $(addprefix results/,$(WITH_DATA) tournament tournament-permuted tightening \
	dantzig-wolfe step-length sites gdplib)
RESULTS := $(GRIDS) results/paper results/year-check
.PHONY: $(RESULTS)
GDPLIB ?= https://github.com/SECQUOIA/gdplib
ON_DATA = $(or $(DATA),$(error Give the folder of the paper's data as DATA=folder))

results/paper: $(VENV)/.core
	$(BIN)/gdpbench reproduce --full --seeds 3 --year-seeds 1 --data $(ON_DATA) --out $@ $(ARGS)
	$(BIN)/gdpbench pack --gzip $@

results/gdplib: $(VENV)/.gdplib
results/dantzig-wolfe: REPORT := --metric gap --shift 0.001 --baseline hull
$(GRIDS): $(VENV)/.dev
	$(BIN)/gdpbench run $(@F) $(if $(filter $(@F),$(WITH_DATA)),--data $(ON_DATA)) --out $@ $(ARGS)
	$(BIN)/gdpbench report $@ $(REPORT)
	$(BIN)/gdpbench pack --gzip $@

results/year-check: $(VENV)/.core
	cd $(ON_DATA) && for extremes in '"min:temp"' '"min:temp", "max:hot_water_demand"'; do \
		$(abspath $(BIN))/gdpbench solve reference --set profiles=year.csv \
			--set "extreme_days=[$$extremes]" --check-year --out $(abspath $@) || exit; done
	cd $(ON_DATA) && $(abspath $(BIN))/gdpbench solve reference --set profiles=year.csv \
		--cover-year --out $(abspath $@)
	$(BIN)/gdpbench pack --gzip $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(INSTALL) -e '.[cp]'
	touch $@

$(VENV)/.gdplib: | $(VENV)/.dev
	$(INSTALL) six pint git+$(GDPLIB)@18955fa
	touch $@

$(VENV)/.dev: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@

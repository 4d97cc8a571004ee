# Each target sets up what it needs in $(VENV). Only Python 3.11+ and make are assumed.
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run app test lint docs examples bench figures

run: $(VENV)/.core
	$(BIN)/python run.py

app: $(VENV)/.app
	$(BIN)/ipcn app

test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadgroup $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	$(BIN)/python -m sphinx -q -W -E -c docs . build/site

examples: $(VENV)/.dev
	$(BIN)/python -m docs.examples $(ARGS)

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

figures: $(VENV)/.dev
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.pairs
	$(BIN)/python -m benchmarks.cures
	$(BIN)/python -m benchmarks.changing
	$(BIN)/python -m benchmarks.horizon $(ARGS)
	$(BIN)/python -m benchmarks.fitting $(ARGS)
	$(BIN)/python -m benchmarks.ward $(CONTACTS)
	$(BIN)/python -m benchmarks.page

EXTRAS_app := [app]
EXTRAS_docs := [app,docs]
EXTRAS_dev := [app,cluster,dev]
EXTRAS_bench := [app,bench,dev]

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ipcn-mesa needs Python 3.11+: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core $(VENV)/.app $(VENV)/.docs $(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".$(EXTRAS_$*)"
	touch $@

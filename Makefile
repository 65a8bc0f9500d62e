PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: quick test lint benchmark install pins

quick: install
	$(BIN)/snakemake --cores $(CORES) quick

test: lint
	$(BIN)/pytest --numprocesses 2 --dist loadgroup --durations 5

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

benchmark: install
	$(BIN)/python -m benchmarks $(ARGS)

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[cluster,dev]'
	touch $@

# Records the versions in .venv as the pinned ones.
pins:
	$(BIN)/pip freeze --exclude-editable > constraints.txt

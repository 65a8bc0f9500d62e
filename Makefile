CORES ?= all
BIN := .venv/bin
# The pinned packages have wheels for these versions alone.
SUPPORTED := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))'
CANDIDATES := $(or $(PYTHON),python3 python3.13 python3.12 python3.11)
PINNED := install --quiet --constraint constraints.txt
INSTALL := $(BIN)/pip $(PINNED) --editable

.PHONY: quick test lint benchmark reference install pins

quick: install
	$(BIN)/snakemake --cores $(CORES) quick

test: lint
	$(BIN)/pytest --numprocesses 2 --dist loadgroup --durations 5

lint: .venv/tools-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

benchmark: install
	$(BIN)/python -m benchmarks $(ARGS)

# Publishes the finished runs in the folders FROM, or in this one.
reference: install
	$(BIN)/python reference/publish.py $(FROM)

install: .venv/installed

.venv/created: pyproject.toml constraints.txt
	@test -x $(BIN)/pip && $(BIN)/python $(SUPPORTED) && exit; \
	for python in $(CANDIDATES); do \
		$$python $(SUPPORTED) 2>/dev/null && exec $$python -m venv --clear .venv; \
	done; \
	echo "Python 3.11, 3.12 or 3.13 is needed; tried $(CANDIDATES)." >&2; \
	echo "Install one and put it on the PATH, or name it: make PYTHON=/path/to/python3.13" >&2; exit 1
	touch $@

.venv/installed: .venv/created
	$(INSTALL) '.[cluster]'
	touch $@

# The tests need uv anyway. It saves a minute here, and keeps the downloads for their own environments.
.venv/tools-installed: .venv/created
	$(BIN)/pip $(PINNED) uv
	UV_SYSTEM_CERTS=1 $(BIN)/uv pip $(PINNED) --python .venv --compile-bytecode --editable '.[cluster,dev]'
	touch $@ .venv/installed

# Records the versions in .venv as the pinned ones.
pins: .venv/tools-installed
	$(BIN)/pip freeze --exclude-editable > constraints.txt

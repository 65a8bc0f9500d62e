CORES ?= all
VENV ?= .venv
BIN := $(VENV)/bin
NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
CANDIDATES := $(or $(PYTHON),python3 python3.14 python3.13 python3.12 python3.11)

PIP := $(BIN)/pip install --quiet
# The tests need uv anyway. It saves a minute here, and keeps the downloads for their own environments.
UV := UV_SYSTEM_CERTS=1 $(BIN)/uv pip install --quiet --python $(VENV) --compile-bytecode
# A pin with no wheel for this machine counts as missing, since building Numba or SciPy from source rarely works.
WHEELS := $(addprefix --only-binary=,numba llvmlite numpy scipy pandas matplotlib scikit-learn)
COMMA := ,
PYTEST := $(BIN)/pytest --numprocesses auto --dist loadgroup --durations 5

# $(call install,INSTALLER,ARGUMENTS) takes the pinned versions where it can, and otherwise says so and goes without.
define install
	@echo "Installing $(2) into $(VENV)"
	@$(1) $(WHEELS) --constraint constraints.txt $(2) || { \
		echo "The pinned versions do not install on this Python and machine, so the newest that do are used." >&2; \
		echo "Results may differ in their last digits. The run ends by comparing them with the published ones." >&2; \
		$(1) $(WHEELS) $(2); }
endef

# LIBLINEAR's own package has no wheel for Linux, where it needs a C++ compiler. All else works without it.
# $(call install_liblinear,INSTALLER) tries it, and says so if it fails.
define install_liblinear
	@$(1) liblinear-official 2>/dev/null || \
		echo "liblinear-official could not be built, so the baseline LIBLINEAR may be left out of logistic regression." >&2
endef

.PHONY: quick test test-fast test-oldest test-newest strict-test lint benchmark reference install pins

quick: install
	$(BIN)/snakemake --cores $(CORES) quick

test: lint
	$(PYTEST) $(ARGS)

test-fast: lint
	$(PYTEST) -m "not slow" $(ARGS)

# These run the tests on the oldest and on the newest versions that pyproject.toml allows, each in a new environment.
# The second takes the newest Snakemake of all, to tell when its next minor version can be allowed.
test-oldest:
	$(MAKE) strict-test VENV=.venv-oldest RESOLUTION=lowest-direct

test-newest:
	$(MAKE) strict-test VENV=.venv-newest RESOLUTION=highest

# Our own dependencies go by RESOLUTION, and are then held there. Slurm's plugin asks for a recent NumPy, and would
# otherwise keep our oldest NumPy, Numba and pandas from ever being tested.
strict-test:
	rm -rf $(VENV)
	$(MAKE) $(VENV)/created
	$(PIP) uv
	$(UV) $(WHEELS) --resolution $(RESOLUTION) --editable .
	$(BIN)/pip freeze --exclude-editable > $(VENV)/versions.txt
	$(UV) --override $(VENV)/versions.txt --resolution $(RESOLUTION) --editable '.[cluster]'
	$(UV) --override $(VENV)/versions.txt --editable '.[dev]'
	$(if $(filter highest,$(RESOLUTION)),$(UV) --upgrade-package snakemake snakemake)
	$(call install_liblinear,$(UV))
	ACD_STRICT=1 $(PYTEST) $(ARGS)

lint: $(VENV)/tools-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

benchmark: $(VENV)/tools-installed
	$(UV) --constraint constraints.txt skglm
	$(BIN)/python -m benchmarks $(ARGS)

# This publishes the finished runs in the folders FROM, or in this one.
reference: install
	$(BIN)/python reference/publish.py $(FROM)

install: $(VENV)/installed

$(VENV)/created: pyproject.toml constraints.txt
	@test -x $(BIN)/pip && $(BIN)/python $(NEW_ENOUGH) && exit; \
	for python in $(CANDIDATES); do \
		$$python $(NEW_ENOUGH) 2>/dev/null && exec $$python -m venv --clear $(VENV); \
	done; \
	echo "Python 3.11 or later is needed; tried $(CANDIDATES)." >&2; \
	echo "Install one and put it on the PATH, or name it: make PYTHON=/path/to/python3.14" >&2; exit 1
	touch $@

$(VENV)/installed: $(VENV)/created
	$(call install,$(PIP),--editable '.[cluster]')
	$(call install_liblinear,$(PIP) --constraint constraints.txt --no-deps)
	touch $@

$(VENV)/tools-installed: $(VENV)/created
	$(call install,$(PIP),uv)
	$(call install,$(UV),--editable '.[cluster$(COMMA)dev]')
	$(call install_liblinear,$(UV) --constraint constraints.txt --no-deps)
	touch $@ $(VENV)/installed

# This records the versions in the environment as the pinned ones.
pins: $(VENV)/tools-installed
	$(BIN)/pip freeze --exclude-editable > constraints.txt

# `make demo` and `make test` each install all that they need.
PYTHON ?= python3
DETECTOR ?= clt
VENV := .venv
BIN := $(VENV)/bin
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
ENGINES := $(VENV)/engines/librelane/.with-yosys $(VENV)/engines/openlane/.with-yosys

# Parallel tests must not each start a thread per core.
export OMP_NUM_THREADS = 1
export OPENBLAS_NUM_THREADS = 1

.PHONY: install tools cells demo docs lint test test-all test-oldest test-tools
.NOTPARALLEL:

install: tools cells

tools: $(VENV)/.installed
	$(BIN)/python -m compileall -q cardioflow edalize
	$(BIN)/cardioflow tools install

cells: $(VENV)/.installed
	$(BIN)/cardioflow pdk install

# If something cannot be installed, the demo still runs up to the flow that needs it.
demo: $(VENV)/.installed
	-@$(MAKE) --no-print-directory --keep-going install
	$(BIN)/cardioflow sim $(DETECTOR)
	$(BIN)/cardioflow fpga $(DETECTOR) --part xc7z020
	$(BIN)/cardioflow asic $(DETECTOR) --pdk sky130
	$(BIN)/cardioflow report

docs: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[docs]'
	$(BIN)/python scripts/update_docs.py

lint: $(VENV)/.dev-installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# tests/detectors/test_lint.py runs `verilator --lint-only -Wall` on every preset's RTL.
test: lint test-tools
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

test-all: lint test-tools
	@command -v icebox_vlog >/dev/null || { $(call apt,fpga-icestorm); }
	$(BIN)/pytest -n auto --dist worksteal

# The lowest version of each dependency that pyproject.toml allows. Most have wheels only up to Python 3.12.
test-oldest: $(VENV)/.dev-installed test-tools
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --seed --python $(BIN)/python $(VENV)/oldest
	$(BIN)/uv pip install --quiet --python $(VENV)/oldest --resolution lowest-direct --editable '.[dev]'
	$(VENV)/oldest/bin/pytest -n auto --dist worksteal -m "not slow" $(TESTS)

test-tools: install $(ENGINES)
	$(BIN)/cardioflow tools install klayout
	@for program in tclsh git gpg; do \
	  command -v $$program >/dev/null || { $(call apt,tcl git gnupg); exit; }; \
	done
	@# Ubuntu has Chromium only as a snap. The one test that needs it skips without it.
	@command -v chromium >/dev/null || grep -q ^ID=ubuntu /etc/os-release || { $(call apt,chromium); }

apt = echo Installing $(1); $(SUDO) apt-get -qq update; $(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get -qq install -y --no-install-recommends $(1) >/dev/null

$(BIN)/pip:
	@command -v $(PYTHON) >/dev/null && $(PYTHON) -c 'import ensurepip' 2>/dev/null || { $(call apt,python3-venv); }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $(VENV)/.installed $@

# The tests run the real engines through synthesis. Their dependencies clash with ours, so each gets its own environment.
# They get only what those steps need: their other dependencies have no wheels for the newest Pythons.
ENGINE_NEEDS := 'click<8.2' 'cloup<4' deprecated 'httpx<0.29' lxml psutil pyyaml rapidfuzz 'rich<14' semver yamlcore==0.0.2
ENGINE_librelane := librelane==3.0.17
NEEDS_librelane := 'ciel<3'
ENGINE_openlane := openlane==2.3.10
NEEDS_openlane := volare 'ioplace-parser<0.5'
# The Yosys that LibreLane comes with.
ENGINE_YOSYS := pyosys==0.62
$(VENV)/engines/%/.with-yosys: | $(BIN)/pip
	@$(PYTHON) -c 'import tkinter' 2>/dev/null || { $(call apt,python3-tk); }
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet $(ENGINE_NEEDS) $(NEEDS_$*)
	$(@D)/bin/pip install --quiet --no-deps $(ENGINE_$*) $(ENGINE_YOSYS)
	touch $@

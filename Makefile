# `make demo` and `make test` set up all they need, system packages included.

BIN := .venv/bin
EXACTREE := $(BIN)/exactree
SUBPACKAGES := codegen controller examples firmware learner support templates
NATIVE := $(shell find $(SUBPACKAGES) -path '*/native/*' -type f)

# Where the demo goes, and what `make flash` uploads.
DIR ?= build/demo
TABLE ?= build/cruise.csv
# The folder of tables for `make bench`.
CONTROLLERS ?=

.PHONY: help demo test lint imports flash bench clean
.NOTPARALLEL:

help:
	@echo 'make demo                        the braking example, from table to replayed firmware'
	@echo 'make test                        all tests, on this computer and on QEMU'
	@echo 'make lint                        style, types and the direction of imports'
	@echo 'make flash BOARD=... [PORT=...]  upload the demo, or DIR=..., to a board'
	@echo 'make bench CONTROLLERS=FOLDER    measure, and rewrite docs/benchmarks.md'
	@echo 'make clean                       remove build/'

demo: packages-demo .venv/installed
	$(EXACTREE) example cruise -o "$(TABLE)"
	$(EXACTREE) run "$(TABLE)" -o "$(DIR)" --board microbit --board netduinoplus2

test: packages-test .venv/installed-test imports
	$(BIN)/pytest -n auto $(PYTEST_FLAGS)

lint: .venv/installed-test imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pyright
	PYTHONPATH=.venv/imports $(BIN)/lint-imports

# The package as the wheel lays it out, in links, for editors and checkers.
imports:
	@rm -rf .venv/imports && mkdir -p .venv/imports/exactree
	@for path in pipeline/* $(SUBPACKAGES); do ln -s "../../../$$path" .venv/imports/exactree/; done

flash: .venv/installed
	@test -n "$(BOARD)" || { echo 'Name a board: make flash BOARD=microbit' >&2; exit 2; }
	$(EXACTREE) flash "$(DIR)" --board "$(BOARD)" $(if $(PORT),--port "$(PORT)") $(if $(FORCE),--force)

bench: packages-bench .venv/installed-test build/dtcontrol/installed
	@test -n "$(CONTROLLERS)" || { echo 'Name the tables: make bench CONTROLLERS=FOLDER' >&2; exit 2; }
	$(BIN)/python -m benchmarks "$(CONTROLLERS)" --dtcontrol build/dtcontrol/bin/python $(BENCH_FLAGS)

clean:
	rm -rf build

packages-%:
	@scripts/system-packages.sh $*

$(BIN)/pip:
	@scripts/system-packages.sh demo
	"$$(scripts/find-python.sh)" -m venv .venv

.venv/installed: pyproject.toml setup.py $(NATIVE) | $(BIN)/pip
	@echo 'Installing exactree and its Python dependencies into .venv'
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml setup.py $(NATIVE) | $(BIN)/pip
	@echo 'Installing exactree and its "$*" dependencies into .venv'
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@ .venv/installed

# dtControl needs older libraries than exactree, so it gets an environment of its own.
build/dtcontrol/installed: benchmarks/dtcontrol-requirements.txt | $(BIN)/pip
	$(BIN)/python -m venv build/dtcontrol
	build/dtcontrol/bin/pip install --quiet --requirement $<
	build/dtcontrol/bin/pip install --quiet --no-deps dtcontrol==2.1.15
	@touch $@
